"""The passes through one knapsack's core. No order is best for all knapsacks, so two share the work."""

from collections.abc import Callable
from functools import cached_property

from knapcert.family.knapsack import Knapsack, KnapsackPoint
from knapcert.knapsack.dp import heuristics, orders
from knapcert.knapsack.dp.bundles import bundled
from knapcert.knapsack.dp.core import CoreProof, DpCore, LpBasis
from knapcert.knapsack.dp.goal import DpGoal
from knapcert.knapsack.dp.passes import DpPass, Status

# The share of the work for a technique that the numbers do not speak for.
LONG_SHOT = 8
# A move is cheap if this many of them fit in the gap.
_CHEAP = 32


class Portfolio:
    def __init__(self, knapsack: Knapsack, point: KnapsackPoint, goal: DpGoal) -> None:
        self._goal, self._context = goal, goal.context
        self.basis = basis = LpBasis(knapsack, point)
        if basis.spare >= 0 and basis.gain >= goal.target:
            goal.record(basis.bases, basis.gain)
        self._nearest = None if self._is_bounded() else DpPass(self.core, orders.nearest_first, goal)
        self._largest: DpPass | None = None

    @cached_property
    def core(self) -> DpCore:
        return self.basis.core(self._goal.target)

    def proof(self) -> CoreProof | None:
        if self._is_bounded():
            return self.basis.proof_by_bound()
        return next((dp_pass.proof() for dp_pass in self._passes(Status.FINISHED)), None)

    @property
    def is_stuck(self) -> bool:
        """Whether every pass has ended for want of memory."""
        return self._largest is not None and len(self._passes(Status.OUT_OF_MEMORY)) == 2

    def work(self, steps: int) -> None:
        """One round of all the techniques, of which the first takes about `steps` steps."""
        for technique in (self.run_nearest_first, self.pair, self.run_largest_first, self.run_heuristics):
            if self.proof() is None:
                technique(steps)

    def end(self) -> None:
        """Give up, and free the memory."""
        for dp_pass in self._passes(Status.RUNNING):
            dp_pass.end(Status.OUT_OF_MEMORY)

    def run_nearest_first(self, steps: int) -> None:
        if self._nearest is None:
            return
        if self._context.is_enabled("dp_nearest_first"):
            self._nearest = self._revived(self._nearest)
            self._run("dp_nearest_first", self._nearest.work, steps)
        elif self._largest is not None and self._largest.status is not Status.RUNNING:
            # Switched off, it would never end, and the other pass would wait for its memory for ever.
            self._nearest.end(Status.OUT_OF_MEMORY)

    def pair(self, _steps: int) -> None:
        if self._nearest is not None and self._nearest.status is Status.RUNNING:
            self._run("pairing", heuristics.pair_with_moves, self._nearest, self._goal)

    def run_largest_first(self, steps: int) -> None:
        if not self._context.is_enabled("dp_largest_first"):
            return
        is_alone = self._passes(Status.RUNNING) in ([], [self._largest])
        is_long_shot = not is_alone and not self._is_flat()
        if is_long_shot and steps < LONG_SHOT * self._context.params.dp_least_steps:
            return
        self._largest = self._revived(self._largest or self._start_largest_first())
        if is_long_shot:
            steps //= LONG_SHOT
        self._run("dp_largest_first", self._largest.work, 2 * steps if self._largest.core.bundles else steps)

    def run_heuristics(self, steps: int) -> None:
        share, nearest = steps // 4, self._nearest
        if share < self._context.params.dp_least_steps:
            return
        if nearest is not None and nearest.status is Status.RUNNING:
            own_share = min(share, 4 * nearest.space.size)
            self._run("meet_in_the_middle", heuristics.meet_in_the_middle, nearest, self._goal, own_share)
        for dp_pass in self._passes(Status.RUNNING):
            self._run("beam_dp", heuristics.beam_search, dp_pass, self._goal, share // 2)

    def _run(self, name: str, technique: Callable[..., None], *arguments: object) -> None:
        if self._context.is_enabled(name):
            with self._context.statistics.running(name):
                technique(*arguments)

    def _start_largest_first(self) -> DpPass:
        """Where bundles save most of the turns, the other pass starts again with them too."""
        plain = self.basis.core(self._goal.target)
        core = bundled(plain) if len(plain.movers.group) and self._context.is_enabled("bundles") else plain
        if self._nearest is not None and 2 * len(core.movers.group) < len(plain.movers.group):
            self._nearest.end(Status.OUT_OF_MEMORY)
            self._nearest = DpPass(core, orders.nearest_first, self._goal, uses_reach=True)
        return DpPass(core, orders.largest_first, self._goal, uses_reach=True)

    def _is_flat(self) -> bool:
        """Whether a quarter of the movers cost so little of the gap that the rates cannot prune their sums."""
        live = self.core.live(self._goal.target)
        return 4 * len(self.core.within_gap(live, self.basis.gap(self._goal.target) // _CHEAP)) >= len(live)

    def _revived(self, dp_pass: DpPass) -> DpPass:
        """A pass that was crowded out starts again once it has the memory to itself."""
        if dp_pass.status is Status.CROWDED_OUT and not self._passes(Status.RUNNING):
            limits = self._context.limits
            if 8 * limits.free_bytes >= 7 * limits.memory:
                return DpPass(dp_pass.core, dp_pass.order, self._goal, uses_reach=dp_pass.uses_reach)
            dp_pass.status = Status.OUT_OF_MEMORY
        return dp_pass

    def _passes(self, status: Status) -> list[DpPass]:
        return [
            dp_pass for dp_pass in (self._nearest, self._largest) if dp_pass is not None and dp_pass.status is status
        ]

    def _is_bounded(self) -> bool:
        return self._goal.target > self.basis.most_gain
