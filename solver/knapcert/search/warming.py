"""Compile all the everyday kernels together, so that the wait comes once and not whenever an input needs one more."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from knapcert.family.thresholds import Family
from knapcert.kernels import compiling, states
from knapcert.model.problem import Problem
from knapcert.results.answers import DEFAULT_MEMORY_LIMIT
from knapcert.search.budget.core import CoreSearch
from knapcert.search.control import Control


def compile_the_rest(control: Control) -> None:
    """Does nothing unless this search had to compile and the results can be kept."""
    if control.has_compiled and compiling.is_cached():
        for _ in _use_each_kernel():
            if control.stopped == "interrupt":
                return


def _use_each_kernel() -> Iterator[object]:
    # The longer values make the core search keep its states in four limbs rather than two.
    for unit in (1, 10**40):
        problem = Problem.from_arrays([7 * unit, 5 * unit, 5], [4, 3, 3], [1, 0, 0], capacity=6, gamma=1)
        family = Family(problem, integer_claim=True)
        for exactly in (False, True):
            yield family.sweep(1.0, family.feasible_ranks, exactly=exactly, own=True)
            yield family.upper_bound(family.solve_lp(0, exactly=exactly))
        search = CoreSearch(
            family, 0, memory_limit=DEFAULT_MEMORY_LIMIT, on_plan=lambda _: None, should_stop=lambda: False
        )
        yield search.run(Fraction(0), Fraction(0))
    nodes, cursor = np.zeros(states.LISTS, np.int32), np.zeros(states.STEPS + 1, np.int64)
    cursor[states.TRAIL_SIZE] = 1
    states.compact(states.Trail(nodes, nodes), nodes, cursor)
