"""Rule 8: three ways to divide the selections of a node among its children. An empty child is None."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import replace

from ..certificate import BoxesStep, LimitStep, Ranks, SplitStep
from ..failure import failure
from ..limits import Meter, width
from ..normal_form import Groups
from .node import (
    CERTAIN,
    Box,
    LiveOption,
    Node,
    batches_of,
    decided_deviations,
    group_number,
    pay,
    size_of,
    with_picks,
)


def split(node: Node, step: SplitStep, groups: Groups, place: str, meter: Meter) -> list[Node | None]:
    """Clause 8.1."""
    if step.group >= groups.count:
        raise failure("8.1", place, f"the node has no group {step.group}")
    listed = [False] * groups.sizes[step.group]
    for position in step.positions:
        if position >= len(listed):
            raise failure("8.1", place, f"there is no option {[step.group, position]}")
        listed[position] = True

    index = bisect_left(node.undecided, step.group, key=group_number)
    if index == len(node.undecided) or group_number(node.undecided[index]) != step.group:
        pay(node, len(listed), meter)
        pick = decided_option(node, step.group, place, meter)
        return [node, None] if listed[pick.position] else [None, node]

    options = node.undecided[index]
    size = size_of([options])
    pay(node, len(listed) + 2 * size + len(node.undecided) // 4, meter)
    first = [option for option in options if listed[option.position]]
    second = [option for option in options if not listed[option.position]]
    return [keeping(node, index, first, node.size - size), keeping(node, index, second, node.size - size)]


def decided_option(node: Node, group: int, place: str, meter: Meter) -> LiveOption:
    for batch in batches_of(node, meter):
        index = bisect_left(batch.options, group, key=lambda option: option.group)
        if index < len(batch.options) and batch.options[index].group == group:
            return batch.options[index]
    raise failure("8.1", place, f"the node has no group {group}")


def keeping(node: Node, index: int, options: list[LiveOption], size_of_others: int) -> Node | None:
    """The node with only these options live in one of its undecided groups."""
    if not options:
        return None
    undecided = node.undecided.copy()
    if len(options) == 1:
        del undecided[index]
        decided = with_picks(node.decided, options, node.conditions.boxes)
        return Node(node.conditions, undecided, decided, size_of_others)
    undecided[index] = options
    return Node(node.conditions, undecided, node.decided, size_of_others + size_of([options]))


def limit(node: Node, step: LimitStep, place: str) -> list[Node | None]:
    """Clause 8.2: a whole total is at most t, or at least t + 1."""
    conditions = node.conditions
    if step.sum >= len(conditions.boxes) or conditions.boxes[step.sum] is not CERTAIN:
        raise failure("8.2", place, f"there is no certain sum {step.sum}")
    widest = max(conditions.width, width([step.at_most]))

    ceilings = conditions.ceilings.copy()
    ceiling = ceilings[step.sum]
    ceilings[step.sum] = step.at_most if ceiling is None else min(ceiling, step.at_most)
    first = replace(conditions, ceilings=ceilings, width=widest)

    floors = conditions.floors.copy()
    floor = floors[step.sum]
    floors[step.sum] = step.at_most + 1 if floor is None else max(floor, step.at_most + 1)
    second = replace(conditions, floors=floors, width=widest)
    return [replace(node, conditions=first), replace(node, conditions=second)]


def boxes(node: Node, step: BoxesStep, place: str, meter: Meter) -> Iterator[Node | None]:
    """Clauses 8.3 and 8.4."""
    if step.sum >= len(node.conditions.boxes):
        raise failure("8.3", place, f"there is no sum {step.sum}")
    box = node.conditions.boxes[step.sum]
    if box.frozen:
        raise failure("8.3", place, f"sum {step.sum} is frozen in this part")
    for ranks in step.ranges:
        if not ranks.first <= ranks.last < len(box.thresholds):
            raise failure("8.3", place, f"{list(ranks)} is not a range of the ranks of sum {step.sum}")

    # A deviation below every box, old or new, is no candidate and has no excess.
    lowest = min([box.low, *(box.thresholds[ranks.first] for ranks in step.ranges)])
    decided = decided_deviations(node, step.sum, lowest, meter)
    pay(node, 2 * node.size + len(decided) * (2 + len(step.ranges)), meter)
    undecided = [
        deviation
        for options in node.undecided
        for option in options
        for number, deviation in option.deviations
        if number == step.sum
    ]
    candidates = [threshold for threshold in [0, *decided, *undecided] if box.low <= threshold <= box.high]
    require_covered(sorted(candidates), box, step.ranges, place)
    return (in_box(node, step.sum, ranks, decided) for ranks in step.ranges)


def require_covered(candidates: list[int], box: Box, ranges: list[Ranks], place: str) -> None:
    """Clause 8.4. Once the lowest uncovered candidate lies below a range, it lies below all later ones."""
    covered = 0
    for ranks in sorted(ranges):
        if covered < len(candidates) and candidates[covered] >= box.thresholds[ranks.first]:
            covered = max(covered, bisect_right(candidates, box.thresholds[ranks.last]))
    if covered < len(candidates):
        rank = bisect_left(box.thresholds, candidates[covered])
        raise failure("8.4", place, f"no range holds the candidate rank {rank}")


def in_box(node: Node, number: int, ranks: Ranks, decided: list[int]) -> Node:
    """The node with another box for one sum. `decided` has that sum's decided deviations above the box."""
    box = node.conditions.boxes[number]
    if box is CERTAIN:
        return node
    high = box.thresholds[ranks.last]
    new_boxes = node.conditions.boxes.copy()
    new_boxes[number] = Box(box.thresholds, box.gamma, low=box.thresholds[ranks.first], high=high)
    excesses = node.decided.excesses.copy()
    excesses[number] = sum(deviation - high for deviation in decided if deviation > high)
    conditions = replace(node.conditions, boxes=new_boxes)
    return Node(conditions, node.undecided, replace(node.decided, excesses=excesses), node.size)
