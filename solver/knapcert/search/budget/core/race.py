"""The runs through one knapsack's core. No order is best for all knapsacks, so two share the effort."""

import numpy as np

from knapcert.family.knapsack import Knapsack, Point
from knapcert.kernels.moves import FIRST_MOVE
from knapcert.search.budget.core import orders, plans
from knapcert.search.budget.core.bundles import bundled
from knapcert.search.budget.core.opening import Core, CoreProof, Opening
from knapcert.search.budget.core.quest import Quest
from knapcert.search.budget.core.runs import Run, Status

# The share of the effort for a technique that the numbers do not speak for.
_LONG_SHOT = 8
_LEAST_STEPS = 16_000


class Race:
    def __init__(self, knapsack: Knapsack, point: Point, quest: Quest) -> None:
        self._quest = quest
        self.opening = opening = Opening(knapsack, point)
        if opening.spare >= 0 and opening.gain >= quest.target:
            quest.record(opening.bases.option, opening.gain)
        self._nearest = None if self._is_bounded() else Run(opening.core(quest.target), orders.nearest_first, quest)
        self._largest: Run | None = None

    def proof(self) -> CoreProof | None:
        if self._is_bounded():
            return self.opening.proof_by_bound()
        return next((run.proof() for run in self._runs(Status.FINISHED)), None)

    @property
    def is_stuck(self) -> bool:
        """Whether every run has ended for want of memory."""
        return self._largest is not None and len(self._runs(Status.OUT_OF_MEMORY)) == 2

    def work(self, effort: int) -> None:
        """One round of all the techniques, of which the first takes about `effort` steps."""
        for technique in (self.run_nearest_first, self.pair, self.run_largest_first, self.hunt):
            if self.proof() is None:
                technique(effort)

    def run_nearest_first(self, effort: int) -> None:
        if self._nearest is not None:
            self._nearest = self._revived(self._nearest)
            self._nearest.work(effort)

    def pair(self, _effort: int) -> None:
        if self._nearest is not None and self._nearest.status is Status.RUNNING:
            plans.pair_with_moves(self._nearest, self._quest)

    def run_largest_first(self, effort: int) -> None:
        if self._largest is None:
            self._start_largest_first()
        if self._largest is not None:
            self._largest = self._revived(self._largest)
            is_alone = self._runs(Status.RUNNING) == [self._largest]
            self._largest.work(effort if is_alone or self._is_flat(self._largest.core) else effort // _LONG_SHOT)

    def hunt(self, effort: int) -> None:
        steps = effort // 4
        if steps < _LEAST_STEPS:
            return
        if self._nearest is not None and self._nearest.status is Status.RUNNING:
            plans.meet_in_the_middle(self._nearest, self._quest, min(steps, 4 * self._nearest.space.size))
        for run in self._runs(Status.RUNNING):
            plans.scout(run, self._quest, steps // 2)

    def _start_largest_first(self) -> None:
        plain = self.opening.core(self._quest.target)
        core = bundled(plain) if len(plain.movers.group) else plain
        self._largest = Run(core, orders.largest_first, self._quest, uses_reach=True)
        if self._nearest is not None and 2 * len(core.movers.group) < len(plain.movers.group):
            self._nearest.end(Status.OUT_OF_MEMORY)
            self._nearest = Run(core, orders.nearest_first, self._quest, uses_reach=True)

    def _is_flat(self, core: Core) -> bool:
        """Whether many moves cost so little of the gap that the rates cannot prune their sums."""
        products = self.opening.width.products
        costs = products.rough(np.append(core.moves.reduced_cost, self.opening.packed_gap(self._quest.target)))
        costs, gap = costs[FIRST_MOVE:-1], costs[-1]
        return bool(4 * np.count_nonzero(32 * costs <= gap) >= np.count_nonzero(costs <= gap))

    def _revived(self, run: Run) -> Run:
        """A run that was crowded out starts again once it has the memory to itself."""
        if run.status is Status.CROWDED_OUT and not self._runs(Status.RUNNING):
            allowance = self._quest.allowance
            if 8 * allowance.free_bytes >= 7 * allowance.memory_limit:
                return Run(run.core, run.order, self._quest, uses_reach=run.uses_reach)
            run.status = Status.OUT_OF_MEMORY
        return run

    def _runs(self, status: Status) -> list[Run]:
        return [run for run in (self._nearest, self._largest) if run is not None and run.status is status]

    def _is_bounded(self) -> bool:
        return self.opening.gap(self._quest.target) < 0
