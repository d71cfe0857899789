"""Rounds of cuts: solve the LP, cut its point off, drop the cuts that have long been slack, and solve it again."""

import numpy as np

from knapcert.kernels.mip import activities
from knapcert.kernels.mip.cliques import Conflicts, find_cliques, find_conflicts
from knapcert.kernels.mip.knapsack_cuts import Cuts, Point, Sides, find_cuts
from knapcert.kernels.mip.records import SIZE, Effort, RowEntries
from knapcert.mip.context import TASK_WORK, MipContext
from knapcert.mip.cuts import pool
from knapcert.mip.cuts.proving import CutSource, model_with
from knapcert.mip.lp.data import LpData, SimplexState, Subproblem, lp_data, rounding_errors, simplex_state
from knapcert.mip.lp.gub_simplex import run_simplex
from knapcert.mip.lp.node_lp import NodeLp, solve_node_lp
from knapcert.mip.lp.solution import LpStatus
from knapcert.mip.model import Model
from knapcert.proof.steps import Proof


class CutRounds:
    def __init__(self, model: Model, node_lp: NodeLp, cutoff: float, searched_gap: float, context: MipContext) -> None:
        """The model is that of the node's LP, or has further labels. The cuts are for selections above the cutoff.

        They slow every node, so they must compete with the `searched_gap`, by which search alone has lowered the bound.
        """
        self._searched_gap = searched_gap
        self._context, self._params = context, context.params
        live, duals = node_lp.bound.reduced_cost_fixing(cutoff + 1), node_lp.duals
        self._narrowing = Proof(-np.inf, [], 0)
        if len(live) < len(node_lp.live):
            self._narrowing = Proof(cutoff, node_lp.bound.safe_duals.step("narrow"), node_lp.bound.cost)
        self.subproblem = subproblem = Subproblem(model, live, node_lp.box)
        self._data = data = lp_data(subproblem)
        core = data.core
        self._by_row = RowEntries(*activities.transposed(core.starts, core.row, core.term, len(data.rows)))
        self._sides = _sides_of(model, data, self._by_row)
        self._conflicts = self._find_conflicts()
        self._cuts = pool.NO_CUTS
        # For each cut, the rounds since it last had a dual.
        self._ages = np.empty(0, np.int64)
        self._duals = np.append(duals, np.zeros(model.row_count - len(duals)))
        # The LP's bound on the scaled value, in each round.
        self._bounds: list[float] = []
        self.is_finished = self._conflicts is None and not self._sides.is_knapsack.any()

    @property
    def have_paid(self) -> bool:
        enough = self._params.cut_least_gain * self._searched_gap
        return self.is_finished and len(self._ages) > 0 and self._gain >= enough

    @property
    def _gain(self) -> float:
        """How far the cuts have lowered the LP's bound."""
        return max(self._bounds[0] - self._bounds[-1], 0.0) if len(self._bounds) > 1 else 0.0

    def advance(self, target: float) -> None:
        """One round. It is the last if the bound falls under the target, or has all but stopped falling."""
        if self.is_finished:
            return
        first_row, effort = self.subproblem.model.row_count, Effort()
        data = pool.lp_with(self._data, self._by_row, self._cuts, first_row)
        lp = simplex_state(data, self._duals, self._params.simplex_most_rows, has_many_rows=True)
        status = run_simplex(lp, self._context, is_new=True)
        self._bounds.append(-np.inf if status is LpStatus.INFEASIBLE else float(lp.node.bound[0]))
        self._duals[data.rows] = lp.node.duals
        is_closed = self._bounds[-1] < self.subproblem.model.scaled.target(target)
        self.is_finished = status is not LpStatus.OPTIMAL or is_closed or self._has_stalled()
        if status is LpStatus.OPTIMAL:
            self._drop_slack_cuts(lp)
        if not self.is_finished:
            found = self._separate(_point_of(lp), effort)
            self._cuts = pool.joined(self._cuts, found)
            self._ages = np.append(self._ages, np.zeros(len(found.most), np.int64))
            self._duals = np.append(self._duals, np.zeros(len(found.most)))
            self.is_finished = not len(found.most)
        self._context.statistics.add_work(2 * TASK_WORK + len(data.core.term) + effort.work)

    def finish(self) -> tuple[Proof, Model, NodeLp]:
        """The steps that lead to a node with the cuts, its model, and its LP."""
        plain, live, box = self.subproblem
        model, cutting = model_with(
            CutSource(plain, self._data, self._sides, self._conflicts), self._cuts, self._context
        )
        lp = solve_node_lp(Subproblem(model, live, box), box.low, self._duals, self._context)
        narrowing = self._narrowing
        return Proof(narrowing.dual_bound, [narrowing.steps, cutting.steps], narrowing.cost + cutting.cost), model, lp

    def _find_conflicts(self) -> Conflicts | None:
        if len(self._data.options) > self._params.clique_most_options or not self._context.is_enabled("clique_cuts"):
            return None
        effort = Effort()
        conflicts = find_conflicts(self._data.core, self._by_row, self._sides, effort)
        self._context.statistics.add_work(effort.work)
        return conflicts if conflicts.has_conflict.any() else None

    def _separate(self, point: Point, effort: Effort) -> Cuts:
        core, rounds = self._data.core, self._context.is_enabled("rounding_cuts")
        found = find_cuts(core, self._by_row, self._sides, point, effort, rounds=rounds)
        if self._conflicts is None:
            return found
        return pool.joined(found, find_cliques(core, self._conflicts, point, effort))

    def _has_stalled(self) -> bool:
        bounds, params = self._bounds, self._params
        rounds, patience = len(bounds) - 1, params.cut_patience
        if rounds < patience:
            return False
        is_behind = self._gain < min(rounds * params.cut_least_pace, params.cut_least_gain) * self._searched_gap
        has_slowed = bounds[-1 - patience] - bounds[-1] <= params.cut_stall * self._gain
        return is_behind or has_slowed or rounds >= params.most_cut_rounds

    def _drop_slack_cuts(self, lp: SimplexState) -> None:
        first_row = self.subproblem.model.row_count
        self._ages = np.where(lp.node.held[len(self._data.rows) :], 0, self._ages + 1)
        is_kept = self._ages <= self._params.oldest_cut
        self._cuts, self._ages = pool.only(self._cuts, is_kept), self._ages[is_kept]
        self._duals = np.concatenate((self._duals[:first_row], self._duals[first_row:][is_kept]))


