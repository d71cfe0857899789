"""A round: a depth-first search of a slice for the selections that reach a target. Each plan found raises the target.

The compiled walk does nearly all of it. It leaves to this module the nodes that have too many rows for it, and those
that doubles cannot decide.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from knapcert.kernels.tree import walking
from knapcert.kernels.tree.bundles import Doubles, Places
from knapcert.search.tree import exactly
from knapcert.search.tree.bounds import bound_of
from knapcert.search.tree.cores import Gathered, Slice, gathered
from knapcert.search.tree.effort import TASK_WORK, Best, Effort
from knapcert.search.tree.steps import STEP_COST, Proof, Step, split_step
from knapcert.search.tree.system import NO_BOX
from knapcert.search.tree.walker import MOST_ROWS, Walker

if TYPE_CHECKING:
    from knapcert.search.tree.by_highs import HighsLp

_TASK_BYTES = 2000
_LEAST_SHARE = 1e-6


@dataclass(frozen=True)
class _Task:
    """A node that is still to be proved."""

    piece: Slice
    # After a fold: the number of each option in the round's own system, and the options that were decided there.
    names: Places | None = None
    decided: Places = field(default_factory=lambda: np.empty(0, np.uint32))
    needs_exactness: bool = False
    highs: HighsLp | None = None
    # Its place in the proof.
    steps: list[Step] = field(default_factory=list)

    def in_whole(self, options: Places) -> Places:
        """Its options, and all that were decided before, as those of the round's own system."""
        return options if self.names is None else np.sort(np.concatenate((self.names[options], self.decided)))


