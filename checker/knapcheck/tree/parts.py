"""Rule 9: sets of groups are bounded apart, and their bounds add up to less than is needed."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, groupby
from typing import NamedTuple

from ..certificate import Part, PartsStep
from ..failure import failure
from ..limits import Meter, width
from ..numerals import show
from .node import (
    CERTAIN,
    ENTRIES_PER_WORK,
    Box,
    Conditions,
    LiveOption,
    Node,
    all_groups,
    full_box,
    group_number,
    new_node,
    pay,
    size_of,
)
from .pricing import pricing_of
from .sums import VALUE


class Reach(NamedTuple):
    """What one option or group adds to a sum: at least `least` against its ceiling, at most `greatest` towards
    its floor."""

    sum: int
    least: int
    greatest: int


class ScoredGroup(NamedTuple):
    options: list[LiveOption]
    scores: list[int]
    reaches: list[Reach]


def check(node: Node, step: PartsStep, place: str, meter: Meter) -> tuple[Iterator[Node | None], int]:
    """The children, and how many numbers are held until the last of them is made."""
    pricing = pricing_of(node, step, place, meter)
    groups = all_groups(node, meter)
    members, outside = members_of(step.parts, groups, place)
    size = size_of(groups)
    sums = len(node.conditions.boxes)
    pay(node, ENTRIES_PER_WORK * (size + 4 * sums), meter, pricing.width)
    held = (size + sums) * max(node.conditions.width, pricing.width)
    meter.check("numbers", held)
    scores = pricing.scores(groups)

    # Clause 9.2.
    most = sum(part.most for part in step.parts) + sum(max(scores[index]) for index in outside)
    if most >= pricing.needed:
        raise failure("9.2", place, f"the bounds add up to {show(most)}, not below {show(pricing.needed)}")

    # Clause 9.3.
    excesses = [0] * sums
    scored = [
        ScoredGroup(options, own_scores, reaches_of(options, node.conditions.boxes, excesses))
        for options, own_scores in zip(groups, scores, strict=True)
    ]
    shared = without_groups(node.conditions, scored)
    children = (
        child_of(shared, [scored[index] for index in indices], part.most)
        for part, indices in zip(step.parts, members, strict=True)
    )
    return children, held


def members_of(
    parts: list[Part], groups: list[list[LiveOption]], place: str
) -> tuple[list[list[int]], list[int]]:
    """Clause 9.1. The places in `groups` of each part's groups, and of those in no part."""
    numbers = list(map(group_number, groups))
    taken = [False] * len(groups)
    members = []
    for part in parts:
        indices = []
        for group in part.groups:
            index = bisect_left(numbers, group)
            if index == len(numbers) or numbers[index] != group:
                raise failure("9.1", place, f"the node has no group {group}")
            if taken[index]:
                raise failure("9.1", place, f"group {group} is in two parts")
            taken[index] = True
            indices.append(index)
        members.append(indices)
    return members, [index for index, is_taken in enumerate(taken) if not is_taken]


def reaches_of(options: list[LiveOption], boxes: list[Box], excesses: list[int]) -> list[Reach]:
    """A group's reach in each sum that it touches, but the value. `excesses` is all 0, before and after."""
    amounts = []
    for option in options:
        for number, deviation in option.deviations:
            if boxes[number].settled():
                excesses[number] = max(deviation - boxes[number].high, 0)
        for number, term in option.terms:
            if number != VALUE:
                amounts.append(Reach(number, least=term + excesses[number], greatest=term - excesses[number]))
        for number, _ in option.deviations:
            excesses[number] = 0

    reaches = []
    for number, in_sum in groupby(sorted(amounts), key=lambda amount: amount.sum):
        listed = list(in_sum)
        if len(listed) < len(options):
            listed.append(Reach(number, least=0, greatest=0))  # An option with no entry adds 0.
        least = min(amount.least for amount in listed)
        greatest = max(amount.greatest for amount in listed)
        reaches.append(Reach(number, least, greatest))
    return reaches


def without_groups(conditions: Conditions, groups: list[ScoredGroup]) -> Conditions:
    """The conditions of a part with no group. Each part then takes back the reach of its own groups."""
    boxes = [box_in_part(box) for box in conditions.boxes]
    boxes[VALUE] = CERTAIN
    return shifted(replace(conditions, boxes=boxes), groups, -1)


def box_in_part(box: Box) -> Box:
    if box is CERTAIN:
        return box
    if box.settled():
        return replace(box, frozen=True)
    return full_box(box.thresholds, box.gamma)


def shifted(conditions: Conditions, groups: list[ScoredGroup], sign: int) -> Conditions:
    """A copy with the groups' reach added to the floors and ceilings, or taken from them if `sign` is -1."""
    floors = conditions.floors.copy()
    ceilings = conditions.ceilings.copy()
    for group in groups:
        for reach in group.reaches:
            floor = floors[reach.sum]
            if floor is not None:
                floors[reach.sum] = floor + sign * reach.greatest
            ceiling = ceilings[reach.sum]
            if ceiling is not None:
                ceilings[reach.sum] = ceiling + sign * reach.least
    return replace(conditions, floors=floors, ceilings=ceilings)


def child_of(shared: Conditions, groups: list[ScoredGroup], most: int) -> Node:
    """The selections from one part that score more than `most`. The scores take the place of the value."""
    conditions = shifted(shared, groups, +1)
    conditions.floors[VALUE] = most + 1
    conditions.ceilings[VALUE] = None
    scores = chain.from_iterable(group.scores for group in groups)
    conditions.width = max(conditions.width, width([most]), width(scores))
    rescored = [list(map(with_value, group.options, group.scores)) for group in groups]
    return new_node(conditions, rescored)


def with_value(option: LiveOption, score: int) -> LiveOption:
    terms = [(number, term) for number, term in option.terms if number != VALUE]
    deviations = [(number, deviation) for number, deviation in option.deviations if number != VALUE]
    return LiveOption(option.group, option.position, [(VALUE, score), *terms], deviations)
