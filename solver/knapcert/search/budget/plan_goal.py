"""The goal of `solve`: the best selection, and a bound on every other."""

from fractions import Fraction

from knapcert.family.reals import ThresholdLp, rational
from knapcert.family.thresholds import Family
from knapcert.kernels.arithmetic import Ranks
from knapcert.search.budget.closing import Closing, Closure
from knapcert.search.budget.core.quest import Allowance, StoppedError
from knapcert.search.budget.goal import Goal
from knapcert.search.control import Control

# After a stop, the certificate keeps only as many core searches as the checker replays in a few seconds.
QUICK_CHECK_STEPS = 3_000_000


class PlanGoal(Goal):
    is_integer = True
    picks: Ranks

    def __init__(self, family: Family, control: Control, *, gap: Fraction, memory_limit: int) -> None:
        super().__init__(family, control)
        self.gap, self._memory_limit = gap, memory_limit
        self.unit = family.integers.worth_unit
        self.searches_allowed = True
        # Each finished search, with the bound that its threshold has without it.
        self._searches: list[tuple[Fraction, Closure]] = []
        self._searched_bound: Fraction | None = None

    def offer(self, picks: Ranks) -> bool:
        """Keep `picks` if they are the best so far. False if they are infeasible."""
        worth = self.family.integers.worth(picks)
        if worth is not None and (not self.has_point or worth > self.lower):
            self.picks, self.lower, self.has_point = picks.copy(), worth, True
            self._next_worth = worth + self.unit
        return worth is not None

    def learn(self, lp: ThresholdLp) -> None:
        """Hull rounding: the LP's point, with its split group left on the lighter option."""
        if not self.has_point or rational(lp.lower) > self.lower:
            self.offer(lp.picks)

    def upper(self) -> Fraction:
        bounds = [bound for bound in (self.open_bound, self._searched_bound) if bound is not None]
        return self._round_down(max([self.lower, *bounds]))

    def settles(self, bound: Fraction) -> bool:
        return bound < (self._next_worth + self._slack() if self.gap else self._next_worth)

    def close(self, rank: int, bound: Fraction) -> bool:
        if not self.searches_allowed:
            return False
        self.family.counts["core_searches"] += 1
        allowance, slack = Allowance(self._memory_limit, self._is_stopped), self._slack()

        def on_plan(picks: Ranks) -> Fraction:
            self.offer(picks)
            return self.lower + slack

        try:
            proof = Closing(self.family, rank, allowance, worth=self.lower + slack, slack=slack, on_plan=on_plan).run()
        except StoppedError:
            proof = None
        self.family.counts["core_steps"] += allowance.steps
        if proof is None:
            self.control.stopped = self.control.stopped or "memory_limit"
            return False
        self._searches.append((bound, proof))
        proved = min(bound, proof.bound)
        self._searched_bound = proved if self._searched_bound is None else max(self._searched_bound, proved)
        return True

    def conclude(self) -> tuple[Fraction, list[Closure]]:
        """The upper bound to claim, and the searches that it needs."""
        upper, cost, needed = self.upper(), 0, []
        is_cut_short = self.control.stopped is not None and upper > self.lower
        for bound, proof in sorted(self._searches, key=lambda search: search[0], reverse=True):
            cost += sum(search.steps + len(self.family.form.rank) for search in proof.searches)
            if is_cut_short and cost > QUICK_CHECK_STEPS:
                upper = max(upper, self._round_down(bound))
            if bound < upper + self.unit:
                break
            needed.append(proof)
        return upper, sorted(needed, key=lambda proof: proof.rank)

    def _is_stopped(self) -> bool:
        self.report()
        return self.control.should_stop()

    def _round_down(self, bound: Fraction) -> Fraction:
        return bound // self.unit * self.unit

    def _slack(self) -> Fraction:
        """How much may be left open: `gap` times the least size that the final value can have."""
        if not self.gap or self.open_bound is None:
            return Fraction(0)
        # A negative value shrinks as it improves, but not beyond the upper bound.
        return self._round_down(self.gap * max(self.lower, -self.upper(), Fraction(0)))
