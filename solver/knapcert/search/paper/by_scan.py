"""Complete enumeration: the LP of every threshold by upper hulls, then the thresholds in order of LP value."""

from knapcert.kernels.hulls import relax_by_hulls
from knapcert.search.budget.goal import Goal
from knapcert.search.paper.minimax import crude_bound


def search_by_scan(goal: Goal) -> None:
    family, ranks = goal.family, goal.family.feasible_ranks.tolist()
    unscanned = crude_bound(family)
    bounds = []
    for rank in ranks:
        bounds.append((family.upper_bound(goal.relax(rank, lp_kernel=relax_by_hulls)), rank))
        goal.open_bound = unscanned
        goal.report()
        if len(bounds) < len(ranks) and goal.control.should_stop():
            return

    highest = None
    for bound, rank in sorted(bounds, reverse=True):
        if goal.should_stop(bound if highest is None else max(bound, highest)) or goal.settles(bound):
            return
        if (left := goal.resolve(rank, bound)) is not None:
            highest = left if highest is None else max(highest, left)
    goal.open_bound = highest
