"""The Python side of the compiled depth-first branch and bound: its memory, its pauses and its record."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from knapcert.control.params import SearchParams
from knapcert.kernels.arrays import Doubles, Places
from knapcert.kernels.calling import slices
from knapcert.kernels.mip import depth_first, probing
from knapcert.kernels.mip.records import (
    CLOSE,
    DEFERRED,
    LIMIT,
    SPLIT,
    Branches,
    Penalties,
    Propagation,
    Pseudocosts,
    TreeCursor,
    TreeState,
)
from knapcert.mip.context import MipContext
from knapcert.mip.lp.data import (
    LpData,
    SimplexState,
    Subproblem,
    basis_size,
    rounding_errors,
    selection_with,
    simplex_state,
)
from knapcert.mip.model import Model
from knapcert.model.column import Indices
from knapcert.proof import steps
from knapcert.proof.steps import STEP_COST, Step

_LONGEST_RECORD = 2**20
_PROBING_RECORD = 2**16
# That of a scaled row whose terms are all 1 or -1.
_UNIT_OF_A_COUNT = 0.5
_BRANCH_KINDS = [np.int64] * 2 + [np.float64] * 4
_NO_INDICES, _NO_DOUBLES = np.empty(0, np.int64), np.empty(0)
_NO_PSEUDOCOSTS = Pseudocosts(_NO_DOUBLES, _NO_INDICES, _NO_INDICES)
_NO_PROPAGATION = Propagation(
    _NO_DOUBLES, _NO_INDICES, np.empty(0, np.bool_), _NO_INDICES, _NO_INDICES, _NO_DOUBLES, _NO_DOUBLES
)


class BranchingHistory:
    """The pseudocosts of a model's options, and of both sides of its rows. They outlast a search."""

    def __init__(self, model: Model) -> None:
        self._options = len(model.owners)
        entries = self._options + 2 * model.row_count + 1
        self._mean, self._count = np.zeros(entries), np.zeros(entries, np.int64)

    def pseudocosts(self, data: LpData) -> Pseudocosts:
        sides = self._options + np.column_stack((2 * data.rows, 2 * data.rows + 1)).ravel()
        return Pseudocosts(self._mean, self._count, np.concatenate((data.options, sides)))


