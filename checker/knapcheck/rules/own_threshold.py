"""Rule 4: at each feasible threshold, a bound or a search shows that no selection reaches the target."""

from bisect import bisect_left
from collections.abc import Iterator
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

from ..certificate import Option, Search
from ..failure import failure
from ..limits import RefusalError
from ..model import Model, Prices
from ..numerals import show
from ..sweep import best_scores
from .cover import Covered


class OpenThreshold(NamedTuple):
    """One that meets neither case (a) nor case (b)."""

    rank: int
    prices: Prices
    # D + charge − target, times `prices.gain` and the scale. It is not negative.
    scaled_margin: int


class Owner(NamedTuple):
    """An option whose deviation is an open threshold."""

    group: int
    threshold: OpenThreshold
    row: int


def check(model: Model, covered: list[Covered], searches: list[Search], ranks: range, within: str) -> None:
    still_open = [entry for entry in open_thresholds(model, covered, searches) if entry.rank in ranks]
    if not still_open:
        return
    lowest = still_open[0]
    if lowest.rank == 0:
        raise unproved(model, lowest, lowest.scaled_margin, "the threshold", within)

    # Case (c).
    forced = sorted((search.threshold, search.forced) for search in searches if search.forced is not None)
    for owner, reduced_cost in reduced_costs(model, owners_of(model, still_open)):
        # D + charge − reduced cost − target, times `prices.gain` and the scale.
        scaled_margin = owner.threshold.scaled_margin - model.scale * reduced_cost
        if scaled_margin < 0:
            continue
        option = Option(owner.group, owner.row - model.groups.starts[owner.group])
        wanted = (owner.threshold.rank, option)
        index = bisect_left(forced, wanted)
        if index == len(forced) or forced[index] != wanted:
            raise unproved(model, owner.threshold, scaled_margin, f"option {list(option)}", within)


def open_thresholds(model: Model, covered: list[Covered], searches: list[Search]) -> list[OpenThreshold]:
    """Cases (a) and (b). The thresholds that are left come in rising order."""
    searched = [False] * len(model.thresholds)
    for search in searches:
        if search.forced is None and search.threshold < len(searched):
            searched[search.threshold] = True
    still_open = []
    for entry in covered:
        if entry.interval.multiplier is None:
            continue  # By clause 1.2 it has no feasible threshold.
        prices = model.prices(entry.interval.multiplier)
        for rank, bound in zip(entry.ranks, entry.bounds(prices), strict=True):
            scaled_margin = bound - prices.gain * model.scale * model.target(model.thresholds[rank])
            if scaled_margin >= 0 and not searched[rank]:
                still_open.append(OpenThreshold(rank, prices, scaled_margin))
    return still_open


def owners_of(model: Model, still_open: list[OpenThreshold]) -> list[Owner]:
    """The options with d = θ for an open threshold θ."""
    thresholds = [model.thresholds[entry.rank] for entry in still_open]
    lowest = thresholds[0]
    highest = thresholds[-1]
    nearby = [row for row, deviation in enumerate(model.deviations) if lowest <= deviation <= highest]
    owners = []
    for row in nearby:
        index = bisect_left(thresholds, model.deviations[row])
        if thresholds[index] == model.deviations[row]:
            owners.append(Owner(model.groups.owners[row], still_open[index], row))
    return owners


def reduced_costs(model: Model, owners: list[Owner]) -> Iterator[tuple[Owner, int]]:
    """Each owner's reduced cost at its own threshold, times `prices.gain`."""

    def group_and_prices(owner: Owner) -> tuple[int, Prices]:
        return owner.group, owner.threshold.prices

    for (group, prices), alike in groupby(sorted(owners, key=group_and_prices), key=group_and_prices):
        batch = list(alike)
        bests = best_scores(model, prices, group, [model.deviations[owner.row] for owner in batch])
        for owner, best in zip(batch, bests, strict=True):
            # At θ = d, an option's gain is its value and its load is its weight.
            score = prices.gain * model.values[owner.row] - prices.load * model.weights[owner.row]
            yield owner, best - score


def unproved(
    model: Model, threshold: OpenThreshold, scaled_margin: int, case: str, within: str
) -> RefusalError:
    target = model.gain_unit * model.target(model.thresholds[threshold.rank])
    margin = model.gain_unit * Fraction(scaled_margin, threshold.prices.gain * model.scale)
    figures = f"its bound {show(target + margin)} less the target {show(target)} is {show(margin)}"
    return failure("4", f"{within}rank {threshold.rank}", f"{case} has no search: {figures}")
