"""The basis of a node's LP. It has one column for each row, since each group's key option stands outside it."""

import numpy as np

from knapcert.kernels.compiling import helper, routine
from knapcert.kernels.tree.bundles import ARTIFICIAL, OPEN_GROUPS, SLACK, Core, Live, Node, Reals, Simplex


@helper
def priced(core: Core, prices: Reals, option: int) -> float:
    """Σ price·term."""
    total: float = 0
    for entry in range(core.starts[option], core.starts[option + 1]):
        total += prices[core.row[entry]] * core.term[entry]
    return total


@helper
def add_terms(core: Core, totals: Reals, option: int, sign: int) -> None:
    for entry in range(core.starts[option], core.starts[option + 1]):
        totals[core.row[entry]] += sign * core.term[entry]


@helper
def add_column(core: Core, inverse: Reals, column: Reals, option: int, sign: int) -> None:
    """Add the inverse of the basis times an option's terms."""
    for entry in range(core.starts[option], core.starts[option + 1]):
        row, term = core.row[entry], sign * core.term[entry]
        for place in range(len(column)):
            column[place] += term * inverse[row, place]


@routine
def restart(core: Core, live: Live, node: Node, lp: Simplex) -> None:
    """Start from `node.price`, whatever it is. An artificial column holds each price that is not 0 until it leaves."""
    rows = len(node.price)
    for row in range(rows):
        for place in range(rows):
            node.inverse[row, place] = 0
        node.inverse[row, row] = -1
        node.held[row] = 0
        if node.price[row] > 0 and node.floor[row] > -np.inf:
            node.held[row] = 1
        elif node.price[row] < 0 and node.ceiling[row] < np.inf:
            node.held[row] = -1
        else:
            node.price[row] = 0
        node.basic[row] = ARTIFICIAL if node.held[row] else SLACK - row
    derive(core, live, node, lp)


@routine
def derive(core: Core, live: Live, node: Node, lp: Simplex) -> None:
    """Work out the scores, the keys, their totals and the bound from the node."""
    rows = len(node.price)
    for index in range(node.counts[OPEN_GROUPS]):
        lp.extras[live.groups[index]] = 0
    for place in range(rows):
        if node.basic[place] >= 0:
            group = core.owner[node.basic[place]]
            lp.extras[group] += 1
            lp.key[group] = node.saved_key[place]

    bound = node.fixed[rows]
    for row in range(rows):
        lp.totals[row] = node.fixed[row]
        if node.held[row]:
            bound += node.price[row] * (node.fixed[row] - held_limit(node, row))
    for index in range(node.counts[OPEN_GROUPS]):
        group = live.groups[index]
        first = core.group_starts[group]
        best = live.order[first]
        for position in range(first, first + live.size[group]):
            option = live.order[position]
            lp.score[option] = core.gain[option] + priced(core, node.price, option)
            if lp.score[option] > lp.score[best]:
                best = option
        if not lp.extras[group]:
            lp.key[group] = best
        bound += lp.score[best]
        add_terms(core, lp.totals, lp.key[group], 1)
    node.bound[0] = bound


@helper
def held_limit(node: Node, row: int) -> float:
    limit: float = node.floor[row] if node.held[row] > 0 else node.ceiling[row]
    return limit


@routine
def find_shares(node: Node, lp: Simplex) -> None:
    """The basic variables, and the squared lengths of the inverse's rows."""
    rows = len(node.price)
    for place in range(rows):
        lp.share[place] = 0
        lp.norm[place] = 0
    for row in range(rows):
        side = held_limit(node, row) - lp.totals[row] if node.held[row] else -lp.totals[row]
        for place in range(rows):
            entry = node.inverse[row, place]
            lp.share[place] += side * entry
            lp.norm[place] += entry * entry


@helper
def is_extra_of(core: Core, node: Node, place: int, group: int) -> bool:
    return bool(node.basic[place] >= 0 and core.owner[node.basic[place]] == group)


@routine
def key_share(core: Core, node: Node, lp: Simplex, place: int) -> float:
    """The share of the key in the group of the extra at `place`."""
    group = core.owner[node.basic[place]]
    share: float = 1 - lp.share[place]
    if lp.extras[group] > 1:
        for other in range(len(node.basic)):
            if other != place and is_extra_of(core, node, other, group):
                share -= lp.share[other]
    return share


@routine
def swap_key(core: Core, node: Node, lp: Simplex, place: int) -> None:
    """The extra at `place` and its key change roles."""
    option = node.basic[place]
    group = core.owner[option]
    rows = len(node.basic)
    lp.share[place] = key_share(core, node, lp, place)
    for other in range(rows):
        if other != place and is_extra_of(core, node, other, group):
            for row in range(rows):
                node.inverse[row, place] += node.inverse[row, other]
    for row in range(rows):
        node.inverse[row, place] = -node.inverse[row, place]
    node.basic[place] = lp.key[group]
    change_key(core, lp, group, option)


@helper
def change_key(core: Core, lp: Simplex, group: int, option: int) -> None:
    add_terms(core, lp.totals, lp.key[group], -1)
    add_terms(core, lp.totals, option, 1)
    lp.key[group] = option


@routine
def exchange(core: Core, node: Node, lp: Simplex, place: int, entering: int) -> None:
    """Put an option or a row's activity in the basis at `place`."""
    rows = len(node.basic)
    for other in range(rows):
        lp.column[other] = 0 if entering >= 0 else -node.inverse[SLACK - entering, other]
    if entering >= 0:
        group = core.owner[entering]
        add_column(core, node.inverse, lp.column, entering, 1)
        add_column(core, node.inverse, lp.column, lp.key[group], -1)
        lp.extras[group] += 1
    else:
        node.held[SLACK - entering] = 0
        node.price[SLACK - entering] = 0
    node.basic[place] = entering
    for row in range(rows):
        if node.inverse[row, place] != 0:
            factor = node.inverse[row, place] / lp.column[place]
            for other in range(rows):
                node.inverse[row, other] -= factor * lp.column[other]
            node.inverse[row, place] = factor
