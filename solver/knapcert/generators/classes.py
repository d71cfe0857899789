"""The standard classes of knapsacks, written from their published recipes, and everyday shapes that may be as hard."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from knapcert.model.column import Indices
from knapcert.model.problem import Problem

Random = np.random.Generator


class Design(NamedTuple):
    kind: str
    groups: int
    options: int
    # The range of the numbers. For money, the median amount.
    scale: int
    # None leaves it to the class.
    gamma: Fraction | None
    seed: int


def _draw(random: Random, low: Any, high: Any, size: Any = None) -> Indices:
    drawn: Indices = random.integers(low, high, size, endpoint=True)
    return drawn


def _items(random: Random, kind: str, count: int, scale: int) -> tuple[Indices, Indices]:
    """Values and weights, after Pisinger (2005)."""
    weight = _draw(random, 1, scale, count)
    tenth = scale // 10
    if kind.startswith("span_"):
        value, weight = _items(random, kind.removeprefix("span_"), 2, scale)
        which = _draw(random, 0, 1, count)
        times = _draw(random, 1, 10, count)
        return -(-value // 5)[which] * times, -(-weight // 5)[which] * times
    if kind.startswith("evenodd_"):
        weight = 2 * _draw(random, 1, scale // 2, count)
    match kind.removeprefix("evenodd_"):
        case "uncorrelated":
            value = _draw(random, 1, scale, count)
        case "weak":
            value = _draw(random, np.maximum(1, weight - tenth), weight + tenth)
        case "strong":
            value = weight + tenth
        case "inverse":
            value, weight = weight, weight + tenth
        case "almost":
            value = weight + tenth + _draw(random, -(scale // 500), scale // 500, count)
        case "similar":
            value, weight = weight, _draw(random, 100 * scale, 100 * scale + tenth, count)
        case "mstr":
            value = weight + np.where(weight % 6 == 0, 3 * tenth, 2 * tenth)
        case "pceil":
            value = -(-weight // 3) * 3
        case "circle":
            value = (2 / 3 * np.sqrt(4.0 * scale * scale - (weight - 2.0 * scale) ** 2)).astype(np.int64)
        case _:
            value = weight
    return value, weight


def _menus(value: Indices, weight: Indices, deviation: Indices | None, gamma: Fraction | None) -> Problem:
    """The capacity lies halfway between the lightest plan and the most valuable one."""
    richest = np.take_along_axis(weight, value.argmax(axis=1)[:, None], axis=1)
    capacity = int(weight.min(axis=1).sum() + richest.sum()) // 2
    return Problem.from_arrays(value, weight, deviation, capacity=capacity, gamma=gamma)


def _stream(design: Design, *sizes: int) -> Random:
    return np.random.default_rng([design.seed, *sizes])


def binary(design: Design) -> Problem:
    """The capacity is 50/101 of the total weight."""
    random = _stream(design, design.groups, design.scale)
    value, weight = _items(random, design.kind, design.groups, design.scale)
    capacity = 50 * int(weight.sum()) // 101
    if design.kind.startswith("evenodd_"):
        capacity |= 1
    return Problem.from_arrays(value, weight, capacity=capacity, gamma=design.gamma)


def choice(design: Design) -> Problem:
    """After Pisinger (1995)."""
    shape, scale = (design.groups, design.options), design.scale
    random = _stream(design, *shape, scale)
    weight = _draw(random, 1, scale, shape)
    value = _draw(random, 1, scale, shape)
    match design.kind:
        case "weak":
            value = np.maximum(1, weight + _draw(random, -10, 10, shape))
        case "strong":
            steps = np.sort(_draw(random, 1, max(1, 2 * scale // design.options), shape))
            value, weight = (steps + 10).cumsum(axis=1), steps.cumsum(axis=1)
        case "subset":
            value = weight
        case "zigzag":
            value, weight = np.sort(value), np.sort(weight)
    return _menus(value, weight, None, design.gamma)


def monaci(design: Design) -> Problem:
    """After Monaci, Pferschy and Serafini (2013): the scale is the capacity, and a weight may rise as far as that."""
    capacity = design.scale
    random = _stream(design, design.groups, capacity)
    value, weight = _items(random, design.kind, design.groups, capacity)
    weight = np.minimum(weight, capacity)
    deviation = _draw(random, weight, capacity) - weight
    gamma = 10 if design.gamma is None else design.gamma
    return Problem.from_arrays(value, weight, deviation, capacity=capacity, gamma=gamma)


def gersing(design: Design) -> Problem:
    """After Büsing, Gersing and Koster (2023): a value may fall by about half of itself, or of another item's."""
    count = design.groups
    random = _stream(design, count)
    weight = _draw(random, 1, design.scale, count)
    value = np.ceil(weight * random.uniform(0.95, 1.05, count)).astype(np.int64)
    deviation = np.ceil(value * random.uniform(0.45, 0.55, count)).astype(np.int64)
    if design.kind == "independent":
        deviation = random.permutation(deviation)
    gamma = count // 4 if design.gamma is None else design.gamma
    capacity = design.scale * count // 4
    return Problem.from_arrays(value, weight, deviation, capacity=capacity, gamma=gamma, uncertain="value")


