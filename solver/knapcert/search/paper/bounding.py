"""`bound`: the LP-family bound M of arXiv:2608.08861."""

from collections.abc import Callable
from functools import partial
from typing import get_args

from knapcert.family.thresholds import Family
from knapcert.model.certificate import Certificate
from knapcert.model.numbers import Number, non_negative
from knapcert.model.problem import Problem
from knapcert.results.answers import BOUND_METHODS_WITH_CERTIFICATE, DEFAULT_TOLERANCE, Bound, BoundMethod
from knapcert.search.budget.descent import descend
from knapcert.search.budget.engine import work_of
from knapcert.search.budget.proofs import certify_infeasible
from knapcert.search.control import Control, ProgressCallback
from knapcert.search.paper.by_scan import search_by_scan
from knapcert.search.paper.lp_goal import LpGoal
from knapcert.search.paper.lp_proofs import LpClaim
from knapcert.search.paper.methods import search_by_intervals
from knapcert.search.requests import check_arguments, require_one_budget

_METHODS = get_args(BoundMethod)


def bound(
    problem: Problem,
    *,
    tolerance: Number = DEFAULT_TOLERANCE,
    time_limit: Number | None = None,
    method: BoundMethod = "sweep",
    progress: ProgressCallback | None = None,
) -> Bound:
    """Enclose M, the best LP value over all thresholds, which no selection can beat.

    The search ends once `upper - lower <= tolerance * max(1, |lower|)`, after `time_limit` seconds, or on Ctrl-C.
    When minimising, `upper` sets that scale. A tolerance of 0 gives M exactly. docs/methods.md describes the methods.
    """
    check_arguments(problem, method, _METHODS)
    stated = require_one_budget(problem, "bound")
    scaled_tolerance = DEFAULT_TOLERANCE if tolerance is DEFAULT_TOLERANCE else non_negative(tolerance, "tolerance")
    certify: Callable[[], Certificate] = partial(certify_infeasible, stated)
    lower = upper = partition = None

    with Control(time_limit, progress) as control:
        family = Family(stated, integer_claim=False)
        if len(family.feasible_ranks):
            goal = LpGoal(family, control, scaled_tolerance)
            if method == "sweep":
                descend(goal)
            elif method == "scan":
                search_by_scan(goal)
            else:
                partition = search_by_intervals(goal, method)
            highest = goal.upper()
            lower, upper = family.in_user_terms(goal.lower, highest)
            certify = LpClaim(
                problem=stated,
                lower=goal.lower,
                upper=highest,
                multipliers=goal.multipliers,
                witness=goal.witness,
                partition=partition,
            ).certify

    return Bound(
        status="infeasible" if lower is None else "bounded",
        lower=lower,
        upper=upper,
        method=method,
        proved=method != "clique" or lower is None,
        stopped=control.stopped,
        work=work_of(family),
        seconds=control.seconds,
        problem=problem,
        _certify=certify if method in BOUND_METHODS_WITH_CERTIFICATE else None,
    )
