"""Whole labels for the options, on whose total a knapsack may be split. Any labels are sound; these are often sharp.

Each group's first option has the label 0, so that picking nothing has.
"""

import math
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise

import numpy as np

from knapcert.family.knapsack import Knapsack
from knapcert.family.normal_form import NormalForm
from knapcert.kernels.moves import FIRST_MOVE
from knapcert.model.column import Doubles, Indices
from knapcert.model.numbers import nearest_double
from knapcert.search.budget.core import orders
from knapcert.search.budget.core.opening import Core

_SAMPLE = 32
# A bonus that takes more steps than this is no pattern, but the common divisor of unrelated numbers.
_MOST_STEPS = 16
_LARGEST_LABEL = 2**20


def labellings(form: NormalForm, knapsack: Knapsack, core: Core) -> Iterator[Indices]:
    """The candidates, the likeliest first."""
    bonuses = _bonuses(form, core)
    if bonuses is not None:
        yield bonuses
    positions = _positions(form, knapsack.width.rough(knapsack.menus.load))
    if bonuses is None or not np.array_equal(np.abs(bonuses), np.abs(positions)):
        yield positions


def _positions(form: NormalForm, loads: Doubles) -> Indices:
    """Each option's place in its group, by load. For items to take or leave, the total is the count of picks."""
    sizes = np.diff(form.starts)
    if (sizes == 2).all():
        positions = np.zeros(len(loads), np.int64)
        positions[1::2] = np.sign(loads[1::2] - loads[::2])
        return positions
    positions = np.empty(len(loads), np.int64)
    positions[np.lexsort((loads, np.repeat(np.arange(len(sizes)), sizes)))] = np.arange(len(loads))
    return _from_first(form, positions)


def _bonuses(form: NormalForm, core: Core) -> Indices | None:
    """If the values near the multiplier are slope * weight + bonus * k, each option's whole k."""
    pattern = _pattern(_sample(form, core))
    if pattern is None or form.rounded is None:
        return None
    slope, bonus = pattern
    gain_scale, load_scale = form.scaled.gain.scale, form.scaled.load.scale
    per_value, per_weight = nearest_double(gain_scale / bonus), nearest_double(slope * load_scale / bonus)
    options = form.rounded.options
    with np.errstate(all="ignore"):
        steps = _from_first(form, per_value * options.value - per_weight * options.weight)
    return np.rint(steps).astype(np.int64) if np.abs(steps).max() < _LARGEST_LABEL else None


def _sample(form: NormalForm, core: Core) -> list[tuple[int, int]]:
    """The extra weight and extra value of the nearest moves, each turned upwards, by rising weight."""
    width, options = form.scaled.width, form.scaled.options(form.scaled.width)
    movers = orders.nearest_first(core, core.everyone(), _SAMPLE)
    costs = width.products.rough(core.moves.reduced_cost[FIRST_MOVE:])
    starts = core.movers.starts
    cheapest = [
        starts[mover] + costs[starts[mover] - FIRST_MOVE : starts[mover + 1] - FIRST_MOVE].argmin() for mover in movers
    ]
    moved, bases = core.moves.option[cheapest], core.opening.bases.option[core.movers.group[movers]]
    weights, values = (
        [new - old for new, old in zip(width.unpack(column[moved]), width.unpack(column[bases]), strict=True)]
        for column in (options.weight, options.value)
    )
    return sorted(
        {(weight, value) if weight > 0 else (-weight, -value) for weight, value in zip(weights, values, strict=True)}
    )


def _pattern(moves: list[tuple[int, int]]) -> tuple[Fraction, Fraction] | None:
    """The slope and the bonus. The slope is the one that most often joins two neighbouring moves."""
    slopes = Counter(
        Fraction(next_value - value, next_weight - weight)
        for (weight, value), (next_weight, next_value) in pairwise(moves)
        if next_weight != weight
    )
    if not slopes:
        return None
    slope, _ = slopes.most_common(1)[0]
    bonuses = [slope.denominator * value - slope.numerator * weight for weight, value in moves]
    bonus = math.gcd(*bonuses)
    if not bonus or max(map(abs, bonuses)) > _MOST_STEPS * bonus:
        return None
    return slope, Fraction(bonus, slope.denominator)


def _from_first(form: NormalForm, figures: np.ndarray) -> np.ndarray:
    shifted: np.ndarray = figures - np.repeat(figures[form.starts[:-1]], np.diff(form.starts))
    return shifted
