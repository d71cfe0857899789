"""The depth-first search of one subproblem. It records a proof that no selection reaches the target."""

import numpy as np

from knapcert.kernels.arrays import Indices
from knapcert.kernels.calling import kernel
from knapcert.kernels.mip import (
    basis,
    bounding,
    branching,
    domains,
    node_propagation,
    penalties,
    pricing,
    pseudocosts,
    simplex,
)
from knapcert.kernels.mip.records import (
    CLOSE,
    DEFERRED,
    DONE,
    ENTERED,
    NARROW,
    OFFERED,
    SIZE,
    TRAIL_LENGTH,
    UNSTARTED,
    Domain,
    LpMatrix,
    NodeState,
    Simplex,
    TreeState,
)

# Why the search pauses. With `PLAN`, the keys are a selection to try. With `UNDECIDED`, doubles cannot finish the node,
# whose proof is deferred to the caller.
FINISHED, PAUSED, RECORD_FULL, PLAN, UNDECIDED = range(5)
# How a node stands. One that is `_UNSOLVED` needs more pivots.
_CLOSED, _OPEN, _UNSOLVED, _LOST = range(4)
# The LP stops once its bound is this far below the target.
_CLEARANCE = 1e-9
# With many rows a step is long, and costs the checker much. So `narrow` must remove this share of the options, and
# prices are first tried with few digits: to this share of the slack for each held row, or to this precision in a ray.
_WORTH_NARROWING, _ROUGH_SHARE, _ROUGH_RAY = 0.1, 0.1, 2.0**-16


def most_recorded(options: int, rows: int) -> int:
    """How much one turn at a node can add to the record: for propagation, a trial's, a bound and a branch."""
    return 11 * options + 2 * rows + 32


@kernel
def advance(
    matrix: LpMatrix,
    domain: Domain,
    node: NodeState,
    lp: Simplex,
    tree: TreeState,
    record: Indices,
    target: float,
    budget: int,
) -> int:
    """Search on until the work has grown by the budget. The target may rise between calls, from minus infinity."""
    cursor = tree.cursor
    budget += lp.effort.work
    while lp.effort.work < budget:
        if cursor.recorded + most_recorded(len(matrix.gain), len(node.duals)) > len(record):
            return RECORD_FULL
        if cursor.phase == UNSTARTED:
            basis.restart(matrix, domain, node, lp)
            node_propagation.wake_all(node, tree)
            _begin_node(node, tree)
        elif cursor.phase == DONE:
            if lp.journal.depth == 0:
                return FINISHED
            branching.restore(matrix, domain, node, lp, tree)
            branching.enter_child(matrix, domain, node, lp, tree, False)
            _begin_node(node, tree)

        standing = _bound(matrix, domain, node, lp, tree, record, target, budget)
        if standing == _UNSOLVED:
            continue
        if standing == _CLOSED:
            cursor.phase = DONE
            continue
        count = branching.list_branches(matrix, node, lp, tree) if standing == _OPEN else 0
        if count and lp.journal.depth < len(tree.saved_reals):
            _descend(matrix, domain, node, lp, tree, record, count, target)
        elif standing == _OPEN and not count and cursor.phase != OFFERED:
            simplex.round_keys(matrix, node, lp)
            cursor.phase = OFFERED
            return PLAN
        else:
            bounding.begin_step(tree, record, DEFERRED, 0)
            cursor.phase = DONE
            return UNDECIDED
    return PAUSED


def _begin_node(node: NodeState, tree: TreeState) -> None:
    cursor = tree.cursor
    cursor.phase, cursor.pivots_left, cursor.stops_early = ENTERED, 100 + 20 * len(node.duals), True
    cursor.is_crowded = False
    cursor.nodes += 1


def _descend(
    matrix: LpMatrix,
    domain: Domain,
    node: NodeState,
    lp: Simplex,
    tree: TreeState,
    record: Indices,
    count: int,
    target: float,
) -> None:
    """Choose a branch, save the node for its second child, and go to the one that promises to lose less."""
    if tree.cursor.learns:
        branch = pseudocosts.choose(matrix, domain, node, lp, tree, record, count, target)
    else:
        branch = penalties.choose(matrix, domain, node, lp, tree, count, abs(node.bound[0] - target) + _CLEARANCE)
    branching.set_branch(node, tree, branch, tree.branches.down[branch] < tree.branches.up[branch])
    branching.record_branch(matrix, domain, node, tree, record)
    branching.save(matrix, node, lp, tree)
    branching.enter_child(matrix, domain, node, lp, tree, True)
    _begin_node(node, tree)


