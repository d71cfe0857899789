"""Rule 7: a bound closes a node, or kills the options that cost more than its slack."""

from itertools import compress, pairwise, product
from typing import NamedTuple

from ..certificate import BoundStep, Pivot
from ..failure import failure
from ..limits import Meter
from ..numerals import show
from .node import LiveOption, Node, decided_deviations, node_with, pay, size_of
from .pricing import Pricing, pricing_of


def check(node: Node, step: BoundStep, place: str, meter: Meter) -> list[Node | None]:
    """The children: none for `close`, and one for `narrow`, which is None if it is closed at once."""
    pricing = pricing_of(node, step, place, meter)
    groups = node.undecided
    if step.pivots:
        corners = Corners(pricing, lines_of(pricing, step.pivots, place, meter), meter)
        slack = corners.largest_slack
    else:
        scores = pricing.scores(groups)
        bests = list(map(max, scores))
        slack = pricing.decided_score + sum(bests) - pricing.needed

    if step.closes:
        # Clause 7.3.
        if slack >= 0:
            raise failure("7.3", place, f"its slack {show(slack)} is not below 0")
        return []

    # Clause 7.4.
    if slack < 0:
        return [None]
    kept = corners.survivors() if step.pivots else survivors(groups, scores, bests, slack)
    return [node_with(node.conditions, kept, node.decided)]


def survivors(
    groups: list[list[LiveOption]], scores: list[list[int]], bests: list[int], slack: int
) -> list[list[LiveOption]]:
    """The options whose reduced cost, best − score, is at most the slack."""
    kept = []
    for options, own_scores, best in zip(groups, scores, bests, strict=True):
        least = best - slack
        if min(own_scores) >= least:
            kept.append(options)
        else:
            kept.append([option for option, score in zip(options, own_scores, strict=True) if score >= least])
    return kept


class Exposed(NamedTuple):
    """An undecided option above a pivot, by its places in `Node.undecided`."""

    group: int
    option: int
    deviation: int


class Line(NamedTuple):
    """A pivoted sum. Its protection counts as Γθ + Σ (d − θ) over the options above the pivot."""

    sum: int
    pivot: int
    penalty: int
    # The θ of its corners.
    ends: list[int]
    # The deviations of the decided options above the pivot: their total and their number.
    decided_total: int
    decided_count: int
    exposed: list[Exposed]


def lines_of(pricing: Pricing, pivots: list[Pivot], place: str, meter: Meter) -> list[Line]:
    """Clause 7.2. The protection of each pivoted sum moves from the pricing to its line."""
    node = pricing.node
    boxes = node.conditions.boxes
    for pivot in pivots:
        if pivot.sum >= len(boxes) or pivot.rank >= len(boxes[pivot.sum].thresholds):
            raise failure("7.2", place, f"there is no sum {pivot.sum} with the rank {pivot.rank}")
    if any(pivot.sum == following.sum for pivot, following in pairwise(sorted(pivots))):
        raise failure("7.2", place, "a sum has two pivots")

    lines = []
    line_of_sum: list[Line | None] = [None] * len(boxes)
    for pivot in pivots:
        box = boxes[pivot.sum]
        penalty = pricing.set_aside(pivot.sum)
        if penalty == 0:
            continue  # Its corners are all alike.
        threshold = box.thresholds[pivot.rank]
        above = decided_deviations(node, pivot.sum, threshold + 1, meter)
        ends = [box.low] if box.settled() else [box.low, box.high]
        lines.append(Line(pivot.sum, threshold, penalty, ends, sum(above), len(above), exposed=[]))
        line_of_sum[pivot.sum] = lines[-1]

    pay(node, node.size, meter)
    for group, options in enumerate(node.undecided):
        for index, option in enumerate(options):
            for number, deviation in option.deviations:
                line = line_of_sum[number]
                if line is not None and deviation > line.pivot:
                    line.exposed.append(Exposed(group, index, deviation))
    return lines


class Corners:
    """The slack at every corner. Only the *moving* groups, with an option above a pivot, differ among them."""

    def __init__(self, pricing: Pricing, lines: list[Line], meter: Meter) -> None:
        self.pricing = pricing
        self.lines = lines
        self.groups = pricing.node.undecided
        self.scores = pricing.scores(self.groups)
        self.bests = list(map(max, self.scores))

        is_moving = [False] * len(self.groups)
        for line in lines:
            for exposed in line.exposed:
                is_moving[exposed.group] = True
        self.moving = list(compress(range(len(self.groups)), is_moving))
        steady_score = pricing.decided_score + sum(self.bests) - sum(compress(self.bests, is_moving))
        self.steady_slack = steady_score - pricing.needed

        per_corner = 4 * size_of(list(compress(self.groups, is_moving))) + 16 * (1 + len(lines))
        per_corner += len(self.groups) // 4
        unsettled = sum(len(line.ends) - 1 for line in lines)
        pay(pricing.node, per_corner * 2**unsettled, meter, pricing.width)

        # For each moving group, which of its options survive at some corner.
        self.survives = [[False] * len(self.groups[group]) for group in self.moving]
        corners = product(*(line.ends for line in lines))
        self.largest_slack = max(self.visit(corner) for corner in corners)

    def visit(self, corner: tuple[int, ...]) -> int:
        """Mark the options that survive at this corner, and return its slack."""
        scores = self.scores.copy()
        for group in self.moving:
            scores[group] = scores[group].copy()
        slack = self.steady_slack
        for line, threshold in zip(self.lines, corner, strict=True):
            # `needed` gains |p|·Γθ, and each option above the pivot loses |p|·(d − θ).
            slack -= line.penalty * self.pricing.node.conditions.boxes[line.sum].reserve(threshold)
            slack -= line.penalty * (line.decided_total - line.decided_count * threshold)
            for group, option, deviation in line.exposed:
                scores[group][option] -= line.penalty * (deviation - threshold)
        bests = [max(scores[group]) for group in self.moving]
        slack += sum(bests)
        if slack >= 0:
            for group, best, survives in zip(self.moving, bests, self.survives, strict=True):
                for index, score in enumerate(scores[group]):
                    if best - score <= slack:
                        survives[index] = True
        return slack

    def survivors(self) -> list[list[LiveOption]]:
        """A steady group's reduced costs are the same at every corner, so the largest slack decides."""
        kept = survivors(self.groups, self.scores, self.bests, self.largest_slack)
        for group, survives in zip(self.moving, self.survives, strict=True):
            kept[group] = list(compress(self.groups[group], survives))
        return kept
