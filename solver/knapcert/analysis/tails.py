"""Bounds on the chance that Σ d·ξ exceeds a room, for any independent ξ that are symmetric and within [-1, 1].

The deviations d are whole numbers above 0, in falling order, and 0 <= room < Σ d. Every bound is rounded upwards.
"""

import math
import sys
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

# Far above the error of SciPy's tails, of erfc, and of adding up to a million doubles.
_MARGIN = 1 + 1e-9
# Up to here, a chance is a multiple of 2^-n that doubles give exactly.
_MOST_EXACT = 36
# 1 / (4 P(Z >= √2)), rounded up.
_GAUSSIAN_FACTOR = 3.17866
# The number of picks times the steps of the lattice on which their sum is counted.
_COUNTING_WORK = 10**8
_MOST_STEPS = 2**18
_MOST_COUNTED = 5000


class Tail(NamedTuple):
    bound: float
    method: str


def best_tail(deviations: Sequence[int], room: Fraction) -> Tail:
    """The least of the bounds. Here `room` may be any number."""
    if room < 0:
        return Tail(1.0, "the nominal figures break it")
    if sum(deviations) <= room:
        return Tail(0.0, "every deviation is covered")
    tails = [
        Tail(0.5, "symmetry"),
        Tail(binomial_bound(len(deviations), covered_gamma(deviations, room)), "Bertsimas and Sim"),
        Tail(gaussian_bound(deviations, room), "Bentkus and Dzindzalieta"),
    ]
    if len(deviations) <= _MOST_COUNTED:
        tails.append(Tail(reflection_bound(deviations, room), "Lévy's inequality"))
    return min(tails, key=lambda tail: tail.bound)


def covered_gamma(deviations: Sequence[int], room: Fraction) -> Fraction:
    """The Γ whose protection is exactly `room`."""
    covered = 0
    for count, deviation in enumerate(deviations):
        if (covered + deviation) * room.denominator > room.numerator:
            return count + (room - covered) / deviation
        covered += deviation
    return Fraction(len(deviations))


def binomial_bound(count: int, gamma: Fraction) -> float:
    """Bertsimas and Sim's B(n, Γ) for n = `count` >= Γ."""
    # B = (1 - μ) P(X >= ⌊ν⌋) + μ P(X > ⌊ν⌋), with X binomial, ν = (Γ + n) / 2 and μ = ν - ⌊ν⌋
    first, share = divmod((gamma + count) / 2, 1)
    return rounded_up((1 - share) * _binomial_tail(count, first) + share * _binomial_tail(count, first + 1))


def _binomial_tail(count: int, least: int) -> Fraction:
    from scipy.special import betainc

    if not 0 < least <= count:
        return Fraction(least <= 0)
    tail = float(betainc(least, count - least + 1, 0.5))
    return Fraction(round(tail * 2**count), 2**count) if count <= _MOST_EXACT else Fraction(tail * _MARGIN)


def gaussian_bound(deviations: Sequence[int], room: Fraction) -> float:
    """c·P(Z >= room / √Σd²). It is proved for ξ = ±1; given their sizes, any other ξ are that with smaller d."""
    squared = room**2 / sum(deviation**2 for deviation in deviations)
    return rounded_up(Fraction(_GAUSSIAN_FACTOR * math.erfc(math.sqrt(squared / 2)) / 2 * _MARGIN))


def reflection_bound(deviations: Sequence[int], room: Fraction) -> float:
    """Twice the chance for ξ = ±1, counted with each d rounded up to a lattice. docs/audit.md has the proof."""
    count = len(deviations)
    step = -(-sum(deviations) // min(_COUNTING_WORK // count, _MOST_STEPS))
    sizes = [-(-deviation // step) for deviation in reversed(deviations)]
    # The sum exceeds the room if the picks that fall have sizes that add up to less than this.
    limit = math.ceil((sum(sizes) - room / step) / 2)
    chances = np.zeros(limit)
    chances[0] = 1.0
    reach = 1
    with np.errstate(under="ignore"):
        for size in sizes:
            reach = min(reach + size, limit)
            chances[size:reach] += chances[: max(reach - size, 0)]
            chances[:reach] *= 0.5
    doubled = 2 * float(chances.sum())
    return rounded_up(Fraction(doubled if count <= _MOST_EXACT else doubled * _MARGIN + 1e-300))


def rounded_up(chance: Fraction) -> float:
    """A double that is no smaller, and never 0."""
    double = float(chance)
    return max(double if double >= chance else math.nextafter(double, math.inf), sys.float_info.min)
