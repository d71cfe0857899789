"""A split on the labels' total (rule 8.2 of the specification): at most t, or at least t + 1.

The LP's point has a total between the two, and is on neither side. Where the gain follows the count, both bounds fall.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from operator import attrgetter
from typing import NamedTuple

from knapcert.family.knapsack import Knapsack
from knapcert.kernels.arithmetic import Ranks
from knapcert.model.column import Indices
from knapcert.search.budget.core.labels import Labelling
from knapcert.search.budget.core.opening import CoreProof
from knapcert.search.budget.core.quest import Allowance, Quest
from knapcert.search.budget.core.race import LONG_SHOT, Race
from knapcert.search.budget.core.sides import Side, label_total

# A split is searched if it closes this part of the gap, or more.
_LEAST_CUT = 16


class SideProof(NamedTuple):
    gain_price: int
    label_price: int
    search: CoreProof


@dataclass(frozen=True, kw_only=True)
class SplitProof:
    labels: Indices
    at_most: int
    below: SideProof
    above: SideProof


class Split:
    """`shortfall` is how far below the quest's target the checker's may be, which can count in a finer unit."""

    def __init__(self, knapsack: Knapsack, labelling: Labelling, quest: Quest, shortfall: Fraction) -> None:
        point = knapsack.relaxed
        self._labels, self._quest, self._shortfall, self._plain_bound = labelling.labels, quest, shortfall, point.bound
        total = label_total(labelling.labels, point)
        self._new_side = partial(Side, knapsack, labelling, total)
        at_most = math.floor(total)
        is_between = point.fits and total != at_most
        self._sides = [self._new_side(-1, at_most), self._new_side(1, at_most + 1)] if is_between else []
        self._branches: list[_Branch] = []
        self._rounds = 0

    def is_worth_searching(self) -> bool:
        """The plan may still be poor, so that even a sharp split seems to close little of the gap."""
        if self._sides and not self._branches:
            target = self._target()
            worthwhile = self._plain_bound - (self._plain_bound - target) / _LEAST_CUT
            # The side that is nearer to the LP's point is the more likely to fail.
            nearest_first = sorted(self._sides, key=attrgetter("distance"))
            if all(side.tighten(target, worthwhile) for side in nearest_first):
                self._branches = [_Branch(side, self._quest, self._target) for side in self._sides]
        return bool(self._branches)

    @property
    def is_stuck(self) -> bool:
        """Whether more work on the sides is of no use."""
        return not self.is_worth_searching() or all(branch.is_stuck for branch in self._branches)

    @property
    def bound(self) -> Fraction:
        return max((side.bound for side in self._sides if side.bound is not None), default=self._target())

    def work(self, effort: int, *, is_best: bool) -> None:
        """After its first round, a split gets its full share only if it is the best, and closes half of the gap."""
        is_sharp = is_best and 2 * self.bound <= self._plain_bound + self._target()
        for branch in self._branches:
            branch.work(effort if is_sharp or not self._rounds else effort // LONG_SHOT + 1)
        self._rounds += 1
        if self._rounds == 1 and self.proof() is None:
            self._move_limit(effort)

    def proof(self) -> SplitProof | None:
        if not self._branches:
            return None
        below, above = (branch.proof() for branch in self._branches)
        if below is None or above is None:
            return None
        return SplitProof(labels=self._labels, at_most=self._sides[0].limit, below=below, above=above)

    def _move_limit(self, effort: int) -> None:
        """Where one side is empty, no selection may have the nearest totals on the other. Move those across."""
        for place, (empty, other) in enumerate((self._sides, self._sides[::-1])):
            if empty.bound is not None or other.bound is None:
                continue
            most = _optimum(empty.priced.knapsack, self._quest.allowance, effort)
            if most is None or empty.sign * most == other.limit:
                continue
            for branch in self._branches:
                branch.end()
            empty.limit = empty.sign * (most + 1)
            self._sides[1 - place], self._branches = self._new_side(other.sign, empty.sign * most), []

    def _target(self) -> Fraction:
        return self._quest.target - self._shortfall


def _optimum(knapsack: Knapsack, allowance: Allowance, effort: int) -> int | None:
    """The most gain of any selection that fits, if about that many steps show it. With labels for gains, few do."""
    point, step = knapsack.relaxed, knapsack.gain.step
    quest = Quest(point.gain, step, lambda _: point.gain, allowance)
    race = Race(knapsack, point, quest)
    race.run_nearest_first(effort)
    is_known = race.proof() is not None
    race.end()
    return quest.target - step if is_known else None


class _Branch:
    """The search of a side's priced knapsack. Its plans are true plans, but may be worth less than they seem."""

    def __init__(self, side: Side, outer: Quest, outer_target: Callable[[], Fraction]) -> None:
        self._side, self._outer, self._outer_target = side, outer, outer_target
        self._knapsack = side.priced.knapsack
        self._quest = Quest(self._needed(), self._knapsack.gain.step, self._pass_on, outer.allowance)
        self._race: Race | None = None

    @property
    def is_stuck(self) -> bool:
        return self._search() is not None or (self._race is not None and self._race.is_stuck)

    def work(self, effort: int) -> None:
        self._quest.raise_target(self._needed())
        if self._search() is None:
            self._race = self._race or Race(self._knapsack, self._knapsack.relaxed, self._quest)
            self._race.work(effort)

    def end(self) -> None:
        if self._race is not None:
            self._race.end()

    def proof(self) -> SideProof | None:
        """None unless the side is shown to have no selection that reaches the outer target."""
        self._quest.raise_target(self._needed())
        search = self._search()
        if search is None or self._quest.target > self._needed():
            return None
        return SideProof(self._side.priced.gain_price, self._side.priced.label_price, search)

    def _search(self) -> CoreProof | None:
        point = self._knapsack.relaxed
        if point.bound < self._quest.target:
            return CoreProof(rate=point.rate, bound=point.bound, fits=point.fits)
        return None if self._race is None else self._race.proof()

    def _needed(self) -> int:
        _, limit, step = self._knapsack.gain
        needed = math.ceil(self._side.needed(self._outer_target()) / step) * step
        return max(-2 * limit, min(needed, 2 * limit))

    def _pass_on(self, picks: Ranks) -> int:
        self._outer.raise_target(self._outer.on_plan(picks))
        return self._needed()
