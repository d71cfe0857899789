"""Rule 10: the model under one of its rows alone, solved by the engine for one budget.

Where no other row can be broken, as in most blocks, that is the whole answer. Otherwise it is a bound, and its plan
often meets the other rows too.
"""

import math
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from knapcert.control.context import Bounds
from knapcert.control.requests import Request
from knapcert.family.thresholds import Family
from knapcert.kernels.arrays import Flags, Places
from knapcert.kernels.mip import activities
from knapcert.knapsack.claims import OptimumClaim
from knapcert.knapsack.engine import find_optimum
from knapcert.knapsack.subtree import Embedding
from knapcert.mip.model import Model
from knapcert.mip.state import SolverState, Task
from knapcert.model.column import Column, Indices
from knapcert.model.integers import ExactIntegers
from knapcert.model.problem import Problem
from knapcert.model.table import Table
from knapcert.proof.nodes import ProofNode
from knapcert.proof.steps import Proof, integer_text

_NAME = "knapsack_relaxation"


class KnapsackRow(NamedTuple):
    row: int
    # +1 for the row's ceiling, and -1 for its floor.
    side: int


def only_row(task: Task) -> KnapsackRow | None:
    """The only row that a selection could break, if it and the value are not both uncertain."""
    if not _may_hand_over(task):
        return None
    model = task.model
    entries, rows, *_ = model.scaled
    survey = activities.row_activities(model.every_option, entries, rows, *model.full_box)
    may_rise = survey.greatest + rows.rounding > rows.ceiling
    return _single(model, survey.matters | (model.rows.uncertain_sum > 0), may_rise)


def binding_row(state: SolverState) -> KnapsackRow | None:
    """The only row that has a dual in the root LP."""
    duals = state.root_lp.duals
    return _single(state.model, duals != 0, duals < 0) if duals[0] and _may_hand_over(state) else None


def _may_hand_over(task: Task) -> bool:
    is_plain = task.matches_checker and task.model.most_deviations == 1
    return is_plain and not task.is_tiny and task.context.is_enabled(_NAME)


def _single(model: Model, counts: Flags, is_ceiling: Flags) -> KnapsackRow | None:
    rows = np.flatnonzero(counts[1:]) + 1
    if len(rows) != 1 or model.rows.offset[[0, rows[0]]].any():
        return None
    row = int(rows[0])
    if model.rows.uncertain_sum[row]:
        return None if model.rows.uncertain_sum[0] else KnapsackRow(row, int(model.rows.sign[row]))
    # Rounding can leave a tiny dual on a side that has no limit.
    has_limit = model.rows.ceiling[row] != math.inf if is_ceiling[row] else model.rows.floor[row] != -math.inf
    return KnapsackRow(row, 1 if is_ceiling[row] else -1) if has_limit else None


def solve_knapsack_relaxation(task: Task, row: KnapsackRow, root: ProofNode, *, is_whole_problem: bool) -> None:
    """Propose its best plan, and give the root its proof. Unless it is the whole problem, its work is limited."""
    model, incumbent = task.model, task.incumbent
    with task.context.statistics.running(_NAME):
        threshold_ids = _deviations(model, row)
        problem = _problem_of(model, row, threshold_ids)
        family = Family(problem, integer_claim=True)
        if not len(family.feasible_ranks):
            return
        request = _request_of(task, is_whole_problem=is_whole_problem)
        claim = find_optimum(problem, family, request, unlabelled=_blank_positions(task))
        task.context.counts.update(family.counts)
        incumbent.try_solution((model.group_starts[:-1] + family.form.positions(claim.picks)).astype(np.uint32))
    root.add(_proof_of(task, row, threshold_ids, claim, family))
    incumbent.note_dual_bound(max(root.dual_bound, incumbent.cutoff))


def _request_of(task: Task, *, is_whole_problem: bool) -> Request:
    context, picks = task.context, task.incumbent.picks

    def report(bounds: Bounds) -> None:
        if is_whole_problem:
            context.report(lambda: context.in_user_terms(*bounds()))

    limits = context.limits.child(work=math.inf if is_whole_problem else context.params.knapsack_relaxation_work)
    start = None if picks is None else picks - task.model.group_starts[:-1]
    return Request(context=context.within(limits, report), gap=task.incumbent.gap, start=start)


def _blank_positions(task: Task) -> Indices:
    """Where each group picks nothing, or else 0. A label cannot give that option a term."""
    model, blanks = task.model, task.context.blanks(task.model)
    positions = np.zeros(model.group_count, np.int64)
    positions[model.owners[blanks]] = blanks - model.group_starts[model.owners[blanks]]
    return positions


def _uncertain_sum(model: Model, row: KnapsackRow) -> int:
    return int(model.rows.uncertain_sum[0] or model.rows.uncertain_sum[row.row])


def _deviations(model: Model, row: KnapsackRow) -> Places:
    """The threshold id of each option's deviation: in the value if that is uncertain, and else in the row."""
    threshold_ids = model.threshold_ids[model.starts[:-1]]
    if not model.rows.uncertain_sum[0]:
        is_entry = model.entry_rows == row.row
        threshold_ids[model.entry_options[is_entry]] = model.threshold_ids[is_entry]
    return threshold_ids


def _problem_of(model: Model, row: KnapsackRow, threshold_ids: Places) -> Problem:
    is_entry = model.entry_rows == row.row
    weights = np.zeros(len(model.owners), model.terms.dtype)
    weights[model.entry_options[is_entry]] = row.side * model.terms[is_entry]
    table = Table(
        value=_column(model.terms[model.starts[:-1]]),
        weight=_column(weights),
        deviation=_column(model.uncertain.thresholds[threshold_ids]),
        starts=model.group_starts,
        groups=range(model.group_count),
    )
    return Problem(
        table=table,
        capacity=Fraction(model.rows.ceiling[row.row] if row.side > 0 else -model.rows.floor[row.row]),
        gamma=model.uncertain.gamma[_uncertain_sum(model, row)],
        uncertain="value" if model.rows.uncertain_sum[0] else "weight",
    )


def _column(integers: ExactIntegers) -> Column:
    if integers.dtype == object:
        return Column.from_spellings([integer_text(int(integer)) for integer in integers])
    return Column.parse("term", integers)


def _proof_of(task: Task, row: KnapsackRow, threshold_ids: Places, claim: OptimumClaim, family: Family) -> Proof:
    model, context = task.model, task.context
    embedding = Embedding((Fraction(1), Fraction(1)), int(model.rows.number[row.row]), row.side)
    dual_bound = int(claim.upper)
    if labels := claim.labels(family):
        numbers = [context.add_label(model, terms.nonzero()[0], terms[terms != 0]) for terms in labels]
        deviating = np.unique(threshold_ids[threshold_ids > 0]).astype(np.int64)
        embedding = embedding._replace(
            first_label=numbers[0],
            ranks=np.append(0, deviating - model.uncertain.starts[_uncertain_sum(model, row)]),
            places=np.column_stack((model.groups, model.positions)),
        )
        dual_bound = math.ceil(claim.upper + family.integers.worth_unit) - 1
    # That engine has already cut its proof down to what is quick to check.
    return Proof(dual_bound, partial(claim.subtree, embedding), cost=0)
