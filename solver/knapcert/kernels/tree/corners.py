"""The bound of rule 7 on a whole box of thresholds, in doubles, with its error."""

from typing import NamedTuple

import numpy as np

from knapcert.kernels.compiling import kernel
from knapcert.kernels.tree.bounding import state_prices
from knapcert.kernels.tree.bundles import EPSILON, TINY, Doubles, Entries, Integers, Places, Rows
from knapcert.kernels.tree.gathering import group_end


class Pivots(NamedTuple):
    """For each risk, slots in `Entries.thresholds`."""

    low: Integers
    high: Integers
    pivot: Integers
    # A power of two that names a pivoted risk in a corner, and 0 for any other risk.
    bit: Integers


@kernel
def bound_box(live: Places, entries: Entries, rows: Rows, box: Pivots, price: Doubles) -> tuple[float, float, Doubles]:
    """The largest slack of any corner if the value's floor were 0, its error, and that slack for each live option.

    An option's slack is that of the selections which pick it. Corner c has θ = high where it has a risk's bit.
    """
    corners = 1
    for bit in box.bit:
        corners += bit
    # What a corner adds to the score of an option above the pivots in a set, and the slack of each corner.
    lift, slack = np.zeros(corners), np.zeros(corners)
    steady, size = 0.0, 0.0
    for row in range(len(price)):
        if price[row] == 0:
            continue
        risk, penalty = rows.risk[row], abs(price[row])
        low, high = entries.thresholds[box.low[risk]], entries.thresholds[box.high[risk]]
        limit = 0.0 if row == 0 else rows.floor[row] if price[row] > 0 else rows.ceiling[row]
        steady -= price[row] * limit + penalty * rows.gamma[row] * low
        size += penalty * rows.size[row]
        for corner in range(corners):
            if corner & box.bit[risk]:
                lift[corner] += penalty * (high - low)
                slack[corner] -= penalty * rows.gamma[row] * (high - low)

    score, exposure = np.empty(len(live)), np.zeros(len(live), np.int64)
    for place in range(len(live)):
        option, total = live[place], 0.0
        for entry in range(entries.starts[option], entries.starts[option + 1]):
            at = entries.row[entry]
            total += price[at] * entries.term[entry]
            risk, slot = rows.risk[at], entries.slot[entry]
            if box.bit[risk] and slot > box.pivot[risk]:
                exposure[place] |= box.bit[risk]
                total -= abs(price[at]) * (entries.thresholds[slot] - entries.thresholds[box.low[risk]])
            elif not box.bit[risk] and slot > box.high[risk]:
                total -= abs(price[at]) * (entries.thresholds[slot] - entries.thresholds[box.high[risk]])
        score[place] = total

    # The first pass adds up the groups' best scores, and the second takes off each option's reduced cost.
    reach = np.full(len(live), -np.inf)
    top, groups = 0.0, 0
    for is_second in (False, True):
        first = 0
        while first < len(live):
            end = group_end(entries, live, first)
            is_moving = False
            for place in range(first, end):
                is_moving |= exposure[place] != 0
            for corner in range(corners if is_moving else 1):
                best = -np.inf
                for place in range(first, end):
                    best = max(best, score[place] + lift[exposure[place] & corner])
                if is_second:
                    whole = steady + slack[corner] if is_moving else top
                    for place in range(first, end):
                        reach[place] = max(reach[place], whole - best + score[place] + lift[exposure[place] & corner])
                elif is_moving:
                    slack[corner] += best
                else:
                    steady += best
            groups += not is_second
            first = end
        top = -np.inf
        for corner in range(corners):
            top = max(top, steady + slack[corner])
    return top, 4 * EPSILON * (groups + 4 * len(price) + 16) * size + TINY, reach


@kernel
def rounded_prices(prices: Doubles, rows: Rows) -> tuple[Doubles, float]:
    """The prices that a proof states, with the value's first, and the power of two of which they are multiples."""
    stated = np.zeros(len(prices) + 1)
    grid = state_prices(prices[1:], prices[0], rows.floor[1:], rows.ceiling[1:], stated[1:])
    stated[0] = stated[-1]
    return stated[:-1], grid
