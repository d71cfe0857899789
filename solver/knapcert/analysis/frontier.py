"""The price of robustness: one problem, solved for many values of Γ."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal, get_args

import numpy as np

from knapcert.analysis.grids import default_gammas, read_gammas
from knapcert.analysis.risk import count_uncertain_picks, violation_bound
from knapcert.model.numbers import Number
from knapcert.model.problem import Problem
from knapcert.model.selection import Selection
from knapcert.results.answers import DEFAULT_MEMORY_LIMIT, Progress, Result, SolveMethod

_NOMINAL = Fraction(0)


@dataclass(frozen=True, kw_only=True)
class Point:
    """The outcome for one Γ. A point that Ctrl-C left out is `unknown`. Without a plan, the figures are None."""

    gamma: Fraction
    status: Literal["optimal", "feasible", "infeasible", "unknown"]
    value: Fraction | None = None
    # How much worse the value is than at Γ = 0, and in how many groups the pick is another.
    loss: Fraction | None = None
    changed: int | None = None
    # Bertsimas and Sim's bound on the chance of violation.
    risk: float | None = None
    result: Result | None = field(default=None, repr=False)


@dataclass(frozen=True, kw_only=True)
class Frontier:
    """The outcome of `sweep`: its `points` in the order asked, and the `nominal` point Γ = 0, asked for or not."""

    points: tuple[Point, ...]
    nominal: Point
    interrupted: bool
    problem: Problem = field(repr=False, compare=False)


def sweep(
    problem: Problem,
    gammas: str | Iterable[Number] | None = None,
    *,
    gap: Number = 0,
    time_limit: Number | None = None,
    memory_limit: int = DEFAULT_MEMORY_LIMIT,
    method: SolveMethod = "sweep",
    progress: Callable[[Fraction, Progress], object] | None = None,
) -> Frontier:
    """Solve `problem` for each of `gammas` in place of its own Γ.

    `gammas` holds numbers, or is text such as "0,0.5,1:4,10:50:10"; by default the grid suits the problem. The gap,
    the limits and the method apply to each point, as in `solve`. `progress` is called with the Γ in hand and its
    `Progress`. Ctrl-C returns the points done so far.
    """
    from knapcert.search.requests import check_arguments
    from knapcert.search.solving import solve

    def solve_at(gamma: Fraction, start: Selection | None) -> Result:
        return solve(
            problem.with_gamma(gamma),
            gap=gap,
            time_limit=time_limit,
            memory_limit=memory_limit,
            method=method,
            start=start,
            progress=None if progress is None else lambda state: progress(gamma, state),
        )

    check_arguments(problem, method, get_args(SolveMethod))
    grid = None if gammas is None else read_gammas(gammas)
    # Γ = 0 comes first, so that an interrupted sweep has its losses.
    latest = nominal = solve_at(_NOMINAL, None)
    points = {_NOMINAL: _point(nominal, nominal)}
    grid = grid or _default_grid(nominal)
    start = None
    with suppress(KeyboardInterrupt):
        # Downwards, because a plan that holds for one Γ holds for every smaller one.
        for gamma in sorted(set(grid) - {_NOMINAL}, reverse=True):
            if latest.stopped == "interrupt":
                break
            latest = solve_at(gamma, start)
            start = latest.selection
            points[gamma] = _point(latest, nominal)
    return Frontier(
        points=tuple(points.get(gamma) or Point(gamma=gamma, status="unknown") for gamma in grid),
        nominal=points[_NOMINAL],
        interrupted=latest.stopped == "interrupt" or not points.keys() >= set(grid),
        problem=problem,
    )


def _default_grid(nominal: Result) -> list[Fraction]:
    table = nominal.problem.table
    largest_deviations = np.maximum.reduceat(table.deviation.doubles, table.starts[:-1])
    return default_gammas(
        uncertain_groups=int(np.count_nonzero(largest_deviations)),
        uncertain_picks=0 if nominal.selection is None else count_uncertain_picks(nominal.selection),
    )


def _point(result: Result, nominal: Result) -> Point:
    problem = result.problem
    if result.selection is None or result.value is None or nominal.selection is None or nominal.value is None:
        return Point(gamma=problem.gamma, status=result.status, result=result)
    return Point(
        gamma=problem.gamma,
        status=result.status,
        value=result.value,
        loss=result.value - nominal.value if problem.minimize else nominal.value - result.value,
        changed=int(np.count_nonzero(result.selection.positions != nominal.selection.positions)),
        risk=violation_bound(problem, result.selection),
        result=result,
    )
