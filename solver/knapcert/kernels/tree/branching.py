"""Rule 8 at a node of the walk: which branch to take, and the way to each child."""

import numpy as np

from knapcert.kernels.compiling import helper, routine
from knapcert.kernels.tree import basis, bounding
from knapcert.kernels.tree.bundles import (
    BRANCH_LIMIT,
    BRANCH_ROW,
    DEPTH,
    FIRST_OPTION,
    LIMIT,
    OPEN_GROUPS,
    SECOND_OPTION,
    SLACK,
    SPLIT,
    TRAIL_LENGTH,
    Core,
    Integers,
    Live,
    Node,
    Reals,
    Simplex,
    Walk,
)

_NO_ROW = -1
_LEAST_SHARE = 1e-8
_LEAST_FRACTION = 1e-4
_LEAST_COST = 1e-12


@helper
def sides_with(gain: Reals, option: int, first: int, second: int) -> bool:
    """Whether an option goes with `first` where a group is split between two of its options, by their gains."""
    if option == first:
        return True
    if option == second:
        return False
    if gain[first] == gain[second]:
        return bool((option < max(first, second)) == (first < second))
    return bool(abs(gain[option] - gain[first]) < abs(gain[option] - gain[second]))


@routine
def choose(core: Core, live: Live, node: Node, lp: Simplex, walk: Walk, slack: float) -> bool:
    """Set the branch whose children promise to lose most, by the product. False if the LP's point is whole."""
    _find_leverage(core, live, node, lp, walk)
    best = 0.0
    for place in range(len(node.basic)):
        variable, share = node.basic[place], lp.share[place]
        below, above, limit = 0.0, 0.0, 0.0
        if variable >= 0 and live.alive[variable]:
            below, above = share, basis.key_share(core, node, lp, place)
            if min(below, above) < _LEAST_SHARE:
                continue
        elif variable <= SLACK and walk.unit[SLACK - variable]:
            unit = walk.unit[SLACK - variable]
            limit = np.floor(share / unit)
            below, above = share - limit * unit, (limit + 1) * unit - share
            is_inside = node.floor[SLACK - variable] < share < node.ceiling[SLACK - variable]
            if min(below, above) < _LEAST_FRACTION * unit or not is_inside:
                continue
        else:
            continue
        down = min(below / walk.fall[place], slack)
        up = min(above / walk.rise[place], slack)
        merit = (down + _LEAST_COST * below) * (up + _LEAST_COST * above)
        if merit > best:
            best = merit
            node.counts[BRANCH_ROW], node.counts[BRANCH_LIMIT] = _NO_ROW, 0
            if variable < 0:
                node.counts[BRANCH_ROW], node.counts[BRANCH_LIMIT] = SLACK - variable, int(limit)
            else:
                key = int(lp.key[core.owner[variable]])
                node.counts[FIRST_OPTION] = key if down < up else variable
                node.counts[SECOND_OPTION] = variable if down < up else key
    return best > 0


@routine
def _find_leverage(core: Core, live: Live, node: Node, lp: Simplex, walk: Walk) -> None:
    """The first pivot of each child, for every basic variable at once."""
    rows = len(node.basic)
    for place in range(rows):
        walk.fall[place] = walk.rise[place] = _LEAST_COST
    for row in range(rows):
        if node.held[row] and node.floor[row] < node.ceiling[row]:
            for place in range(rows):
                lp.column[place] = -node.held[row] * node.inverse[row, place]
            _note_leverage(lp, walk, abs(node.price[row]))
    for index in range(node.counts[OPEN_GROUPS]):
        group = live.groups[index]
        key = lp.key[group]
        for place in range(rows):
            walk.key_column[place] = 0.0
        basis.add_column(core, node.inverse, walk.key_column, key, -1)
        for position in range(core.group_starts[group], core.group_starts[group] + live.size[group]):
            option = live.order[position]
            if option == key:
                continue
            for place in range(rows):
                lp.column[place] = walk.key_column[place]
            basis.add_column(core, node.inverse, lp.column, option, 1)
            if not lp.extras[group] or _allow_for_sides(core, node, lp, option):
                _note_leverage(lp, walk, lp.score[key] - lp.score[option])


