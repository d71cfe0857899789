"""Made-up instances: the families of arXiv:2608.08861, irregular instances, and pricing portfolios."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import get_args

import numpy as np

from knapcert.generators.classes import SERIES, Design
from knapcert.generators.names import Family, StandardClass
from knapcert.model.column import Column, Doubles, Indices
from knapcert.model.numbers import Number, exact_text, non_negative
from knapcert.model.problem import Problem
from knapcert.model.table import Table
from knapcert.support.errors import InputError
from knapcert.support.text import quoted

# The revenue that a pricing portfolio must keep, as a share of the same sales at reference prices.
TARGET_RATIO = Fraction(97, 100)

_MOST_ROWS = 10**8
_MOST_OPTIONS = 10**5
_SMALLEST_SCALE, _LARGEST_SCALE = 10, 10**9
_LARGEST_SEED = 2**32 - 1
_DEFAULT_OPTIONS = {"irregular": 10, "pricing": 12}
_PAPER_OPTIONS = 6


@dataclass(frozen=True)
class _Shape:
    """What sets one of the paper's families apart."""

    base_margin: float
    gain: Callable[[Doubles], Doubles]
    value_noise: float


_SHAPES: dict[Family, _Shape] = {
    "dense_frontier": _Shape(4.6, lambda effort: 8.0 * np.sqrt(effort), 0.35),
    "correlated_risk": _Shape(4.1, lambda effort: 3.15 * effort, 0.75),
    "near_tie": _Shape(3.9, lambda effort: 2.25 * effort, 1.65),
    "many_breakpoints": _Shape(4.4, lambda effort: 7.5 * np.sqrt(effort), 0.45),
}
PAPER_FAMILIES = tuple(_SHAPES)


@dataclass(frozen=True)
class Portfolio:
    """Made-up price menus in whole numbers, each of shape (products, prices). Money is in cents."""

    price: Indices
    reference_price: Indices
    demand: Indices
    demand_deviation: Indices


def generate(
    family: Family,
    *,
    groups: int,
    options: int | None = None,
    gamma: Number | None = None,
    seed: int = 0,
    scale: int | None = None,
) -> Problem:
    """A made-up problem. The same arguments give the same problem.

    `dense_frontier`, `correlated_risk`, `near_tie` and `many_breakpoints` are the families of arXiv:2608.08861, with
    its author's instance for each seed, and 6 `options` in each group by default. `pricing` is a portfolio with 12
    prices a product by default. For all of these `gamma` defaults to the whole part of the square root of `groups`.

    `irregular` has 2 to `options` (by default 10) options in a group, signed values, repeated and nearly repeated
    deviations, and by default a random whole `gamma` from 0 to `groups`. It may be infeasible.

    Those six have the capacity 0. The standard classes, such as `binary_strong`, have their own, and numbers up to
    about `scale`. docs/one-budget.md lists them.
    """
    if family not in get_args(Family):
        raise InputError(f"family: {quoted(family)} is not one of {', '.join(get_args(Family))}")
    if family in get_args(StandardClass):
        return _of_class(family, groups, options, gamma, seed, scale)
    if scale is not None:
        raise InputError(f"scale: the family {family} has none; the standard classes, such as binary_strong, do")
    groups, options, seed = _validated(family, groups, options, seed)
    budget = Fraction(math.isqrt(groups)) if gamma is None else non_negative(gamma, "gamma")
    if family == "pricing":
        table = _pricing_table(portfolio(groups=groups, options=options, seed=seed))
    elif family == "irregular":
        random = _random(family, groups, options, seed)
        table = _irregular_table(random, groups, options)
        budget = Fraction(int(random.integers(groups + 1))) if gamma is None else budget
    else:
        random = _random(family, groups, options, exact_text(budget), seed)
        table = _paper_table(random, family, groups, options, seed)
    return Problem(table=table, capacity=Fraction(0), gamma=budget)


