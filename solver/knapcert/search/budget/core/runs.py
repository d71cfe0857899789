"""Step 5.5 of the specification: one run through a core, in one order, which can be taken up again and again."""

from dataclasses import replace
from enum import Enum, auto

import numpy as np

from knapcert.family.widths import UNBOUNDED
from knapcert.kernels import moves, states
from knapcert.kernels.compiling import expect_work
from knapcert.kernels.moves import Turns
from knapcert.model.column import Indices
from knapcert.search.budget.core.opening import Core, CoreProof
from knapcert.search.budget.core.orders import Order
from knapcert.search.budget.core.quest import Quest
from knapcert.search.budget.core.workspace import Workspace

_FIRST_TURNS = 64
# A few hundredths of a second of work in either case.
_COMPILED_BUDGET, _UNCOMPILED_BUDGET = 4_000_000, 20_000
# What a state costs in plain Python, in the steps of `expect_work`.
_PYTHON_STEPS = 4


class Status(Enum):
    RUNNING = auto()
    FINISHED = auto()
    OUT_OF_MEMORY = auto()
    # Out of memory while other runs held much of it.
    CROWDED_OUT = auto()


class Run:
    """With a `beam`, the list is thinned to about that length. Such a run finds plans, and proves nothing."""

    def __init__(
        self, core: Core, order: Order, quest: Quest, *, uses_reach: bool = False, beam: int | None = None
    ) -> None:
        self.core, self.order, self.uses_reach, self.status = core, order, uses_reach, Status.RUNNING
        self._quest, self._beam, self._width = quest, beam, core.opening.width
        self._space: Workspace | None = Workspace(core.opening, quest.allowance)
        self._cursor = self._space.cursor
        self._later = core.everyone()
        self._turns = self._new_turns(self._later[:0])
        self._taken: list[Indices] = []

    @property
    def space(self) -> Workspace:
        if self._space is None:
            raise AssertionError("the run has ended")
        return self._space

    @property
    def steps(self) -> int:
        return self._cursor.item(states.STEPS)

    def waiting(self) -> Indices:
        """The movers that have had no part in `space.listed()`."""
        return np.concatenate((self._turns.mover[self._cursor[states.TURN] :], self._later))

    def work(self, steps: int) -> None:
        """Go on for about that many steps."""
        last = self.steps + steps
        while self.status is Status.RUNNING:
            if self._is_done():
                self.end(Status.FINISHED)
            elif self.steps >= last:
                return
            else:
                self._quest.allowance.check_time()
                self._make_room(self._advance(last - self.steps))

    def end(self, status: Status) -> None:
        self.status = status
        if self._space is not None:
            self._space.release()
            self._space = None

    def proof(self) -> CoreProof:
        """For a finished run."""
        opening = self.core.opening
        if self._quest.target > opening.most_gain:
            return opening.proof_by_bound()
        movers = np.concatenate([*self._taken, self._turns.mover[self._turns.took_part]])
        return replace(
            opening.proof_by_bound(),
            tied_bases=opening.bases[self.core.tied_groups],
            order=self.core.movers.group[movers],
            steps=self.steps,
            bundles=self.core.bundles,
            uses_reach=self.uses_reach,
        )

    def _is_done(self) -> bool:
        if not self.space.size or self._quest.target > self.core.opening.most_gain:
            return True
        return self._cursor[states.TURN] == len(self._turns.mover) and not self._plan_turns()

    def _plan_turns(self) -> bool:
        """Put the next movers in order. False if there are none."""
        core, target, done = self.core, self._quest.target, self._turns
        waiting = core.within_gap(self._later, core.opening.gap(target))
        places = self.order(core, waiting, max(_FIRST_TURNS, 2 * len(done.mover)))
        if not len(places):
            return False
        self._taken.append(done.mover[done.took_part])
        is_later = np.ones(len(waiting), np.bool_)
        is_later[places] = False
        self._later, self._turns = waiting[is_later], self._new_turns(waiting[places])
        gap = core.opening.packed_gap(target)
        self._width.run(moves.look_ahead)(self._later, core.moves, core.movers.starts, gap, self._turns)
        self._cursor[states.TURN] = 0
        return True

    def _new_turns(self, movers: Indices) -> Turns:
        count, empty = len(movers), self._width.empty
        up, down = np.empty((2, count), np.uint32)
        return Turns(movers, up, down, empty(count), empty(count), np.zeros(count, np.bool_))

    def _advance(self, steps: int) -> int:
        core, quest, space, before = self.core, self._quest, self.space, self.steps
        levels = self._width.pack([core.opening.rate.denominator, quest.target, quest.increment])
        gap = core.opening.packed_gap(quest.target)
        search = states.Search(core.movers.starts, levels, gap, self._cursor, self.uses_reach)
        budget = min(steps, _UNCOMPILED_BUDGET if self._width is UNBOUNDED else _COMPILED_BUDGET)
        if self._width is not UNBOUNDED:
            # A run rarely ends long before it has done as much again.
            expect_work(states.advance, _PYTHON_STEPS * min(budget, quest.allowance.steps))
        outcome = self._width.run(states.advance)(self._turns, core.moves, space.states, space.trail, search, budget)
        quest.allowance.steps += self.steps - before

        if (node := self._cursor.item(states.BEST_NODE)) != states.NO_NODE:
            self._cursor[states.BEST_NODE] = states.NO_NODE
            gain = self._width.item(levels, states.TARGET) - quest.increment
            quest.record(core.picks_after(space.moves_to(node)), gain)
        return outcome

    def _make_room(self, outcome: int) -> None:
        space, allowance = self.space, self._quest.allowance
        if outcome == states.STATES_FULL and self._beam is not None and space.capacity >= 2 * self._beam:
            space.thin()
        elif (outcome == states.STATES_FULL and not space.grow_states()) or (
            outcome == states.TRAIL_FULL and not space.grow_trail()
        ):
            held_by_others = allowance.memory_limit - allowance.free_bytes - space.held_bytes
            self.end(Status.CROWDED_OUT if 8 * held_by_others > allowance.memory_limit else Status.OUT_OF_MEMORY)
