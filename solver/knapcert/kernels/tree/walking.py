"""The depth-first search of one core. It records a proof that no selection reaches the target."""

import numpy as np

from knapcert.kernels.compiling import kernel, routine
from knapcert.kernels.tree import basis, bounding, branching, simplex
from knapcert.kernels.tree.bundles import (
    CLOSE,
    DEPTH,
    HOLE,
    NARROW,
    NODES,
    OPEN_GROUPS,
    PHASE,
    RECORDED,
    WORK,
    Core,
    Integers,
    Live,
    Node,
    Simplex,
    Walk,
)

# Why a walk pauses. With `PLAN`, the keys are a selection to try. With `UNDECIDED`, doubles cannot finish the node,
# which is left as a hole in the proof.
FINISHED, PAUSED, RECORD_FULL, PLAN, UNDECIDED = range(5)
# The phases of a node.
UNSTARTED, ENTERED, OFFERED, DONE = range(4)
_CLOSED, _OPEN, _LOST = range(3)
# The LP stops once its bound is this far below the target.
_CLEARANCE = 1e-9


@kernel
def advance(
    core: Core, live: Live, node: Node, lp: Simplex, walk: Walk, record: Integers, target: float, budget: int
) -> int:
    """Walk on until `WORK` has grown by the budget. The target may rise between calls, from minus infinity."""
    cursor = walk.cursor
    budget += cursor[WORK]
    while cursor[WORK] < budget:
        if cursor[RECORDED] + 2 * len(walk.stated) + len(core.gain) + 16 > len(record):
            return RECORD_FULL
        if cursor[PHASE] == UNSTARTED:
            basis.restart(core, live, node, lp)
            cursor[PHASE] = ENTERED
        elif cursor[PHASE] == DONE:
            if cursor[DEPTH] == 0:
                return FINISHED
            branching.backtrack(core, live, node, lp, walk)
            cursor[PHASE] = ENTERED
        cursor[NODES] += 1

        standing, slack = _bound(core, live, node, lp, walk, record, target)
        if standing == _CLOSED:
            cursor[PHASE] = DONE
            continue
        is_fractional = standing == _OPEN and branching.choose(core, live, node, lp, walk, slack)
        if is_fractional and cursor[DEPTH] < len(walk.saved_reals):
            branching.descend(core, live, node, lp, walk, record)
            cursor[PHASE] = ENTERED
        elif standing == _OPEN and not is_fractional and cursor[PHASE] != OFFERED:
            simplex.round_keys(core, live, node, lp)
            cursor[PHASE] = OFFERED
            return PLAN
        else:
            bounding.begin_step(walk, record, HOLE, 0)
            cursor[PHASE] = DONE
            return UNDECIDED
    return PAUSED


@routine
def _bound(
    core: Core, live: Live, node: Node, lp: Simplex, walk: Walk, record: Integers, target: float
) -> tuple[int, float]:
    """Solve the node's LP, and close or narrow it. Returns how it stands, and its slack."""
    rows = len(node.price)
    cutoff, pivots = target - _CLEARANCE, 100 + 20 * rows
    while True:
        outcome = simplex.MOVED
        while outcome == simplex.MOVED and pivots > 0 and not node.bound[0] < cutoff:
            outcome = simplex.pivot(core, live, node, lp)
            pivots -= 1
            walk.cursor[WORK] += 16 + (rows + 4) * (rows // 4 + node.counts[OPEN_GROUPS]) // 4

        slack, grid = np.inf, 1.0
        is_ray = outcome == simplex.INFEASIBLE
        if is_ray or target > -np.inf:
            prices = lp.direction if is_ray else node.price
            grid = bounding.state_prices(prices, 0.0 if is_ray else 1.0, node.floor, node.ceiling, walk.stated)
            slack = bounding.highest_slack(core, live, node, lp, walk, target)
        if slack < 0:
            bounding.record_prices(walk, record, CLOSE, grid)
            return _CLOSED, slack
        if is_ray or (target > -np.inf and not walk.stated[rows]):
            return _LOST, slack
        if outcome == simplex.OPTIMAL or pivots == 0:
            break
        cutoff = -np.inf

    if target > -np.inf and bounding.narrow(core, live, node, lp, walk, slack):
        bounding.record_prices(walk, record, NARROW, grid)
    bounding.fold(core, live, node, lp)
    if outcome != simplex.OPTIMAL:
        basis.find_shares(node, lp)
    return _OPEN, slack
