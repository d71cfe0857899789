"""The compact model in HiGHS. Its selection is checked exactly; its bound is only as good as its tolerances."""

import math
from typing import Any

import numpy as np

from knapcert.family.reals import rational
from knapcert.files.linear.compact import compact_model
from knapcert.model.column import Indices
from knapcert.model.numbers import nearest_double
from knapcert.model.table import Table
from knapcert.search import highs
from knapcert.search.budget.plan_goal import PlanGoal
from knapcert.search.paper.minimax import crude_bound
from knapcert.support.errors import InputError

# How many selections that fit only within HiGHS's tolerance are cut off before its bound is given up.
_MOST_CUTS = 100


def search_by_highs(goal: PlanGoal) -> None:
    family, control, table = goal.family, goal.control, goal.family.problem.table
    goal.relax(int(family.feasible_ranks[len(family.feasible_ranks) // 2]))
    goal.open_bound = crude_bound(family)
    solver = _load(goal)
    solver.cbMipInterrupt.subscribe(lambda event: event.interrupt(control.should_stop()))

    for _ in range(_MOST_CUTS):
        if control.should_stop():
            return
        solver.setOptionValue("time_limit", max(0.0, control.seconds_left))
        solver.run()
        solution = solver.getSolution()
        if not highs.is_optimal(solver):
            control.should_stop()
        if not solution.value_valid:
            return
        taken = np.array(solution.col_value[: len(table.value)]) > 0.5
        if goal.offer(family.form.picks(_positions(table, taken))):
            if math.isfinite(dual_bound := solver.getInfo().mip_dual_bound):
                # Half a unit keeps a bound that is a hair too low from being rounded down by a whole one.
                goal.open_bound = min(goal.open_bound, rational(dual_bound) + goal.unit / 2)
            return
        everything = np.arange(len(taken), dtype=np.int32)
        solver.addRow(-np.inf, int(taken.sum()) - 1, len(taken), everything, np.where(taken, 1.0, -1.0))


def _load(goal: PlanGoal) -> Any:
    model = compact_model(goal.family.problem)
    sparse = highs.SparseModel(
        cost=-model.cost if model.minimize else model.cost,
        column_upper=np.where(np.arange(len(model.cost)) < model.binaries, 1.0, np.inf),
        integers=model.binaries,
        row_lower=model.row_lower,
        row_upper=model.row_upper,
        row_starts=model.row_starts,
        columns=model.columns,
        coefficients=model.coefficients,
    )
    can_hold = goal.family.floats is not None and np.abs(model.cost).max() < 1e15
    solver = highs.load(sparse, mip_rel_gap=nearest_double(goal.gap), mip_abs_gap=0.0) if can_hold else None
    if solver is None:
        raise InputError(
            "HiGHS cannot hold numbers of this size: rescale them to below 1e15, or use the method 'sweep'"
        )
    return solver


def _positions(table: Table, taken: np.ndarray) -> Indices:
    rows = np.flatnonzero(taken)
    groups = table.groups_of(rows)
    positions = table.sizes
    positions[groups] = rows - table.starts[groups]
    return positions