def _sides_of(model: Model, data: LpData, by_row: RowEntries) -> Sides:
    """The limits of the rows that have a term."""
    rows = np.flatnonzero(np.diff(by_row.starts))
    sizes, starts = np.abs(by_row.term), by_row.starts[rows]
    largest, smallest = (np.tile(end.reduceat(sizes, starts), 2) for end in (np.maximum, np.minimum))
    capacity = np.append(data.fixed[rows] - data.floor[rows], data.ceiling[rows] - data.fixed[rows])
    kept = np.flatnonzero(np.isfinite(capacity) & (largest > 0))
    rows, signs, capacity = np.tile(rows, 2)[kept], np.repeat([1, -1], len(rows))[kept], capacity[kept]
    errors = rounding_errors(model, data)[data.rows[rows]]
    units = model.scaled.units_of(data.rows[rows])
    is_knapsack = (smallest < largest)[kept] | (capacity % largest[kept] != 0)
    return Sides(rows, signs, capacity + errors, np.where(8 * errors < units, units, 0.0), is_knapsack)


def _point_of(lp: SimplexState) -> Point:
    node, simplex, core = lp.node, lp.simplex, lp.core
    shares = np.zeros(len(core.gain))
    shares[simplex.key] = simplex.key_share
    places = np.flatnonzero(node.basic[: node.counts[SIZE]] >= 0)
    shares[node.basic[places]] = node.share[places]
    costs = simplex.score[simplex.key][core.owner] - simplex.score
    return Point(shares, costs, np.minimum.reduceat(np.where(shares > 0, np.inf, costs), core.group_starts[:-1]))