def everyday(design: Design) -> Problem:
    count = design.options if design.kind == "huge_group" else design.groups
    random = _stream(design, count, design.scale)
    amounts = design.scale * random.lognormal(0, 1, count)
    if design.kind == "identical":
        return _repeated_menus(random, design)
    if design.kind == "huge_group":
        return _huge_group(random, design)
    if design.kind.startswith("few_"):
        value, weight = _few_levels(random, design)
        return Problem.from_arrays(value, weight, capacity=int(weight.sum()) // 3, gamma=design.gamma)
    return _money(amounts, design)


def _money(amounts: NDArray[np.float64], design: Design) -> Problem:
    cents = np.ceil(100 * amounts).astype(np.int64)
    value = weight = cents / 100
    match design.kind:
        case "cents_99":
            value = weight = (cents // 100 * 100 + 99) / 100
        case "cents_fee":
            weight = (cents + 30) / 100
        case "cents_rate":
            value = np.maximum(1, np.round(0.07 * cents)) / 100
        case "float_cents":
            # With the last digits that doubles give it.
            value = 1.07 * weight
        case "float_both":
            value, weight = 1.07 * amounts, amounts
    return Problem.from_arrays(value, weight, capacity=int(cents.sum()) // 300, gamma=design.gamma)


def _few_levels(random: Random, design: Design) -> tuple[Indices, Indices]:
    count, scale = design.groups, design.scale
    if design.kind == "few_values":
        weight = _draw(random, 1, scale, count)
        return _draw(random, 1, 5, count), weight
    weight = _draw(random, scale // 10, scale, 5)[_draw(random, 0, 4, count)]
    return weight + _draw(random, 0, scale // 100, count), weight


def _repeated_menus(random: Random, design: Design) -> Problem:
    """Each group is a copy of one of three menus."""
    shape, scale = (3, design.options), design.scale
    weight = np.sort(_draw(random, 1, scale, shape))
    value = (scale * (weight / scale) ** 0.8).astype(np.int64) + _draw(random, 0, scale // 50, shape)
    which = _draw(random, 0, 2, design.groups)
    return _menus(value[which], weight[which], weight[which] // 5 if design.gamma else None, design.gamma)


def _huge_group(random: Random, design: Design) -> Problem:
    """One group of `options` on a concave curve, and then `groups` groups of 10."""
    scale, others = design.scale, 10 * design.groups
    huge = _draw(random, 1, 100 * scale, design.options)
    small = _draw(random, 1, scale, others)
    curves = np.sqrt(100.0 * scale * huge), np.sqrt(1.0 * scale * small) * random.uniform(0.9, 1, others)
    group = np.repeat(np.arange(1 + design.groups), [design.options] + [10] * design.groups)
    value, weight = np.concatenate(curves).astype(np.int64), np.concatenate([huge, small])
    return Problem.from_arrays(value, weight, group=group, capacity=design.groups * scale, gamma=design.gamma)


class Series(NamedTuple):
    """Classes that share a recipe. Each is named after its series and its kind."""

    make: Callable[[Design], Problem]
    options: int
    scale: int


SERIES = {
    "binary": Series(binary, options=2, scale=1000),
    "choice": Series(choice, options=10, scale=1000),
    "monaci": Series(monaci, options=2, scale=5000),
    "gersing": Series(gersing, options=2, scale=10_000),
    "everyday": Series(everyday, options=6, scale=100),
}