def _of_class(
    name: str, groups: int, options: int | None, gamma: Number | None, seed: int, scale: int | None
) -> Problem:
    series_name, kind = name.split("_", 1)
    series = SERIES[series_name]
    has_menus = series_name == "choice" or kind in ("identical", "huge_group")
    if options is not None and not has_menus:
        raise InputError(f"options: the class {name} has items to take or leave, and no options to count")
    options = series.options if options is None else options
    if kind == "huge_group":
        groups, _, seed = _validated(name, groups, 10, seed)
        options = _whole("options", options, 2, _MOST_ROWS)
    else:
        groups, options, seed = _validated(name, groups, options, seed)
    scale = series.scale if scale is None else _whole("scale", scale, _SMALLEST_SCALE, _LARGEST_SCALE)
    budget = None if gamma is None else non_negative(gamma, "gamma")
    return series.make(Design(kind, groups, options, scale, budget, seed))


def portfolio(*, groups: int, options: int | None = None, seed: int = 0) -> Portfolio:
    """The price menus behind the family `pricing`: five segments, lognormal prices and volumes, elastic demand."""
    groups, options, seed = _validated("pricing", groups, options, seed)
    random = _random("pricing", groups, options, seed)
    # From cheap goods that sell fast and react strongly to price, to dear goods that do neither.
    segment = random.choice(5, size=(groups, 1), p=[0.25, 0.25, 0.2, 0.2, 0.1])
    cents = random.lognormal(np.log([250, 450, 900, 1900, 4500])[segment], 0.35)
    volume = random.lognormal(np.log([2400, 1300, 600, 260, 90])[segment], 0.7)
    elasticity = np.array([2.2, 1.9, 1.6, 1.3, 1.0])[segment] + random.uniform(-0.4, 0.4, (groups, 1))
    uncertainty = np.array([0.12, 0.16, 0.2, 0.25, 0.3])[segment] * random.uniform(0.7, 1.3, (groups, 1))

    # Prices end in 9, and lie in even steps on both sides of the reference price, which is among them.
    steps: Indices = np.arange(options) - options // 2
    tens: Indices = np.maximum(np.rint(cents / 10), options).astype(np.int64)
    spacing: Indices = np.maximum(tens // (2 * options), 1)
    price = 10 * (tens + spacing * steps) - 1
    reference = np.broadcast_to(10 * tens - 1, price.shape)
    demand = np.ceil(volume * (price / reference) ** -elasticity).astype(np.int64)
    return Portfolio(price, reference, demand, np.rint(uncertainty * demand).astype(np.int64))


def table_columns(table: Table) -> dict[str, list[int] | list[float]]:
    """A generated table as the columns of a file. Each float stands for its shortest decimal."""
    groups = np.repeat(np.arange(len(table.groups)), table.sizes).tolist()
    labels = {"option": groups} if table.lists_items else {"group": groups, "option": table.positions().tolist()}
    return labels | {
        "value": table.value.doubles.tolist(),
        "weight": table.weight.doubles.tolist(),
        "deviation": table.deviation.doubles.tolist(),
    }


def menu_columns(menus: Portfolio) -> dict[str, list[float]]:
    """Price menus as the columns of a file."""
    products, prices = menus.price.shape
    return {
        "product": np.repeat(np.arange(products), prices).tolist(),
        "price": (menus.price.ravel() / 100).tolist(),
        "demand": menus.demand.ravel().tolist(),
        "demand_deviation": menus.demand_deviation.ravel().tolist(),
        "reference_price": (menus.reference_price.ravel() / 100).tolist(),
    }


def _validated(family: str, groups: int, options: int | None, seed: int) -> tuple[int, int, int]:
    options = _DEFAULT_OPTIONS.get(family, _PAPER_OPTIONS) if options is None else options
    groups = _whole("groups", groups, 1, _MOST_ROWS)
    options = _whole("options", options, 2, _MOST_OPTIONS)
    if groups * options > _MOST_ROWS:
        raise InputError(f"{groups:,} groups of {options:,} options exceed the limit of {_MOST_ROWS:,} rows")
    return groups, options, _whole("seed", seed, 0, _LARGEST_SEED)


def _whole(name: str, number: object, least: int, most: int) -> int:
    if isinstance(number, bool) or not isinstance(number, int | np.integer) or not least <= number <= most:
        raise InputError(f"{name}: {quoted(number)} is not a whole number from {least} to {most:,}")
    return int(number)


def _random(*design: object) -> np.random.Generator:
    """The paper's seed derivation, which gives each cell of a design a stream of its own."""
    digest = hashlib.sha256("|".join(map(str, ("v4", *design))).encode()).hexdigest()
    return np.random.default_rng(int(digest[:16], 16) % 2**32)


def _paper_table(random: np.random.Generator, family: Family, groups: int, options: int, seed: int) -> Table:
    shape = _SHAPES[family]
    # An upgrade draws its value noise, its deviation noise if it has any, and its margin noise.
    noise = np.empty((groups, options - 1, 3 if family == "correlated_risk" else 2))
    uniform = np.empty((groups, 1))
    # Uniform and normal draws alternate in one stream, so a call for all groups at once would change the instance.
    for group in range(groups):
        uniform[group] = random.random()
        random.standard_normal(out=noise[group])

    effort = np.linspace(0.8, 14.0, options - 1)
    base_value = 8.0 + 0.4 * uniform
    value = np.maximum(base_value + shape.gain(effort) + shape.value_noise * noise[..., 0], 0.0)
    margin = shape.base_margin - effort + 0.08 * noise[..., -1]

    grid = np.linspace(0.2, 3.2, 25)
    index, upgrade = np.ogrid[:groups, 1:options]
    if family == "dense_frontier":
        deviation = grid[(7 * index + 3 * upgrade + seed) % len(grid)]
    elif family == "near_tie":
        deviation = grid[(5 * index + upgrade + seed) % len(grid)]
    elif family == "correlated_risk":
        deviation = grid[np.searchsorted((grid[:-1] + grid[1:]) / 2, 0.30 + 0.19 * effort + 0.08 * noise[..., 1])]
    else:
        deviation = 0.15 + 0.003 * (index * (options - 1) + upgrade) + 1e-6 * seed

    return _even_table(
        np.hstack([base_value, value]),
        0.0 - np.hstack([np.full((groups, 1), shape.base_margin), margin]),
        np.hstack([np.zeros((groups, 1)), deviation]),
    )


def _irregular_table(random: np.random.Generator, groups: int, options: int) -> Table:
    starts = np.concatenate(([0], np.cumsum(random.integers(2, options + 1, groups))))
    rows = int(starts[-1])
    value = random.normal(4.0, 8.0, rows)
    weight = random.normal(0.0, 4.0, rows)
    deviation = random.choice([0.0, 0.25, 0.5, 1.0, 2.0, 4.0, 8.0], rows)
    deviation += np.where(random.random(rows) < 0.2, random.uniform(0.0, 0.05, rows), 0.0)
    return Table(Column(value), Column(weight), Column(deviation), starts, range(groups))


def _pricing_table(menus: Portfolio) -> Table:
    # residual = price - ratio * reference. Each entry is a whole number of under 15 digits over a power of ten,
    # so the quotient's shortest decimal is the exact coefficient.
    residual = TARGET_RATIO.denominator * menus.price - TARGET_RATIO.numerator * menus.reference_price
    scale = 100 * TARGET_RATIO.denominator
    return _even_table(
        menus.price * menus.demand / 100,
        -residual * menus.demand / scale,
        np.abs(residual) * menus.demand_deviation / scale,
    )


def _even_table(value: Doubles, weight: Doubles, deviation: Doubles) -> Table:
    """A table from arrays of shape (groups, options)."""
    groups, options = value.shape
    starts = np.arange(groups + 1) * options
    return Table(Column(value.ravel()), Column(weight.ravel()), Column(deviation.ravel()), starts, range(groups))