def _bound(
    matrix: LpMatrix,
    domain: Domain,
    node: NodeState,
    lp: Simplex,
    tree: TreeState,
    record: Indices,
    target: float,
    budget: int,
) -> int:
    """Propagate, solve the node's LP, and close or narrow it. Returns how it stands."""
    cursor = tree.cursor
    if cursor.waiting and _propagate(matrix, domain, node, lp, tree, record, node.counts[TRAIL_LENGTH]) == _CLOSED:
        _learn(domain, node, tree, target, True)
        return _CLOSED

    outcome, cutoff = simplex.MOVED, target - _CLEARANCE if cursor.stops_early else -np.inf
    while outcome == simplex.MOVED and cursor.pivots_left > 0 and not node.bound[0] < cutoff:
        if lp.effort.work >= budget:
            return _UNSOLVED
        outcome = simplex.pivot(matrix, domain, node, lp)
        cursor.pivots_left -= 1

    is_ray = outcome == simplex.INFEASIBLE
    slack = node.bound[0] - target
    may_close = is_ray or slack <= cursor.perturbation + _CLEARANCE or cursor.phase == OFFERED
    is_closed = (
        may_close and (is_ray or target > -np.inf) and _close(matrix, domain, node, lp, tree, record, target, is_ray)
    )
    _learn(domain, node, tree, target, is_closed)
    if is_closed:
        return _CLOSED
    if is_ray or outcome == simplex.FULL:
        cursor.is_crowded = outcome == simplex.FULL
        return _LOST
    if outcome == simplex.MOVED and cursor.pivots_left > 0:
        cursor.stops_early = False
        return _UNSOLVED
    if target == -np.inf:
        domains.remove_fixed_groups(matrix, domain, node)
        return _OPEN
    return _narrow(matrix, domain, node, lp, tree, record, target)


def _learn(domain: Domain, node: NodeState, tree: TreeState, target: float, is_closed: bool) -> None:
    if tree.cursor.learns and tree.cursor.lesson != pseudocosts.NO_LESSON:
        pseudocosts.learn(domain, node, tree, target, is_closed)


def _propagate(
    matrix: LpMatrix, domain: Domain, node: NodeState, lp: Simplex, tree: TreeState, record: Indices, since: int
) -> int:
    """Then the basis follows what has been removed since the trail had this length."""
    if not node_propagation.propagate(matrix, domain, node, lp, tree, record):
        return _CLOSED
    has_moved = basis.follow_removals(matrix, domain, node, lp, domain.trail[since : node.counts[TRAIL_LENGTH]])
    domains.remove_fixed_groups(matrix, domain, node)
    return _UNSOLVED if has_moved else _OPEN


def _precision(node: NodeState, lp: Simplex, target: float) -> float:
    if not pricing.has_many_rows(lp):
        return 0.0
    precision: float = _ROUGH_SHARE * abs(node.bound[0] - target) / (1 + node.counts[SIZE])
    return precision


def _close(
    matrix: LpMatrix,
    domain: Domain,
    node: NodeState,
    lp: Simplex,
    tree: TreeState,
    record: Indices,
    target: float,
    is_ray: bool,
) -> bool:
    duals = lp.direction if is_ray else node.duals
    precision = _ROUGH_RAY * int(pricing.has_many_rows(lp)) if is_ray else 4 * _precision(node, lp, target)
    while True:
        grid = bounding.round_duals(duals, 0.0 if is_ray else 1.0, node.floor, node.ceiling, tree.safe_duals, precision)
        if bounding.highest_slack(matrix, domain, node, lp, tree, target) < 0:
            bounding.record_duals(tree, record, CLOSE, grid)
            tree.cursor.visits += pricing.open_options(domain, node)
            return True
        if not precision:
            return False
        precision = 0.0


def _narrow(
    matrix: LpMatrix, domain: Domain, node: NodeState, lp: Simplex, tree: TreeState, record: Indices, target: float
) -> int:
    options, before = pricing.open_options(domain, node), node.counts[TRAIL_LENGTH]
    fewest = max(_WORTH_NARROWING * options * int(pricing.has_many_rows(lp)), 1.0)
    if bounding.count_costlier(matrix, domain, node, lp, node.bound[0] - target) >= fewest:
        precision = _precision(node, lp, target)
        grid = bounding.round_duals(node.duals, 1.0, node.floor, node.ceiling, tree.safe_duals, precision)
        slack = bounding.highest_slack(matrix, domain, node, lp, tree, target)
        if slack >= 0:
            bounding.fix_by_reduced_cost(matrix, domain, node, lp, slack)
        if slack < 0 or node.counts[TRAIL_LENGTH] > before:
            bounding.record_duals(tree, record, CLOSE if slack < 0 else NARROW, grid)
            tree.cursor.visits += options
        if slack < 0:
            return _CLOSED
        node_propagation.wake_for_removals(matrix, domain, node, tree, before)
    return _propagate(matrix, domain, node, lp, tree, record, before)
