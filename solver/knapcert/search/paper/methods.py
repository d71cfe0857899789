"""The methods that the default search is compared with."""

from functools import partial

from knapcert.model.problem import Problem
from knapcert.search.budget.engine import Loop, default_loop, solve_budget
from knapcert.search.budget.goal import Goal
from knapcert.search.budget.plan_goal import PlanGoal
from knapcert.search.paper.by_intervals import Bounder, EnvelopeBounder, Interval, IntervalSearch
from knapcert.search.paper.by_scan import search_by_scan
from knapcert.search.requests import Found, Request, require_one_budget


def solve_for_comparison(problem: Problem, request: Request, method: str) -> Found:
    if method == "highs":
        from knapcert.search.paper.by_highs import solve_by_highs

        return solve_by_highs(problem, request)
    return solve_budget(require_one_budget(problem, f"the method '{method}'"), request, _loop(method))


def _loop(method: str) -> Loop:
    if method == "round":
        return _round_only
    if method == "scan":
        return search_by_scan
    return partial(search_by_intervals, method=method)


def _round_only(goal: PlanGoal) -> None:
    goal.searches_allowed = False
    default_loop(goal)


def search_by_intervals(goal: Goal, method: str) -> list[Interval]:
    bounder: Bounder
    if method == "clique":
        from knapcert.search.paper.clique import CliqueBounder

        bounder = CliqueBounder(goal.family, goal.control)
    else:
        bounder = EnvelopeBounder(goal.family, goal.control)
    partition = IntervalSearch(goal, bounder).run()
    goal.multipliers += [(interval.envelope.multiplier, False) for interval in partition if interval.envelope]
    return partition
