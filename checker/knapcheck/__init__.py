"""Verify knapcert certificates in exact arithmetic, by the rules of certificates/SPEC.md."""

from .forecast import flags_needed
from .limits import Limits
from .verdict import Verdict, verify

__all__ = ["Limits", "Verdict", "flags_needed", "verify"]
__version__ = "0.1.0"