@helper
def _allow_for_sides(core: Core, node: Node, lp: Simplex, option: int) -> bool:
    """An option of the group that is split helps only the child in which it lives. False if it is basic."""
    group = core.owner[option]
    for place in range(len(node.basic)):
        if node.basic[place] == option:
            return False
        if basis.is_extra_of(core, node, place, group):
            if sides_with(core.gain, int(option), node.basic[place], int(lp.key[group])):
                lp.column[place] = min(lp.column[place] - 1, 0.0)
            else:
                lp.column[place] = max(lp.column[place], 0.0)
    return True


@helper
def _note_leverage(lp: Simplex, walk: Walk, cost: float) -> None:
    cheapness = 1 / max(cost, _LEAST_COST)
    for place in range(len(walk.fall)):
        leverage = lp.column[place] * cheapness
        walk.fall[place] = max(walk.fall[place], leverage)
        walk.rise[place] = max(walk.rise[place], -leverage)


@routine
def descend(core: Core, live: Live, node: Node, lp: Simplex, walk: Walk, record: Integers) -> None:
    """Record the branch, save the node for its second child, and go to its first."""
    for place in range(len(node.basic)):
        if node.basic[place] >= 0:
            node.saved_key[place] = lp.key[core.owner[node.basic[place]]]
    depth = walk.cursor[DEPTH]
    for index in range(len(node.reals)):
        walk.saved_reals[depth, index] = node.reals[index]
    for index in range(len(node.integers)):
        walk.saved_integers[depth, index] = node.integers[index]
    walk.cursor[DEPTH] += 1

    row = node.counts[BRANCH_ROW]
    if row != _NO_ROW:
        node.ceiling[row] = node.counts[BRANCH_LIMIT] * walk.unit[row]
        bounding.append(walk, record, bounding.begin_step(walk, record, LIMIT, row), node.counts[BRANCH_LIMIT])
        return
    group = core.owner[node.counts[FIRST_OPTION]]
    _keep_side(core, live, node, lp, walk, True)
    count_at = bounding.begin_step(walk, record, SPLIT, int(group))
    for position in range(core.group_starts[group], core.group_starts[group] + live.size[group]):
        bounding.append(walk, record, count_at, int(live.order[position]))


@routine
def backtrack(core: Core, live: Live, node: Node, lp: Simplex, walk: Walk) -> None:
    """Go to the second child of the latest branch that still has one."""
    walk.cursor[DEPTH] -= 1
    depth, died = walk.cursor[DEPTH], node.counts[TRAIL_LENGTH]
    for index in range(len(node.reals)):
        node.reals[index] = walk.saved_reals[depth, index]
    for index in range(len(node.integers)):
        node.integers[index] = walk.saved_integers[depth, index]
    for index in range(node.counts[TRAIL_LENGTH], died):
        option = walk.trail[index]
        live.alive[option] = True
        live.size[core.owner[option]] += 1
    basis.derive(core, live, node, lp)

    row = node.counts[BRANCH_ROW]
    if row == _NO_ROW:
        _keep_side(core, live, node, lp, walk, False)
    else:
        node.floor[row] = (node.counts[BRANCH_LIMIT] + 1) * walk.unit[row]


@routine
def _keep_side(core: Core, live: Live, node: Node, lp: Simplex, walk: Walk, is_first: bool) -> None:
    first, second = node.counts[FIRST_OPTION], node.counts[SECOND_OPTION]
    group = core.owner[first]
    kept = first if is_first else second
    # A key must stay alive. The other option stays basic until the LP drives it out.
    for place in range(len(node.basic)):
        if node.basic[place] == kept:
            basis.swap_key(core, node, lp, place)
    start = core.group_starts[group]
    for position in range(start + live.size[group] - 1, start - 1, -1):
        if sides_with(core.gain, int(live.order[position]), first, second) != is_first:
            bounding.kill(core, live, node, walk, group, position)
