"""What users ask of a plan, in their own terms, and the plain limits that each rule becomes."""

from knapcert.model.rules.stated import PickCounts as PickCounts
from knapcert.model.rules.stated import PickList as PickList