class DepthFirstSearch:
    def __init__(
        self,
        subproblem: Subproblem,
        data: LpData,
        duals: Doubles | None,
        context: MipContext,
        history: BranchingHistory | None,
    ) -> None:
        """Without a `history` it is a short search, which learns only from the branches that it takes."""
        self.subproblem, self._data = subproblem, data
        params, model = context.params, subproblem.model
        rows, options, groups = len(data.rows), len(data.options), len(data.core.group_starts) - 1
        has_many_rows = rows > params.few_rows
        learns = rows > params.penalty_most_rows and context.is_enabled("pseudocosts")
        places = basis_size(data, params.simplex_most_rows)
        depth = max(1, min(options + 8 * rows, params.depth_first_stack_entries // (6 * rows + 5 * places + 1)))
        journal = min(2 * depth * (places + 3) ** 2, params.depth_first_stack_entries // 2)
        self._lp = simplex_state(data, duals, params.simplex_most_rows, has_many_rows=has_many_rows, journal=journal)
        node = self._lp.node
        # The value comes last.
        self._rows = np.append(data.rows, 0)
        self._cursor = TreeCursor(
            value_unit=model.scaled.value_unit,
            perturbation=data.perturbation * groups * has_many_rows,
            learns=learns,
            reliability=params.short_reliability if history is None else params.reliability,
            propagates=has_many_rows and context.is_enabled("propagation"),
        )
        self._walk = TreeState(
            error=rounding_errors(model, data)[self._rows],
            unit=_branching_units(model, data, self._lp, params),
            safe_duals=np.empty(rows + 1),
            saved_reals=np.empty((depth, len(node.reals))),
            saved_integers=np.empty((depth, len(node.integers)), np.int64),
            propagation=_propagation(data) if has_many_rows else _NO_PROPAGATION,
            branches=Branches._make([np.empty(rows, kind) for kind in _BRANCH_KINDS]),
            penalties=Penalties(np.empty((0 if learns else rows, rows)), np.empty(rows), np.empty(rows)),
            pseudocosts=(history or BranchingHistory(model)).pseudocosts(data) if learns else _NO_PSEUDOCOSTS,
            cursor=self._cursor,
        )
        self._record = np.empty(params.depth_first_record + depth_first.most_recorded(options, rows), np.int64)
        self._records: list[Indices] = []
        self._deferred: list[Step] = []

    @property
    def nodes(self) -> int:
        return self._cursor.nodes

    @property
    def work(self) -> int:
        return self._lp.simplex.effort.work

    @property
    def cost(self) -> int:
        """What its proof costs the checker."""
        breadth = len(self._data.core.term) // max(len(self._data.options), 1)
        return STEP_COST * self._cursor.steps // 2 + self._cursor.visits * (1 + (breadth + 1) // 6)

    @property
    def is_at_its_root(self) -> bool:
        return not self._lp.simplex.journal.depth

    @property
    def is_crowded(self) -> bool:
        """Whether the node that it defers has more binding rows than its basis can hold."""
        return self._cursor.is_crowded

    @property
    def recorded_bytes(self) -> int:
        return sum(record.nbytes for record in self._records)

    def advance(self, target: float, work: int, should_stop: Callable[[], bool]) -> int:
        scaled = self.subproblem.model.scaled.target(target)
        for part in slices(work, lambda: self.work, should_stop):
            outcome = depth_first.advance(*self._lp, self._walk, self._record, scaled, part)
            if outcome != depth_first.PAUSED:
                break
        if outcome in (depth_first.RECORD_FULL, depth_first.FINISHED):
            self._records.append(self._record[: self._cursor.recorded].copy())
            self._cursor.recorded = 0
            if outcome == depth_first.RECORD_FULL and len(self._record) < _LONGEST_RECORD:
                self._record = np.empty(4 * len(self._record), np.int64)
        return outcome

    def probe(self, patience: int, work: int) -> Places | None:
        """In place of a search: the options that are left after probing, or None if no selection is."""
        self._record = np.empty(len(self._record) + _PROBING_RECORD, np.int64)
        is_open = probing.probe(*self._lp, self._walk, self._record, patience, work)
        self._records.append(self._record[: self._cursor.recorded].copy())
        return self._live() if is_open else None

    def _live(self) -> Places:
        is_live = np.zeros(len(self.subproblem.model.owners), np.bool_)
        is_live[self.subproblem.live] = True
        is_live[self._data.options] = self._lp.live.is_live
        return np.flatnonzero(is_live).astype(np.uint32)

    def plan(self) -> Places:
        return selection_with(self.subproblem, self._data.options[self._lp.simplex.key])

    def defer_node(self, proof: Step) -> Subproblem:
        """The node at which the search has paused. `proof` will hold its steps."""
        self._deferred.append(proof)
        model, data, node = self.subproblem.model, self._data, self._lp.node
        floor, ceiling = model.rows.floor.copy(), model.rows.ceiling.copy()
        for limits, now, before in ((floor, node.floor, data.floor), (ceiling, node.ceiling, data.ceiling)):
            for place in np.flatnonzero(now != before).tolist():
                row = data.rows[place]
                limits[row] = int(now[place] / self._walk.unit[place]) + model.rows.offset[row]
        model = replace(model, rows=model.rows._replace(floor=floor, ceiling=ceiling))
        return Subproblem(model, self._live(), self.subproblem.box)

    def proof_steps(self) -> Step:
        """The proof of a finished search, without the search's own memory."""
        return partial(_replayed, self.subproblem.model, self._data.options, self._rows, self._records, self._deferred)


def _propagation(data: LpData) -> Propagation:
    sides, groups = 2 * len(data.rows), len(data.core.group_starts) - 1
    return Propagation(
        data.fixed,
        np.empty(sides, np.int64),
        np.zeros(sides, np.bool_),
        np.zeros(sides, np.int64),
        np.empty(groups, np.int64),
        *np.empty((2, groups)),
    )


def _branching_units(model: Model, data: LpData, lp: SimplexState, params: SearchParams) -> Doubles:
    """Among many rows, only the totals of labels and of long counts are worth a branch."""
    units: Doubles = model.scaled.rows.unit[data.rows]
    starts = lp.simplex.by_row.starts
    if len(starts):
        is_count = (units >= _UNIT_OF_A_COUNT) & (np.diff(starts) >= params.shortest_count)
        units[~(is_count | model.rows.is_label[data.rows])] = 0.0
    return units


def _replayed(
    model: Model, options: Places, rows: Indices, records: list[Indices], deferred: list[Step]
) -> Iterator[Step]:
    waiting = iter(deferred)
    numbers, offsets = model.rows.number[rows].tolist(), model.rows.offset[rows].tolist()
    exponents = model.scaled.exponents[rows]
    shifts = (exponents.max() - exponents).tolist()
    groups = model.groups[options][np.flatnonzero(np.diff(model.owners[options], prepend=-1))].tolist()
    positions = model.positions[options].tolist()
    for record in map(np.ndarray.tolist, records):
        at = 0
        while at < len(record):
            kind, subject, count = record[at : at + 3]
            listed = record[at + 3 : at + 3 + count]
            at += 3 + count
            if kind == SPLIT:
                yield steps.split(groups[subject], [positions[option] for option in listed])
            elif kind == LIMIT:
                yield steps.limit(numbers[subject], listed[0] + offsets[subject])
            elif kind == DEFERRED:
                yield next(waiting)
            else:
                priced = listed[::2]
                duals = listed[1::2]
                if len(priced) > 1:
                    duals = [dual << shifts[row] for row, dual in zip(priced, duals, strict=True)]
                yield steps.priced("close" if kind == CLOSE else "narrow", [numbers[row] for row in priced], duals)
