"""Rule 7 at a node of the walk. The LP only suggests prices; what is closed or killed rests on the sums here."""

import numpy as np

from knapcert.kernels.compiling import helper, routine
from knapcert.kernels.tree import basis
from knapcert.kernels.tree.bundles import (
    OPEN_GROUPS,
    PRICE_RANGE,
    RECORDED,
    TINY,
    TRAIL_LENGTH,
    VISITS,
    Core,
    Doubles,
    Integers,
    Live,
    Node,
    Simplex,
    Walk,
)


@routine
def state_prices(prices: Doubles, gain_price: float, floor: Doubles, ceiling: Doubles, stated: Doubles) -> float:
    """Round the prices to whole multiples of a power of two, which is returned. That of the gain comes last."""
    largest = gain_price
    for price in prices:
        if abs(price) < np.inf:
            largest = max(largest, abs(price))
    grid = 1 / PRICE_RANGE
    while largest > grid * PRICE_RANGE:
        grid *= 2
    while TINY < 2 * largest < grid * PRICE_RANGE:
        grid /= 2
    for row in range(len(prices)):
        has_limit = floor[row] > -np.inf if prices[row] > 0 else ceiling[row] < np.inf
        stated[row] = np.rint(prices[row] / grid) * grid if has_limit and abs(prices[row]) < np.inf else 0.0
    stated[len(prices)] = gain_price if grid <= gain_price else 0.0
    return grid


@routine
def highest_slack(core: Core, live: Live, node: Node, lp: Simplex, walk: Walk, target: float) -> float:
    """At least the true slack under the stated prices. The options' scores are left in `lp.score`.

    The margin that is added covers a reduced cost's error too.
    """
    rows = len(node.price)
    gain_price = walk.stated[rows]
    slack, margin = 0.0, TINY
    if gain_price:
        slack += gain_price * (node.fixed[rows] - target)
        margin += gain_price * walk.doubt[rows]
    for row in range(rows):
        price = walk.stated[row]
        if price:
            slack += price * (node.fixed[row] - (node.floor[row] if price > 0 else node.ceiling[row]))
            margin += abs(price) * walk.doubt[row]
    for index in range(node.counts[OPEN_GROUPS]):
        group = live.groups[index]
        best = -np.inf
        for position in range(core.group_starts[group], core.group_starts[group] + live.size[group]):
            option = live.order[position]
            lp.score[option] = gain_price * core.gain[option] + basis.priced(core, walk.stated, option)
            best = max(best, lp.score[option])
        slack += best
        walk.cursor[VISITS] += live.size[group]
    return slack + margin


@routine
def narrow(core: Core, live: Live, node: Node, lp: Simplex, walk: Walk, slack: float) -> bool:
    """Kill the options whose reduced cost is above the slack. Returns whether any died."""
    before = node.counts[TRAIL_LENGTH]
    for index in range(node.counts[OPEN_GROUPS]):
        group = live.groups[index]
        first, key = core.group_starts[group], lp.key[group]
        # The key's score is at most the best one, so this kills no more than the checker does.
        least = lp.score[key] - slack
        for position in range(first + live.size[group] - 1, first - 1, -1):
            if lp.score[live.order[position]] < least:
                kill(core, live, node, walk, group, position)
    return bool(node.counts[TRAIL_LENGTH] > before)


@helper
def kill(core: Core, live: Live, node: Node, walk: Walk, group: int, position: int) -> None:
    option = live.order[position]
    live.size[group] -= 1
    last = core.group_starts[group] + live.size[group]
    live.order[position], live.order[last] = live.order[last], option
    live.alive[option] = False
    walk.trail[node.counts[TRAIL_LENGTH]] = option
    node.counts[TRAIL_LENGTH] += 1


@routine
def fold(core: Core, live: Live, node: Node, lp: Simplex) -> None:
    """Add each decided group that has left the basis to the fixed totals, and visit it no more."""
    for index in range(node.counts[OPEN_GROUPS] - 1, -1, -1):
        group = live.groups[index]
        if live.size[group] == 1 and not lp.extras[group]:
            option = live.order[core.group_starts[group]]
            basis.add_terms(core, node.fixed, option, 1)
            node.fixed[len(node.price)] += core.gain[option]
            node.counts[OPEN_GROUPS] -= 1
            last = node.counts[OPEN_GROUPS]
            live.groups[index], live.groups[last] = live.groups[last], group


@helper
def begin_step(walk: Walk, record: Integers, kind: int, subject: int) -> int:
    """Start a step in the record, and return where its count stands."""
    at = int(walk.cursor[RECORDED])
    record[at], record[at + 1], record[at + 2] = kind, subject, 0
    walk.cursor[RECORDED] += 3
    return at + 2


@helper
def append(walk: Walk, record: Integers, count_at: int, number: int) -> None:
    record[walk.cursor[RECORDED]] = number
    record[count_at] += 1
    walk.cursor[RECORDED] += 1


@routine
def record_prices(walk: Walk, record: Integers, kind: int, grid: float) -> None:
    """A step whose numbers are pairs of a row and its whole price."""
    count_at = begin_step(walk, record, kind, 0)
    for row in range(len(walk.stated)):
        if walk.stated[row]:
            append(walk, record, count_at, row)
            append(walk, record, count_at, int(walk.stated[row] / grid))
