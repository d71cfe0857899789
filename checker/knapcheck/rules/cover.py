"""Rule 1: the intervals cover the thresholds, and each one's multiplier bounds it."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import groupby, islice
from typing import NamedTuple

from ..certificate import Interval
from ..failure import Figure, failure, require_at_most
from ..model import Model, Prices
from ..sweep import feasible_ranks, scaled_bounds


class Sweep(NamedTuple):
    """One multiplier, and the intervals that name it. It is swept once for them all."""

    prices: Prices
    users: list[int]


class Bounds(NamedTuple):
    """What `scaled_bounds` gives at an interval's feasible ranks."""

    prices: Prices
    scaled: list[int]


@dataclass
class Covered:
    """An interval, its feasible ranks, and their bounds under its multiplier and its bracket's ends."""

    interval: Interval
    place: str
    ranks: list[int]
    swept: list[Bounds] = field(default_factory=list)

    def bounds(self, prices: Prices) -> list[int]:
        return next(bounds.scaled for bounds in self.swept if bounds.prices == prices)


def check(model: Model, intervals: list[Interval], sweeps: list[Sweep], within: str) -> list[Covered]:
    require_partition(intervals, len(model.thresholds), within)
    feasible = feasible_ranks(model)
    covered = [
        Covered(interval, f"{within}interval {index}", ranks_in(interval, feasible))
        for index, interval in enumerate(intervals)
    ]
    for sweep in sweeps:
        run_sweep(model, sweep.prices, [covered[index] for index in sweep.users])
    for entry in covered:
        check_interval(model, entry)
    return covered


def require_partition(intervals: list[Interval], thresholds: int, within: str) -> None:
    """Clause 1.1."""
    next_rank = 0
    for index, interval in enumerate(intervals):
        if interval.first != next_rank or interval.last < interval.first:
            reason = f"it runs from {interval.first} to {interval.last}, not up from {next_rank}"
            raise failure("1.1", f"{within}interval {index}", reason)
        next_rank = interval.last + 1
    if next_rank != thresholds:
        reason = f"the number of thresholds is {thresholds}, but they cover {next_rank}"
        raise failure("1.1", f"{within}the intervals", reason)


def check_interval(model: Model, covered: Covered) -> None:
    """Clauses 1.2 to 1.4."""
    place = covered.place
    multiplier = covered.interval.multiplier
    enclosure = covered.interval.enclosure
    if multiplier is None or enclosure is None:
        if covered.ranks:
            raise failure("1.2", place, "it has a feasible threshold, but no multiplier")
        return
    if not covered.ranks:
        raise failure("1.2", place, "it has a multiplier, but no feasible threshold")
    derived = Figure("the derived bound", peak(model, covered, multiplier))
    require_at_most("1.2", place, Figure("the claimed low end", enclosure.low), derived)
    require_at_most("1.2", place, derived, Figure("the claimed high end", enclosure.high))
    if model.kind == "infeasible":
        raise failure("1.3", place, "the claim is infeasible, but a threshold is feasible")
    if model.kind == "lp_bound":
        claimed = Figure("the claimed bound", model.ends.upper)
        require_at_most("1.4", place, Figure("its high end", enclosure.high), claimed)


def peak(model: Model, covered: Covered, multiplier: Fraction) -> Fraction:
    """φ(λ): the largest D(λ, θ) over the interval's feasible thresholds."""
    prices = model.prices(multiplier)
    # D = bound − charge, times `prices.gain` and the scale.
    highest = max(
        bound - prices.gain * model.scaled_charge(model.thresholds[rank])
        for rank, bound in zip(covered.ranks, covered.bounds(prices), strict=True)
    )
    return model.gain_unit * Fraction(highest, prices.gain * model.scale)


def ranks_in(interval: Interval, ranks: list[int]) -> list[int]:
    return ranks[bisect_left(ranks, interval.first) : bisect_right(ranks, interval.last)]


class Use(NamedTuple):
    prices: Prices
    interval: int


def sweeps_for(model: Model, intervals: list[Interval]) -> list[Sweep]:
    """Equal multipliers are found by sorting. In a hash table, a file could make them all collide."""
    uses = []
    for index, interval in enumerate(intervals):
        if interval.multiplier is not None:
            uses.append(Use(model.prices(interval.multiplier), index))
        if interval.bracket is not None:
            uses.append(Use(model.prices(interval.bracket.left), index))
            uses.append(Use(model.prices(interval.bracket.right), index))
    distinct = [use for use, _ in groupby(sorted(uses))]
    return [
        Sweep(prices, [use.interval for use in alike])
        for prices, alike in groupby(distinct, key=lambda use: use.prices)
    ]


def run_sweep(model: Model, prices: Prices, users: list[Covered]) -> None:
    ranks = [rank for user in users for rank in user.ranks]
    bounds = iter(scaled_bounds(model, prices, ranks))
    for user in users:
        user.swept.append(Bounds(prices, list(islice(bounds, len(user.ranks)))))
