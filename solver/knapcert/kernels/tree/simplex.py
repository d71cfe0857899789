"""The dual simplex for a node's LP. It lowers the bound by moving the prices, and flips keys on the way.

It runs on doubles, and uncompiled on Fractions, so it writes its constants as integers.
"""

import numpy as np

from knapcert.kernels.compiling import helper, kernel, routine
from knapcert.kernels.tree import basis
from knapcert.kernels.tree.bundles import (
    ARTIFICIAL,
    FEASIBILITY,
    OPEN_GROUPS,
    PIVOT,
    SLACK,
    TIE,
    Core,
    Live,
    Node,
    Simplex,
)

# How a pivot ends. After `INFEASIBLE`, `Simplex.direction` holds prices that show it.
MOVED, OPTIMAL, INFEASIBLE = range(3)
_NONE = -1


@kernel
def solve(core: Core, live: Live, node: Node, lp: Simplex, is_new: bool, pivots: int) -> int:
    """Make at most so many pivots. If the LP is solved, each group's key is its option of the largest share."""
    if is_new:
        basis.restart(core, live, node, lp)
    outcome = MOVED
    while outcome == MOVED and pivots > 0:
        outcome = pivot(core, live, node, lp)
        pivots -= 1
    if outcome == OPTIMAL:
        round_keys(core, live, node, lp)
    return outcome


@routine
def round_keys(core: Core, live: Live, node: Node, lp: Simplex) -> None:
    for place in range(len(node.basic)):
        option = node.basic[place]
        if option >= 0 and live.alive[option] and lp.share[place] > basis.key_share(core, node, lp, place):
            basis.swap_key(core, node, lp, place)


@routine
def pivot(core: Core, live: Live, node: Node, lp: Simplex) -> int:
    basis.find_shares(node, lp)
    place = _choose_leaving(core, live, node, lp)
    if place == _NONE:
        return OPTIMAL
    excess = _excess(live, node, lp, place)
    sign = 1 if excess > 0 else -1
    for row in range(len(node.price)):
        lp.direction[row] = sign * node.inverse[row, place]
    leaving = node.basic[place]
    if leaving >= 0:
        lp.extras[core.owner[leaving]] -= 1
    elif leaving != ARTIFICIAL:
        node.held[SLACK - leaving] = -sign
    node.basic[place] = ARTIFICIAL

    entering = _move_prices(core, live, node, lp, -abs(excess))
    if entering == ARTIFICIAL:
        return INFEASIBLE
    basis.exchange(core, node, lp, place, entering)
    return MOVED


@helper
def _excess(live: Live, node: Node, lp: Simplex, place: int) -> float:
    """How far a basic variable is above its range, or minus how far it is below."""
    variable = node.basic[place]
    share: float = lp.share[place]
    if variable <= SLACK:
        floor: float = node.floor[SLACK - variable]
        ceiling: float = node.ceiling[SLACK - variable]
        if share > ceiling:
            return share - ceiling
        return share - floor if share < floor else 0
    return share if share < 0 or variable == ARTIFICIAL or not live.alive[variable] else 0


@routine
def _choose_leaving(core: Core, live: Live, node: Node, lp: Simplex) -> int:
    """The steepest edge. A key with a negative share becomes an extra, so that it can leave."""
    tolerance = lp.tolerances[FEASIBILITY]
    chosen, is_key = _NONE, False
    steepest: float = 0
    for place in range(len(node.basic)):
        excess = abs(_excess(live, node, lp, place))
        through_key = excess <= tolerance and node.basic[place] >= 0 and lp.share[place] > tolerance
        if through_key:
            excess = -basis.key_share(core, node, lp, place)
        if excess > tolerance and excess * excess > steepest * lp.norm[place]:
            chosen, is_key, steepest = place, through_key, excess * excess / lp.norm[place]
    if is_key:
        basis.swap_key(core, node, lp, chosen)
    return chosen


