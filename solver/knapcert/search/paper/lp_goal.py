"""The goal of `bound`: enclose M, the largest LP value of any threshold."""

from fractions import Fraction

from knapcert.family.reals import ThresholdLp, rational
from knapcert.family.thresholds import Family
from knapcert.search.budget.goal import Goal
from knapcert.search.control import Control


class LpGoal(Goal):
    is_integer = False
    witness: ThresholdLp

    def __init__(self, family: Family, control: Control, tolerance: Fraction) -> None:
        super().__init__(family, control)
        self._tolerance = tolerance

    def learn(self, lp: ThresholdLp) -> None:
        lower = rational(lp.lower)
        if not self.has_point or lower > self.lower:
            self.witness, self.lower, self.has_point = lp, lower, True
            self._cutoff = lower + max(self._tolerance, self._tolerance * abs(lower))

    def upper(self) -> Fraction:
        return self.lower if self.open_bound is None else max(self.lower, self.open_bound)

    def settles(self, bound: Fraction) -> bool:
        return bound <= self._cutoff

    def close(self, rank: int, bound: Fraction) -> bool:
        """An exact LP settles its own threshold, so there is nothing more to try."""
        return False
