"""The chance that a robust plan fails: Bertsimas and Sim, "The Price of Robustness", Operations Research 52(1)."""

import math
import sys
from fractions import Fraction

import numpy as np

from knapcert.model.problem import Problem
from knapcert.model.selection import Selection


def count_uncertain_picks(selection: Selection) -> int:
    return int(np.count_nonzero(selection.table.deviation.doubles[selection.rows]))


def violation_bound(problem: Problem, selection: Selection) -> float:
    """A bound on the chance that a feasible `selection` breaks the capacity, or misses its worst-case value.

    It assumes that the picks deviate independently, symmetrically about 0, and by no more than stated.
    """
    # The plan is fixed before anything deviates, so only its own uncertain picks count.
    count = count_uncertain_picks(selection)
    if problem.gamma >= count or (problem.uncertain == "weight" and _fits_every_deviation(problem, selection)):
        return 0.0
    return binomial_bound(count, problem.gamma)


def binomial_bound(count: int, gamma: Fraction) -> float:
    """B(n, Γ) for n = `count` >= Γ, to 12 digits. It is never 0, however small."""
    # B = ((1 - μ) C(n, ⌊ν⌋) + the sum of C(n, l) over l > ⌊ν⌋) / 2^n, with ν = (Γ + n) / 2 and μ = ν - ⌊ν⌋
    first, share = divmod((gamma + count) / 2, 1)
    middle = count // 2
    # Measured against the middle one, which is the largest, no binomial coefficient overflows.
    ranks = np.arange(middle, count)
    with np.errstate(under="ignore"):
        coefficients = [1.0, *np.cumprod((count - ranks) / (ranks + 1)).tolist()]
    total = 2 * math.fsum(coefficients[1:]) + (count % 2 == 0)
    partial, *rest = coefficients[first - middle :]
    bound = (float(1 - share) * partial + math.fsum(rest)) / total
    return max(float(f"{bound:.12g}"), sys.float_info.min)


def _fits_every_deviation(problem: Problem, selection: Selection) -> bool:
    table, rows = problem.table, selection.rows
    room = problem.capacity - table.weight.take(rows).total()
    return table.deviation.take(rows).total() <= (-room if problem.at_least else room)
