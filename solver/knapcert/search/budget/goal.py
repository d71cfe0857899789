"""What a search over thresholds is after. The same loops serve the LP-family bound and the integer optimum."""

from abc import ABC, abstractmethod
from fractions import Fraction

from knapcert.family.floats import LpKernel
from knapcert.family.reals import Real, ThresholdLp, rational
from knapcert.family.thresholds import Family
from knapcert.kernels.relaxation import relax
from knapcert.search.control import Control


class Goal(ABC):
    """Holds the best point so far. `lower` is its value in the normal form, once `has_point`."""

    # Whether rule 4 may lower the thresholds' bounds.
    is_integer: bool
    has_point = False
    lower: Fraction

    def __init__(self, family: Family, control: Control) -> None:
        self.family, self.control = family, control
        # The search loop's bound on the thresholds that it has not closed by a core search.
        self.open_bound: Fraction | None = None
        # The multipliers that the bounds rest on, each with whether it was swept exactly.
        self.multipliers: list[tuple[Real, bool]] = []

    def relax(self, rank: int, *, exactly: bool = False, lp_kernel: LpKernel = relax) -> ThresholdLp:
        """Solve the LP of a feasible threshold, and learn from its point."""
        lp = self.family.solve_lp(rank, exactly=exactly, lp_kernel=lp_kernel)
        self.learn(lp)
        return lp

    def resolve(self, rank: int, bound: Fraction) -> Fraction | None:
        """Finish a threshold whose LP has given `bound`. Returns its bound, or None if a core search closed it."""
        if self.settles(bound):
            return bound
        if self.is_integer:
            return None if self.close(rank, bound) else bound
        return rational(self.relax(rank, exactly=True).lower)

    def should_stop(self, open_bound: Fraction) -> bool:
        """Called once in each turn of a search loop."""
        self.open_bound = open_bound
        self.report()
        return self.settles(open_bound) or self.control.should_stop()

    def report(self) -> None:
        if self.open_bound is not None:
            self.control.report(lambda: self.family.in_user_terms(self.lower, self.upper()))

    @abstractmethod
    def learn(self, lp: ThresholdLp) -> None: ...

    @abstractmethod
    def upper(self) -> Fraction:
        """The bound on the whole problem, given `open_bound`."""

    @abstractmethod
    def settles(self, bound: Fraction) -> bool:
        """Whether thresholds under this bound need no more work."""

    @abstractmethod
    def close(self, rank: int, bound: Fraction) -> bool:
        """Deal with a threshold that its own LP does not settle. False if it stays open, with that `bound`."""
