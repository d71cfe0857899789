"""The sweep of rule 1, which finds D at many thresholds at once. The terms are those of "The sweep"."""

from bisect import bisect_right
from collections.abc import Iterable
from itertools import accumulate

from .model import Model, Prices, scores_of


def scaled_bounds(model: Model, prices: Prices, ranks: Iterable[int]) -> list[int]:
    """D + charge = λ·room + the sum of the best scores, at each rank, times `prices.gain` and the scale."""
    thresholds = [model.thresholds[rank] for rank in ranks]
    if not thresholds:
        return []
    tops = scores_of(model.values, model.weights, prices)
    highest = model.groups.best(tops)
    lowest = highest
    if min(thresholds) < model.thresholds[-1]:
        lowest = model.groups.best(model.less_excess(tops, slope_of(model, prices), min(thresholds)))

    # A score only falls as θ falls. So a group that still has its first top at the lowest θ has it at all.
    falling = [group for group, top in enumerate(highest) if lowest[group] < top]
    losses = losses_of(model, prices, falling, tops, thresholds)
    total = sum(highest)
    return [
        prices.load * model.scaled_room(threshold) + model.scale * (total - loss)
        for threshold, loss in zip(thresholds, losses, strict=True)
    ]


def feasible_ranks(model: Model) -> list[int]:
    """With every gain 0 and λ = 1, the bound is the room less the least load."""
    spares = scaled_bounds(model, Prices(gain=0, load=1), range(len(model.thresholds)))
    return [rank for rank, spare in enumerate(spares) if spare >= 0]


def best_scores(model: Model, prices: Prices, group: int, thresholds: list[int]) -> list[int]:
    """One group's best score at each threshold, times `prices.gain`."""
    rows = model.groups.slices[group]
    tops = scores_of(model.values[rows], model.weights[rows], prices)
    staircase = Staircase(slope_of(model, prices))
    staircase.add_group(tops, model.deviations[rows])
    first_top = max(tops)
    return [first_top - loss for loss in staircase.losses(thresholds)]


def losses_of(
    model: Model, prices: Prices, groups: list[int], tops: list[int], thresholds: list[int]
) -> list[int]:
    staircase = Staircase(slope_of(model, prices))
    for group in groups:
        start = model.groups.starts[group]
        stop = start + model.groups.sizes[group]
        staircase.add_group(tops[start:stop], model.deviations[start:stop])
    return staircase.losses(thresholds)


def slope_of(model: Model, prices: Prices) -> int:
    """σ: λ for uncertain weight and 1 for uncertain value, times `prices.gain`."""
    return prices.load if model.uncertain_weight else prices.gain


class Staircase:
    """The points x = σθ where some groups' best scores start to slide, and where they are level again."""

    def __init__(self, slope: int) -> None:
        self.slope = slope
        self.slides: list[int] = []
        self.levels: list[int] = []

    def add_group(self, tops: list[int], deviations: list[int]) -> None:
        last_bottom = None
        for top, deviation in sorted(zip(tops, deviations, strict=True), reverse=True):
            corner = self.slope * deviation
            bottom = top - corner
            if last_bottom is not None:
                if bottom <= last_bottom:
                    continue
                self.levels.append(top - last_bottom)
            self.slides.append(corner)
            last_bottom = bottom

    def losses(self, thresholds: list[int]) -> list[int]:
        """How far the best scores lie below the first tops: Σ (slide − x)⁺ − Σ (level − x)⁺ at each θ."""
        points = [self.slope * threshold for threshold in thresholds]
        slid = hinge_sums(self.slides, points)
        levelled = hinge_sums(self.levels, points)
        return [down - back for down, back in zip(slid, levelled, strict=True)]


def hinge_sums(corners: list[int], points: list[int]) -> list[int]:
    """Σ (corner − point)⁺ over the corners, at each point."""
    lowest = min(points)
    rising = sorted([corner for corner in corners if corner > lowest])
    sum_of_highest = list(accumulate(reversed(rising), initial=0))
    counts_above = [len(rising) - bisect_right(rising, point) for point in points]
    return [sum_of_highest[count] - count * point for count, point in zip(counts_above, points, strict=True)]
