"""The certificate of the LP-family bound."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from knapcert.family.reals import ThresholdLp, below, rational
from knapcert.family.thresholds import Family
from knapcert.model.certificate import Certificate
from knapcert.search.budget.cover import CoverInterval, build_cover
from knapcert.search.budget.proofs import Claim
from knapcert.search.paper.by_intervals import Interval
from knapcert.search.paper.minimax import IntervalBound, Minimax

Fields = dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class LpClaim(Claim):
    witness: ThresholdLp
    # The leaves of a bisection, if that was the search.
    partition: Sequence[Interval] | None

    def certify(self) -> Certificate:
        family, lp = Family(self.problem, integer_claim=False), self.witness
        witness: Fields = {"threshold": lp.rank, "selection": family.form.positions(lp.picks)}
        if lp.split_group is not None:
            witness["split"] = {"option": family.form.place(lp.split), "share": rational(lp.share)}
        if self.partition is None:
            intervals = self._cover(family)
        else:
            intervals = [_leaf(family, interval) for interval in self.partition]
        proof = {"witness": witness, "intervals": intervals, "searches": []}
        return Certificate(self.problem, "lp_bound", *family.in_user_terms(self.lower, self.upper), proof)

    def _cover(self, family: Family) -> list[Fields]:
        cover = build_cover(
            family, self.multipliers, lambda bounds: below(bounds, self.upper, or_equal=True), own=False
        )
        top = max(cover, key=lambda interval: interval.enclosure[1])
        return [_with_bracket(family, interval) if interval is top else interval._asdict() for interval in cover]


def _with_bracket(family: Family, interval: CoverInterval) -> Fields:
    found = Minimax(family, interval.first, interval.last).bracket_near(interval.multiplier)
    # The walk never raises φ, so the old high end still holds.
    return _bracketed(
        interval.first, interval.last, replace(found, enclosure=(found.enclosure[0], interval.enclosure[1]))
    )


def _leaf(family: Family, interval: Interval) -> Fields:
    if interval.bound is None:
        return {"first": interval.first, "last": interval.last}
    envelope = interval.envelope or Minimax(family, interval.first, interval.last).solve_exactly()
    return _bracketed(interval.first, interval.last, envelope)


def _bracketed(first: int, last: int, bound: IntervalBound) -> Fields:
    return {"first": first, "last": last, **vars(bound)}