class Round:
    def __init__(
        self, effort: Effort, best: Best, piece: Slice, prices: Doubles | None, target: float, *, is_hunt: bool = False
    ) -> None:
        """`prices` are where the LP starts. With the target minus infinity, any selection will do.

        A hunt needs no proof, so it skips the nodes that doubles cannot decide.
        """
        self._is_hunt = is_hunt
        self._is_wide = not piece.box.is_point
        self._effort, self._best, self._prices, self._least_target = effort, best, prices, target
        self._tasks = [_Task(piece)]
        self._steps = self._tasks[0].steps
        self._walking: tuple[_Task, Walker] | None = None
        self._target = target
        # A selection that passes only because the box is wide. It ends the round without a proof.
        self.impostor: Places | None = None
        self.work, self.nodes, self.held_bytes, self._cost = 0, 0, 0, 0

    @property
    def is_finished(self) -> bool:
        return self._walking is None and not self._tasks

    def proof(self) -> Proof:
        return Proof(self._target - 1, self._steps, self._cost)

    def advance(self, work: int) -> None:
        """Go on until about this much more work is done."""
        until = self.work + work
        while self.work < until and not self.is_finished:
            self._raise_target()
            if self._walking is None:
                self._begin(self._tasks.pop())
            else:
                self._walk(*self._walking, until - self.work)

    def _raise_target(self) -> None:
        self._target = max(self._least_target, self._best.cutoff + 1)

    def _offer(self, task: _Task, picks: Places) -> None:
        self._best.offer(task.in_whole(picks))
        self._raise_target()

    def _count(self, nodes: int, work: int) -> None:
        self.nodes += nodes
        self.work += work
        self._effort.counts["nodes"] += nodes

    def _hold(self, size: int) -> None:
        self.held_bytes += size
        self._effort.memory_left -= size

    def _begin(self, task: _Task) -> None:
        self._count(0, TASK_WORK + len(task.piece.live))
        found = gathered(task.piece)
        if task.needs_exactness:
            if not self._is_hunt:
                self._branch_exactly(task, found)
        elif len(found.rows) > MOST_ROWS:
            self._branch_by_highs(task, found)
        else:
            self._walking = task, Walker(task.piece, found, self._prices)

    def _close_decided(self, task: _Task) -> None:
        self._offer(task, task.piece.live)
        step = exactly.close_decided(task.piece.system, self._target)
        if step is None:
            self._give_up(task, task.piece.live)
        else:
            task.steps.append(step)

    def _give_up(self, task: _Task, impostor: Places) -> None:
        self.impostor, self._tasks, self._walking = task.in_whole(impostor), [], None

    def _walk(self, task: _Task, walker: Walker, work: int) -> None:
        nodes_before, work_before, bytes_before = walker.nodes, walker.work, walker.recorded_bytes
        outcome = walker.advance(self._target, work)
        self._count(walker.nodes - nodes_before, walker.work - work_before + TASK_WORK // 10)
        self._effort.walked += walker.work - work_before
        self._hold(walker.recorded_bytes - bytes_before)
        if outcome == walking.PLAN:
            picks, before = walker.plan(), self._best.value
            self._offer(task, picks)
            if self._is_wide and self._best.value == before and self._passes(task.piece, picks):
                self._give_up(task, picks)
        elif outcome == walking.UNDECIDED:
            steps: list[Step] = []
            # A fold scales the rows anew, which may be all that doubles need.
            self._fold(task, walker.leave_hole(steps), steps, is_stuck=walker.is_at_its_root and task.names is not None)
        elif outcome == walking.FINISHED:
            task.steps.append(walker.steps())
            self._cost += walker.cost
            self._walking = None

    def _passes(self, piece: Slice, picks: Places) -> bool:
        """Whether the picks do in this box, exactly, what they seem to do in doubles."""
        totals = piece.system.totals_in(piece.system.entries_of(picks), piece.box)
        return bool(totals[0] >= self._target) and not piece.system.broken(totals).any()

    def _fold(self, parent: _Task, piece: Slice, steps: list[Step], *, is_stuck: bool) -> None:
        """Queue a node with its decided groups added up exactly."""
        owners = piece.system.owners[piece.live]
        is_decided = np.bincount(owners)[owners] == 1
        undecided, decided = piece.live[~is_decided], piece.live[is_decided]
        system = piece.system.folded(undecided, decided, piece.box)
        names = undecided if parent.names is None else parent.names[undecided]
        folded = Slice(system, system.every_option, NO_BOX)
        task = _Task(folded, names, parent.in_whole(decided), needs_exactness=is_stuck, steps=steps)
        self._hold(_TASK_BYTES + 100 * (len(system.terms) + system.row_count) + 4 * len(decided))
        self._count(0, TASK_WORK)
        if len(undecided):
            self._tasks.append(task)
        else:
            self._close_decided(task)

    def _branch_exactly(self, task: _Task, found: Gathered) -> None:
        self._effort.counts["slow_path"] = True
        self._count(1, 10 * TASK_WORK * (1 + len(found.core.term) // 50))
        system = task.piece.system
        lp = exactly.solve_exactly(system, found.rows)
        self._offer(task, lp.picks)
        steps, live = exactly.narrow_exactly(lp, self._target)
        task.steps.extend(steps)
        self._cost += STEP_COST + len(system.owners)
        if live is not None:
            shares = np.zeros(len(system.owners))
            shares[lp.picks], shares[lp.extras] = 1.0, 0.5
            self._split(task, live, shares, None)

    def _branch_by_highs(self, task: _Task, found: Gathered) -> None:
        from knapcert.search.tree.by_highs import HighsLp

        piece, highs = task.piece, task.highs or HighsLp(task.piece, found)
        before = highs.pivots
        (prices, picks), shares = highs.solve(piece.live, self._effort.should_stop)
        self._count(1, 5 * TASK_WORK + (80 + highs.pivots - before) * len(found.core.term) // 4)
        if picks is not None:
            self._offer(task, picks)
        live = piece.live
        if not prices[0] or self._target > -math.inf:
            bound = bound_of(piece.system, live, piece.box, prices)
            self._cost += STEP_COST + len(found.options)
            self._hold(_TASK_BYTES + prices.nbytes)
            if bound.most < self._target:
                task.steps.append(bound.pricing.step("close"))
                return
            live = bound.survivors(self._target)
            if len(live) < len(piece.live):
                task.steps.append(bound.pricing.step("narrow"))
        self._split(task, live, shares, highs)

    def _split(self, task: _Task, live: Places, shares: Doubles, highs: HighsLp | None) -> None:
        """Take the option whose share is nearest to a half, or leave it."""
        system, box = task.piece.system, task.piece.box
        owners = system.owners[live]
        undecided = live[np.bincount(owners)[owners] > 1]
        if not len(undecided):
            steps: list[Step] = []
            task.steps.append(steps)
            self._fold(task, Slice(system, live, box), steps, is_stuck=False)
            return
        option = undecided[np.abs(shares[undecided] - 0.5 - _LEAST_SHARE).argmin()]
        taken = live[(owners != system.owners[option]) | (live == option)]
        children = [
            _Task(Slice(system, side, box), task.names, task.decided, highs=highs)
            for side in (taken, live[live != option])
        ]
        task.steps.extend([split_step(system, np.array([option])), *(child.steps for child in children)])
        self._tasks += children[::-1] if shares[option] >= 0.5 else children
