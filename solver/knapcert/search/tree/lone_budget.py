"""Rule 10: where only one limit is left, as in most parts, the search for one budget takes over."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from knapcert.family.thresholds import Family
from knapcert.kernels.tree import gathering
from knapcert.kernels.tree.bundles import Doubles, Flags
from knapcert.model.column import Column
from knapcert.model.problem import Problem
from knapcert.model.table import Table
from knapcert.search.budget.core.opening import CoreProof
from knapcert.search.budget.engine import find_optimum
from knapcert.search.budget.proofs import OptimumClaim
from knapcert.search.control import Control
from knapcert.search.requests import Request
from knapcert.search.tree.cores import Slice
from knapcert.search.tree.effort import Best, Effort
from knapcert.search.tree.steps import Proof, Step, whole_text
from knapcert.search.tree.system import System
from knapcert.search.tree.wholes import Wholes


class Budget(NamedTuple):
    row: int
    # +1 for the row's ceiling, and -1 for its floor.
    side: int


class _Borrowed(Control):
    """Stops with the whole search, or after so many looks at the clock. A part's bounds are not reported."""

    def __init__(self, effort: Effort, looks: float) -> None:
        super().__init__()
        self._effort, self._looks = effort, looks

    def should_stop(self) -> bool:
        self._looks -= 1
        if self._effort.should_stop() or self._looks < 0:
            self.stopped = "time_limit"
        return self.stopped is not None

    def report(self, bounds: Callable[[], tuple[Fraction | None, Fraction | None]]) -> None:
        if self._looks == math.inf:
            self._effort.report(bounds)


def lone_budget(piece: Slice) -> Budget | None:
    """The only row that a selection could break, if it and the value are not both uncertain."""
    system, live, box = piece
    entries, rows, *_ = system.rounded
    survey = gathering.survey(live, entries, rows, *box)
    may_rise = survey.greatest + rows.rounding > rows.ceiling
    return _only(system, survey.matters | (system.rows.risk > 0), may_rise)


def binding_budget(system: System, prices: Doubles) -> Budget | None:
    """The only row that an LP prices. The optimum under it alone is a bound, and often meets the other rows too."""
    return _only(system, prices != 0, prices < 0) if prices[0] else None


def _only(system: System, counts: Flags, is_ceiling: Flags) -> Budget | None:
    rows = np.flatnonzero(counts[1:]) + 1
    if len(rows) != 1 or system.rows.offset[[0, rows[0]]].any():
        return None
    row = int(rows[0])
    if system.rows.risk[row]:
        return None if system.rows.risk[0] else Budget(row, int(system.rows.sign[row]))
    return Budget(row, 1 if is_ceiling[row] else -1)


def solve_lone(piece: Slice, budget: Budget, best: Best, effort: Effort, looks: float) -> Proof | None:
    """Offer its best plan, and return its proof if that is one step. The checker must have just these live options."""
    problem = _problem_of(piece, budget)
    family = Family(problem, integer_claim=True)
    if not len(family.feasible_ranks):
        return None
    starts, start = problem.table.starts[:-1], None
    if best.picks is not None and np.isin(best.picks, piece.live).all():
        start = piece.live.searchsorted(best.picks) - starts
    memory = max(effort.memory_left, 0)
    request = Request(control=_Borrowed(effort, looks), gap=best.gap, memory_limit=memory, start=start)
    claim = find_optimum(problem, family, request)
    effort.counts.update(family.counts)
    best.offer(piece.live[starts + family.form.positions(claim.picks)])
    if not all(isinstance(closure.proof, CoreProof) for closure in claim.closures):
        return None
    # That search has already cut its proof down to what is quick to check.
    return Proof(int(claim.upper), partial(_steps, claim, int(piece.system.rows.number[budget.row]), budget.side), 0)


def _problem_of(piece: Slice, budget: Budget) -> Problem:
    system = piece.system.with_only(piece.live)
    values, is_entry = system.starts[:-1], system.entry_rows == budget.row
    weights, slots = np.zeros(len(values), system.terms.dtype), system.slots[values]
    weights[system.entry_options[is_entry]] = budget.side * system.terms[is_entry]
    is_on_value = bool(system.rows.risk[0])
    if not is_on_value:
        slots[system.entry_options[is_entry]] = system.slots[is_entry]
    table = Table(
        value=_column(system.terms[values]),
        weight=_column(weights),
        deviation=_column(system.risks.thresholds[slots]),
        starts=system.group_starts,
        groups=range(system.group_count),
    )
    return Problem(
        table=table,
        capacity=Fraction(system.rows.ceiling[budget.row] if budget.side > 0 else -system.rows.floor[budget.row]),
        gamma=system.risks.gamma[system.rows.risk[0 if is_on_value else budget.row]],
        uncertain="value" if is_on_value else "weight",
    )


def _column(wholes: Wholes) -> Column:
    if wholes.dtype == object:
        return Column.from_spellings([whole_text(int(whole)) for whole in wholes])
    return Column.parse("term", wholes)


def _steps(claim: OptimumClaim, number: int, side: int) -> list[Step]:
    proof = claim.certify().proof
    step: dict[str, Any] = {"step": "knapsack", "sums": [0], "prices": ["1"], "budget": number}
    step["side"] = "at_most" if side > 0 else "at_least"
    return [step | {"intervals": proof["intervals"], "searches": proof["searches"]}]
