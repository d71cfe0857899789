"""The runs through one knapsack's core. No order is best for all knapsacks, so two share the effort."""

from functools import cached_property

from knapcert.family.knapsack import Knapsack, Point
from knapcert.search.budget.core import orders, plans
from knapcert.search.budget.core.bundles import bundled
from knapcert.search.budget.core.opening import Core, CoreProof, Opening
from knapcert.search.budget.core.quest import Quest
from knapcert.search.budget.core.runs import Run, Status

# The share of the effort for a technique that the numbers do not speak for.
LONG_SHOT = 8
# With fewer steps than this, such a technique is not worth setting up.
_LEAST_STEPS = 32_000
# A move is cheap if this many of them fit in the gap.
_CHEAP = 32


class Race:
    def __init__(self, knapsack: Knapsack, point: Point, quest: Quest) -> None:
        self._quest = quest
        self.opening = opening = Opening(knapsack, point)
        if opening.spare >= 0 and opening.gain >= quest.target:
            quest.record(opening.bases, opening.gain)
        self._nearest = None if self._is_bounded() else Run(self.core, orders.nearest_first, quest)
        self._largest: Run | None = None

    @cached_property
    def core(self) -> Core:
        return self.opening.core(self._quest.target)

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

    def end(self) -> None:
        """Give up, and free the memory."""
        for run in self._runs(Status.RUNNING):
            run.end(Status.OUT_OF_MEMORY)

    def run_nearest_first(self, effort: int) -> None:
        if self._nearest is not None:
            self._nearest = self._revived(self._nearest)
            self._nearest.work(effort)

    def pair(self, _effort: int) -> None:
        if self._nearest is not None and self._nearest.status is Status.RUNNING:
            plans.pair_with_moves(self._nearest, self._quest)

    def run_largest_first(self, effort: int) -> None:
        is_alone = self._runs(Status.RUNNING) in ([], [self._largest])
        is_long_shot = not is_alone and not self._is_flat()
        if is_long_shot and effort < LONG_SHOT * _LEAST_STEPS:
            return
        self._largest = self._revived(self._largest or self._start_largest_first())
        if is_long_shot:
            effort //= LONG_SHOT
        self._largest.work(2 * effort if self._largest.core.bundles else effort)

    def hunt(self, effort: int) -> None:
        steps = effort // 4
        if steps < _LEAST_STEPS:
            return
        if self._nearest is not None and self._nearest.status is Status.RUNNING:
            plans.meet_in_the_middle(self._nearest, self._quest, min(steps, 4 * self._nearest.space.size))
        for run in self._runs(Status.RUNNING):
            plans.scout(run, self._quest, steps // 2)

    def _start_largest_first(self) -> Run:
        """Where bundles save most of the turns, the other run starts again with them too."""
        plain = self.opening.core(self._quest.target)
        core = bundled(plain) if len(plain.movers.group) else plain
        if self._nearest is not None and 2 * len(core.movers.group) < len(plain.movers.group):
            self._nearest.end(Status.OUT_OF_MEMORY)
            self._nearest = Run(core, orders.nearest_first, self._quest, uses_reach=True)
        return Run(core, orders.largest_first, self._quest, uses_reach=True)

    def _is_flat(self) -> bool:
        """Whether a quarter of the movers cost so little of the gap that the rates cannot prune their sums."""
        live = self.core.live(self._quest.target)
        return 4 * len(self.core.within_gap(live, self.opening.gap(self._quest.target) // _CHEAP)) >= len(live)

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
        return self._quest.target > self.opening.most_gain
