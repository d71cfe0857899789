"""The core search of one threshold (rule 5 of the specification), in exact integers."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from knapcert.family.thresholds import Family
from knapcert.kernels import moves, relaxation, states
from knapcert.kernels.arithmetic import Ranks
from knapcert.kernels.relaxation import Menus
from knapcert.model.column import Indices
from knapcert.search.budget.workspace import Start, Workspace

# Each time a list this long must grow, a scout with a list that many times shorter goes ahead.
_HARD_CAPACITY = 2**16
_SCOUT_THINNING = 16


@dataclass(frozen=True, kw_only=True)
class CoreProof:
    """What the checker needs to replay a search, which shows that no result at `rank` exceeds `bound`."""

    rank: int
    forced: int | None
    multiplier: Fraction
    tied_bases: Ranks
    order: Ranks
    steps: int
    bound: Fraction


class CoreSearch:
    def __init__(
        self,
        family: Family,
        rank: int,
        *,
        memory_limit: int,
        on_plan: Callable[[Ranks], object],
        should_stop: Callable[[], bool],
    ) -> None:
        self._family, self._integers, self._rank = family, family.integers, rank
        self._memory_limit, self._on_plan, self._should_stop = memory_limit, on_plan, should_stop
        self._width = family.integers.width
        owner = int(family.form.sole_owners[rank])
        self._forced = owner if owner >= 0 else None
        self._menus = self._restricted(family.integers.menus(rank))
        self._room = family.integers.scaled_room(rank)
        self.steps = 0

    def run(self, best_worth: Fraction, slack: Fraction) -> CoreProof | None:
        """Look for results above `best_worth + slack`, raising that mark with each one found.

        Each one goes to `on_plan`. There is no proof if the search is stopped or its memory runs out.
        """
        lattice, charge = self._integers.gain, self._integers.charge(self._rank)

        def next_gain(gain: Fraction) -> int:
            # No total gain reaches twice the limit, so a higher target would only need more bits.
            return min((gain * lattice.scale // lattice.step + 1) * lattice.step, 2 * lattice.limit)

        target, increment = next_gain(best_worth + slack + charge), next_gain(slack)
        picks, rate = self._start()
        bases, gain, spare = self._choose_bases(picks, rate)
        if spare >= 0 and gain >= target:
            target = gain + increment
            self._on_plan(bases.option)
        gap = rate.denominator * (gain - target) + rate.numerator * spare

        order = np.empty(0, np.uint32)
        if gap >= 0:
            start = Start(
                self._width, self._family.form.scaled.state_width, *self._find_core(bases, rate, gap), spare, gain
            )
            levels = self._width.pack([rate.denominator, gap, target, increment])
            space = Workspace(start, levels, memory_limit=self._memory_limit)
            is_finished = self._exhaust(space, start, bases.option)
            self.steps = space.steps
            if not is_finished:
                return None
            order, target = space.groups_searched(), space.target

        return CoreProof(
            rank=self._rank,
            forced=self._forced,
            multiplier=self._integers.multiplier(rate.numerator, rate.denominator),
            tied_bases=bases.option[bases.is_tied & (gap >= 0)],
            order=order,
            steps=self.steps,
            bound=Fraction(-(-target // lattice.step) * lattice.step - lattice.step, lattice.scale) - charge,
        )

    def _exhaust(self, space: Workspace, start: Start, bases: Ranks) -> bool:
        """Run until the list is empty. False if the search is stopped or out of memory first."""
        while (outcome := self._advance(space, bases)) != states.FINISHED:
            if outcome == states.STATES_FULL and space.capacity >= _HARD_CAPACITY:
                self._scout(space, start, bases)
            if self._should_stop() or not space.make_room(outcome):
                return False
        return True

    def _scout(self, space: Workspace, start: Start, bases: Ranks) -> None:
        """Run through a hard core with a thinned list. A good plan prunes the proof, or stands in if it never ends."""
        scout = Workspace(start, space.levels, memory_limit=space.free_bytes)
        while (outcome := self._advance(scout, bases)) != states.FINISHED and not self._should_stop():
            if outcome == states.STATES_FULL and scout.capacity * _SCOUT_THINNING >= space.capacity:
                scout.thin()
            elif not scout.make_room(outcome):
                break
        space.levels[:] = scout.levels

    def _advance(self, space: Workspace, bases: Ranks) -> int:
        outcome = space.advance()
        if (options := space.take_improvement()) is not None:
            picks = bases.copy()
            picks[self._family.form.starts.searchsorted(options, side="right") - 1] = options
            self._on_plan(picks)
        return outcome

    def _restricted(self, menus: Menus) -> Menus:
        if self._forced is None:
            return menus
        begin, end, group = menus.begin.copy(), menus.end.copy(), self._family.form.group_of(self._forced)
        begin[group], end[group] = self._forced, self._forced + 1
        return menus._replace(begin=begin, end=end)

    def _start(self) -> tuple[Ranks, Fraction]:
        """The LP's rounded point, and its multiplier in scaled units."""
        self._family.counts["threshold_lps"] += 1
        if guess := self._guess_start():
            return guess
        picks, split_group, split = self._integers.relax(self._rank, self._menus)
        if split_group == relaxation.NOTHING_FITS:
            # At this price, one unit of missing room outweighs any gain.
            return picks, Fraction(4 * self._integers.gain.limit)
        if split_group == relaxation.NO_SPLIT:
            return picks, Fraction(0)
        return picks, Fraction(*self._integers.step(self._menus, picks.item(split_group), split))

    def _guess_start(self) -> tuple[Ranks, Fraction] | None:
        """Any multiplier is sound, so doubles may choose it, as long as their split really lies across the room."""
        floats = self._family.floats
        if floats is None or self._family.counts["exact_sweeps"]:
            return None
        picks, split_group, split = floats.guess_lp(self._rank, self._restricted(floats.menus(self._rank)))
        if split_group < 0:
            return None
        extra_gain, extra_load = self._integers.step(self._menus, picks.item(split_group), split)
        spare = self._room - self._integers.totals(picks, self._rank)[1]
        return (picks, Fraction(extra_gain, extra_load)) if extra_gain > 0 and 0 <= spare < extra_load else None

    def _choose_bases(self, picks: Ranks, rate: Fraction) -> tuple[moves.Bases, int, int]:
        """The bases, their total gain and their spare room."""
        width = self._width
        bases = moves.Bases(picks, np.empty(len(picks), np.bool_), width.empty(len(self._menus.gain)))
        totals = width.empty(2)
        width.run(moves.choose_bases)(self._menus, width.pack([rate.denominator, rate.numerator]), bases, totals)
        gain, load = width.unpack(totals)
        return bases, gain, self._room - load

    def _find_core(self, bases: moves.Bases, rate: Fraction, gap: int) -> tuple[moves.Moves, moves.Core]:
        width, groups = self._width, len(bases.option)
        most = len(self._menus.gain) - groups + moves.FIRST_MOVE
        found = moves.Moves(np.empty(most, np.uint32), width.empty(most), width.empty(most), width.empty(most))
        core = moves.Core(*np.empty((5, groups), np.uint32), *np.empty((2, groups)))
        count = width.run(moves.find_moves)(self._menus, bases, width.pack([gap, rate.numerator or 1]), found, core)
        order = _nearest_first(core.up_distance[:count], core.down_distance[:count])
        core = moves.Core._make(field[order] for field in core)
        width.run(moves.look_ahead)(found, core)
        return found, core


def _nearest_first(up_distance: np.ndarray, down_distance: np.ndarray) -> Indices:
    """Take the groups in turn from each side of the multiplier, nearest first, so that states stay near the room."""
    turns = np.empty((2, len(up_distance)), np.int64)
    for side, distance in enumerate((up_distance, down_distance)):
        turns[side, distance.argsort(kind="stable")] = np.arange(side, 2 * len(distance), 2)
        turns[side, distance == np.inf] += 2 * len(distance)
    order: Indices = turns.min(axis=0).argsort()
    return order
