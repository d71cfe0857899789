"""The rounds of one region. Each aims a little lower than the last, so each proves a bound and has a small core."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from knapcert.search.tree.boxes import own_proof
from knapcert.search.tree.cores import Slice
from knapcert.search.tree.effort import Best, Effort
from knapcert.search.tree.nodes import Region
from knapcert.search.tree.rounds import Round
from knapcert.search.tree.steps import Proof
from knapcert.search.tree.system import System

# Each round is meant to do this many times the work of the last.
_GROWTH = 4.0
_SLOWEST, _FASTEST = 1.05, 3.0
# The first round's core has about this many options to choose from, and one more for each row.
_FIRST_CHOICES, _MOST_ROW_CHOICES = 12, 40


class _Finished(NamedTuple):
    gap: float
    work: int


def first_gap(system: System, region: Region) -> float:
    """How far under the region's bound to aim first, in the scale of the rounded value."""
    bound = region.bound
    costs = bound.costs[bound.costs > 64 * bound.error]
    priced_rows = min(int(np.count_nonzero(region.prices)), _MOST_ROW_CHOICES)
    choices = min(_FIRST_CHOICES + priced_rows, len(costs) - 1)
    return float(np.partition(costs, choices)[choices]) if len(costs) else 1.0


class Descent:
    def __init__(self, effort: Effort, best: Best, region: Region, gap: float) -> None:
        self._effort, self._best, self.region = effort, best, region
        self.gap = gap
        self._finished: list[_Finished] = []
        self._target = math.inf
        self.round: Round | None = None

    def begin(self, system: System, most: float, *, takes_any_plan: bool) -> Round:
        """The next round, for a region whose bound is now `most`."""
        region, rounded = self.region, system.rounded
        cutoff = self._best.cutoff
        # A round that would end just above the cutoff is not worth making apart.
        is_last = takes_any_plan or self._under_bound(system, self.gap * self._factor() ** 0.5) <= cutoff
        self._target = cutoff + 1 if is_last else min(self._under_bound(system, self.gap), most)
        if rounded.target(self._target) == -math.inf:
            self._target = -math.inf
        live = region.bound.survivors(self._target)
        prices = np.append(region.prices, np.zeros(system.row_count - len(region.prices)))
        self.round = Round(self._effort, self._best, Slice(system, live, region.box), prices, self._target)
        return self.round

    def _under_bound(self, system: System, gap: float) -> int:
        return system.rounded.value_at_most(Fraction(self.region.bound.slack - gap))

    def finish(self, system: System, finished: Round) -> Proof:
        self.round = None
        self._finished.append(_Finished(self.gap, finished.work))
        self.gap *= self._factor()
        proof = finished.proof()
        if self._target == -math.inf:
            return proof
        steps = [self.region.bound.pricing.step("narrow"), proof.steps]
        return Proof(proof.most, steps, proof.cost + own_proof(system, self.region).cost)

    def _factor(self) -> float:
        """By how much the gap may grow, if the work goes on growing as the same power of it."""
        if len(self._finished) < 2:
            return 2.0 if np.count_nonzero(self.region.prices) <= 4 else 1.4
        earlier, later = self._finished[-2:]
        power = math.log(later.work / earlier.work) / math.log(later.gap / earlier.gap)
        # Fixed costs hide the growth of small rounds, so the factor may only creep up.
        fastest = min(_FASTEST, (later.gap / earlier.gap) ** 1.3)
        return max(_SLOWEST, math.exp(min(math.log(_GROWTH) / max(power, 1e-3), math.log(fastest))))
