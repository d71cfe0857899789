"""`solve`: the integer optimum."""

from functools import partial
from typing import Any, Literal, get_args

from knapcert.control.clock import Control, ProgressCallback
from knapcert.control.context import new_context
from knapcert.control.requests import Found, Request, check_arguments
from knapcert.knapsack.engine import solve_budget
from knapcert.model.numbers import Number, non_negative
from knapcert.model.problem import Problem
from knapcert.model.selection import Selection, SelectionLike
from knapcert.results.answers import DEFAULT_MEMORY_LIMIT, SOLVE_METHODS_WITH_CERTIFICATE, Result, SolveMethod
from knapcert.search.iis import MOST_SECONDS_TO_EXPLAIN, find_conflict
from knapcert.search.starts import prepare_start
from knapcert.support.atomic import StrPath

_METHODS = get_args(SolveMethod)


def solve(
    problem: Problem,
    *,
    gap: Number = 0,
    time_limit: Number | None = None,
    start: SelectionLike | Result | StrPath | None = None,
    memory_limit: int = DEFAULT_MEMORY_LIMIT,
    method: SolveMethod = "sweep",
    progress: ProgressCallback | None = None,
    history: Any = None,
    quantile: Number | None = None,
) -> Result:
    """Find the best selection, and prove that there is no better one.

    The search ends early once `upper - lower <= gap * |value|`, after `time_limit` seconds, when its states would
    need more than `memory_limit` bytes, or on Ctrl-C. It then returns the best plan so far with honest bounds.
    `start` is a known plan: `{group: option}`, one position for each group, a `Result`, or a file or a frame of picks.
    The search uses what fits of it, and warns of the rest. `progress` is called at most ten times a second.
    docs/methods.md describes the methods. `history` and `quantile` are as for `read_table`.
    """
    check_arguments(problem, method, _METHODS)
    if history is not None or quantile is not None:
        from knapcert.files.history.beside import given_history

        problem = given_history(problem, history, quantile)
    relative_gap, memory = non_negative(gap, "gap"), int(non_negative(memory_limit, "memory_limit"))
    known = prepare_start(problem, start, partial(solve, gap=gap, memory_limit=memory), time_limit)
    if problem.soft_limits or problem.tie_breaks:
        from knapcert.search.stages import solve_in_stages

        return solve_in_stages(
            problem, known, partial(solve, gap=gap, memory_limit=memory, method=method, progress=progress)
        )

    context = new_context(Control(known.time_left, progress), memory=memory)
    request = Request(context=context, gap=relative_gap, start=known.positions)
    return solve_request(problem, request, method, warnings=known.warnings, seconds_before=known.seconds)


def solve_request(
    problem: Problem,
    request: Request,
    method: SolveMethod = "sweep",
    *,
    warnings: tuple[str, ...] = (),
    seconds_before: float = 0.0,
) -> Result:
    """`solve` with checked arguments. This is the way to pass other `SearchParams`, or a limit on work."""
    context = request.context
    with context.limits.control as control:
        found = _search(problem, request, method)

    has_certificate = method in SOLVE_METHODS_WITH_CERTIFICATE
    status = _status(found, has_certificate=has_certificate)
    # An interrupt is reported even if the search happened to finish, so that a caller's own loop can end too.
    is_finished = status in ("optimal", "infeasible") and control.stopped != "interrupt"
    proved = has_certificate or (found.is_infeasible and found.certify is not None)
    spare = max(0.0, min(MOST_SECONDS_TO_EXPLAIN, control.seconds_left))
    search = partial(_search, method="sweep")
    explain = partial(find_conflict, problem, search, seconds=spare, memory_limit=context.limits.memory)
    return Result(
        status=status,
        value=found.upper if problem.minimize else found.lower,
        lower=found.lower,
        upper=found.upper,
        selection=None if found.positions is None else Selection(problem.table, found.positions),
        method=method,
        proved=proved,
        stopped=None if is_finished else control.stopped,
        work=found.work,
        seconds=seconds_before + control.seconds,
        problem=problem,
        hardest=found.hardest,
        _certify=found.certify if has_certificate else None,
        _find_conflict=explain if status == "infeasible" and proved else None,
        _seconds_to_explain=spare,
        _techniques=context.statistics.by_technique(),
        search_warnings=warnings,
    )


def _search(problem: Problem, request: Request, method: SolveMethod) -> Found:
    if method != "sweep":
        from knapcert.paper.methods import solve_for_comparison

        return solve_for_comparison(problem, request, method)
    if problem.one_budget is not None:
        return solve_budget(problem.one_budget, request)
    from knapcert.mip.engine import solve_several

    return solve_several(problem, request)


def _status(found: Found, *, has_certificate: bool) -> Literal["optimal", "feasible", "infeasible", "unknown"]:
    if found.positions is None:
        return "infeasible" if found.is_infeasible else "unknown"
    return "optimal" if has_certificate and found.lower == found.upper else "feasible"
