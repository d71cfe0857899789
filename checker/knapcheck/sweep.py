"""The sweep of rule 1, which finds D at many thresholds at once. The terms are those of "The sweep"."""

from bisect import bisect_right
from collections.abc import Iterable
from itertools import accumulate

from .model import Model, Prices, scores_of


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


def scaled_bounds(model: Model, prices: Prices, ranks: Iterable[int]) -> list[int]:
    """D + charge = λ·room + the sum of the best scores, at each rank, times `prices.gain` and the scale."""
    thresholds = [model.thresholds[rank] for rank in ranks]
    if not thresholds:
        return []
    tops = scores_of(model.values, model.weights, prices)
    first_tops = model.groups.best(tops)
    staircase = Staircase(slope_of(model, prices))
    if min(thresholds) < model.thresholds[-1]:
        add_groups(staircase, model, tops, first_tops, min(thresholds))
    total = sum(first_tops)
    return [
        prices.load * model.scaled_room(threshold) + model.scale * (total - loss)
        for threshold, loss in zip(thresholds, staircase.losses(thresholds), strict=True)
    ]


def add_groups(
    staircase: Staircase, model: Model, tops: list[int], first_tops: list[int], lowest: int
) -> None:
    """Add the slides and levels of the groups, as far as they matter from the `lowest` threshold up."""
    groups = model.groups
    scores = model.less_excess(tops, staircase.slope, lowest)
    bests = groups.best(scores)
    # A score only falls as θ falls. So a group that still has its first top at the lowest θ has it at all.
    falling = [group for group, best in enumerate(bests) if best < first_tops[group]]
    for group in falling:
        # The option that is best at the highest θ.
        first = tops.index(first_tops[group], groups.starts[group])
        if scores[first] == bests[group]:
            # Two scores cross at most once. So an option that is best at both ends is best between them.
            staircase.slides.append(staircase.slope * model.deviations[first])
        else:
            rows = groups.rows(group)
            staircase.add_group(tops[rows], model.deviations[rows])


def feasible_ranks(model: Model) -> list[int]:
    """The ranks at which the least loads of the groups add up to at most the room."""
    ranks = range(len(model.thresholds))
    # Loads are largest at θ = 0, and the room is least at the highest θ. Often even those two agree.
    least_load = sum(model.groups.least(model.loads(0)))
    if model.scale * least_load <= model.scaled_room(model.thresholds[-1]):
        return list(ranks)
    # With every gain 0 and λ = 1, the bound is the room less the least load.
    spares = scaled_bounds(model, Prices(gain=0, load=1), ranks)
    return [rank for rank, spare in enumerate(spares) if spare >= 0]


def best_scores(model: Model, prices: Prices, group: int, thresholds: list[int]) -> list[int]:
    """One group's best score at each threshold, times `prices.gain`."""
    rows = model.groups.rows(group)
    tops = scores_of(model.values[rows], model.weights[rows], prices)
    staircase = Staircase(slope_of(model, prices))
    staircase.add_group(tops, model.deviations[rows])
    first_top = max(tops)
    return [first_top - loss for loss in staircase.losses(thresholds)]


def slope_of(model: Model, prices: Prices) -> int:
    """σ: λ for uncertain weight and 1 for uncertain value, times `prices.gain`."""
    return prices.load if model.uncertain_weight else prices.gain