@routine
def _move_prices(core: Core, live: Live, node: Node, lp: Simplex, slope: float) -> int:
    """Follow the direction while the bound falls. Returns what enters the basis, or `ARTIFICIAL` if it never stops."""
    least: float = 0
    for row in range(len(node.price)):
        least = max(least, abs(lp.direction[row]) * lp.tolerances[PIVOT])

    # A price may not pass 0, except that of an equation.
    entering, stop = ARTIFICIAL, np.inf
    for row in range(len(node.price)):
        speed = -int(node.held[row]) * lp.direction[row]
        if speed > least and node.floor[row] < node.ceiling[row] and abs(node.price[row]) / speed < stop:
            entering, stop = SLACK - row, abs(node.price[row]) / speed

    _find_rates(core, live, node, lp)
    waiting = 0
    for index in range(node.counts[OPEN_GROUPS]):
        waiting = _queue(core, live, lp, live.groups[index], waiting, least, stop)
    step: float = 0
    while waiting:
        option = lp.heap_option[0]
        waiting = _pop(lp, waiting)
        group = core.owner[option]
        gaining = lp.rate[option] - lp.rate[lp.key[group]]
        reached = max(step, (lp.score[lp.key[group]] - lp.score[option]) / gaining)
        node.bound[0] += slope * (reached - step)
        step = reached
        slope += gaining
        if lp.extras[group] or slope >= -lp.tolerances[FEASIBILITY]:
            entering, stop = option, step
            break
        basis.change_key(core, lp, group, option)
        waiting = _queue(core, live, lp, group, waiting, least, stop)
    if entering == ARTIFICIAL:
        return entering

    node.bound[0] += slope * (stop - step)
    for row in range(len(node.price)):
        if node.held[row]:
            node.price[row] += stop * lp.direction[row]
    for index in range(node.counts[OPEN_GROUPS]):
        group = live.groups[index]
        for position in range(core.group_starts[group], core.group_starts[group] + live.size[group]):
            lp.score[live.order[position]] += stop * lp.rate[live.order[position]]
    return entering


@helper
def _find_rates(core: Core, live: Live, node: Node, lp: Simplex) -> None:
    for index in range(node.counts[OPEN_GROUPS]):
        group = live.groups[index]
        for position in range(core.group_starts[group], core.group_starts[group] + live.size[group]):
            option = live.order[position]
            lp.rate[option] = basis.priced(core, lp.direction, option)
    # An extra keeps pace with its key, whatever rounding says.
    for option in node.basic:
        if option >= 0:
            lp.rate[option] = lp.rate[lp.key[core.owner[option]]]


@helper
def _queue(core: Core, live: Live, lp: Simplex, group: int, waiting: int, least: float, stop: float) -> int:
    """Put the first option to overtake the group's key on the heap, and return the heap's new size."""
    key = lp.key[group]
    first, soonest = key, stop
    for position in range(core.group_starts[group], core.group_starts[group] + live.size[group]):
        option = live.order[position]
        gaining = lp.rate[option] - lp.rate[key]
        if gaining > least:
            # Among ties, the small addition favours a large pivot.
            step = (max(lp.score[key] - lp.score[option], 0) + lp.tolerances[TIE]) / gaining
            if step < soonest:
                first, soonest = option, step
    if first == key:
        return waiting
    hole = waiting
    while hole and lp.heap_step[(hole - 1) // 2] > soonest:
        lp.heap_step[hole], lp.heap_option[hole] = lp.heap_step[(hole - 1) // 2], lp.heap_option[(hole - 1) // 2]
        hole = (hole - 1) // 2
    lp.heap_step[hole], lp.heap_option[hole] = soonest, first
    return waiting + 1


@helper
def _pop(lp: Simplex, waiting: int) -> int:
    last = waiting - 1
    hole, child = 0, 1
    while child < last:
        if child + 1 < last and lp.heap_step[child + 1] < lp.heap_step[child]:
            child += 1
        if lp.heap_step[child] >= lp.heap_step[last]:
            break
        lp.heap_step[hole], lp.heap_option[hole] = lp.heap_step[child], lp.heap_option[child]
        hole, child = child, 2 * child + 1
    lp.heap_step[hole], lp.heap_option[hole] = lp.heap_step[last], lp.heap_option[last]
    return last
