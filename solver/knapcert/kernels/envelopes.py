"""One multiplier over all thresholds: Algorithm 1 of arXiv:2608.08861.

`prices` holds three numbers. At a threshold θ an option scores

    prices[0] * value - prices[1] * weight - prices[2] * max(deviation - θ, 0).

Below, `flat` is that score where θ is at least the deviation, and `intercept + slope * θ` is it elsewhere.

A sweep fills a window of the ranks, from `origin` on. Its outputs have one more entry, for what falls beyond.
"""

from typing import Any

import numpy as np

from knapcert.kernels.arithmetic import Numbers, larger, numbers, smaller, summable, unsigned
from knapcert.kernels.compiling import helper, kernel
from knapcert.kernels.layout import Options
from knapcert.model.column import Doubles, Indices

_BLOCK = 64


@helper
def _entry(rank: Any, origin: int, beyond: int) -> Any:
    """The first entry of the window that a change at `rank` affects."""
    return unsigned(smaller(larger(np.int64(rank) - origin, 0), beyond))


@kernel
def best_scores(
    options: Options, prices: Numbers, scale: float, origin: int, constants: Numbers, rising: Indices
) -> None:
    """The groups' best scores at the rank origin + k add up to constants[k] + rising[k] * slope * its threshold.

    Both outputs must start at 0, and `constants` is `summable` under `scale`. An option matters only if it beats
    every smaller deviation's flat score and every larger one's intercept. Along those options the group's best score
    alternately rises and stays level, and each change is one entry in the two difference arrays.
    """
    value, weight, deviation = numbers(options.value), numbers(options.weight), numbers(options.deviation)
    starts, rank, constant = options.starts, options.rank, numbers(constants)
    thresholds, beyond = numbers(options.thresholds[origin:]), len(rising) - 1
    price = numbers(prices)
    value_price, weight_price, slope = price[0], price[1], price[2]
    groups, most = len(starts) - 1, len(rank) + 1
    leaders = np.empty(most, np.uint32)
    # Where a flat score meets the next option's line: somewhere from the entry `low` to the entry `low + width`.
    low, width = np.empty(most, np.uint32), np.empty(most, np.uint32)
    level, line = np.empty_like(value), np.empty_like(value)
    first_constant = constant[0]

    for block in range(0, groups, _BLOCK):
        crossovers, widest = 0, 0
        for group in range(block, min(block + _BLOCK, groups)):
            # Prefix maxima of the flat score.
            leaders[0] = first = starts[unsigned(group)]
            best, count = value_price * value[first] - weight_price * weight[first], 1
            for option in range(first + 1, starts[unsigned(group + 1)]):
                flat = value_price * value[option] - weight_price * weight[option]
                leaders[unsigned(count)] = option
                count += int(flat > best)
                best = larger(flat, best)

            # Suffix maxima of the intercept, from the largest deviation down.
            last = leaders[unsigned(count - 1)]
            later, later_intercept = _entry(rank[last], origin, beyond), best - slope * deviation[last]
            first_constant += summable(later_intercept, scale)
            constant[later] += summable(best, scale) - summable(later_intercept, scale)
            rising[later] -= 1
            for place in range(count - 2, -1, -1):
                leader, slot = leaders[unsigned(place)], unsigned(crossovers)
                flat = value_price * value[leader] - weight_price * weight[leader]
                intercept = flat - slope * deviation[leader]
                if intercept > later_intercept:
                    level[slot], line[slot] = flat, later_intercept
                    entry = _entry(rank[leader], origin, beyond)
                    low[slot], width[slot] = entry, later - entry
                    crossovers, widest = crossovers + 1, larger(widest, np.int64(width[slot]))
                    later, later_intercept = entry, intercept
                    first_constant += summable(intercept, scale)
                    constant[later] += summable(flat, scale) - summable(intercept, scale)
                    rising[later] -= 1

        # The block's binary searches run in step, so that none waits on a branch or a cache miss of another.
        while widest > 0:
            for slot in range(unsigned(crossovers)):
                half = width[slot] >> 1
                is_short = line[slot] + slope * thresholds[unsigned(low[slot] + half)] < level[slot]
                low[slot] += (width[slot] - half) * unsigned(is_short)
                width[slot] = half
            widest >>= 1
        for slot in range(unsigned(crossovers)):
            first_constant -= summable(line[slot], scale)
            constant[low[slot]] += summable(line[slot], scale) - summable(level[slot], scale)
            rising[low[slot]] += 1

    constant[0] += first_constant
    rising[0] += groups
    for at in range(1, beyond):
        constant[at] += constant[at - 1]
        rising[at] += rising[at - 1]


@kernel
def combine(
    thresholds: Doubles, constants: Indices, rising: Indices, scale: float, slope: float, gamma: float, offset: float
) -> Doubles:
    """From `best_scores` in doubles: the best scores - slope * Γθ + offset, at each threshold."""
    totals, quantum = np.empty(len(thresholds)), 1 / scale
    for at in range(len(thresholds)):
        totals[at] = constants[at] * quantum + (rising[at] - gamma) * (slope * thresholds[at]) + offset
    return totals


@kernel
def own_reduced_costs(options: Options, prices: Numbers, origin: int, least_costs: Numbers) -> None:
    """For each rank above 0, the least reduced cost there of the options whose deviation has that rank."""
    value, weight, deviation = numbers(options.value), numbers(options.weight), numbers(options.deviation)
    starts, rank, least, price = options.starts, options.rank, numbers(least_costs), numbers(prices)
    value_price, weight_price, slope = price[0], price[1], price[2]
    best_flat, beyond = np.empty_like(value), len(least) - 1
    for at in range(len(least)):
        least[at] = -1

    for group in range(len(starts) - 1):
        first, last = np.int64(starts[group]), np.int64(starts[group + 1]) - 1
        best = value_price * value[first] - weight_price * weight[first]
        for option in range(first, last + 1):
            best = larger(best, value_price * value[option] - weight_price * weight[option])
            best_flat[option] = best
        best_intercept = value_price * value[last] - weight_price * weight[last] - slope * deviation[last]
        for option in range(last, first - 1, -1):
            flat = value_price * value[option] - weight_price * weight[option]
            best_intercept = larger(best_intercept, flat - slope * deviation[option])
            cost = larger(best_flat[option], best_intercept + slope * deviation[option]) - flat
            entry = _entry(rank[option], origin, beyond) if rank[option] >= origin else unsigned(beyond)
            known = least[entry]
            least[entry] = cost if (known < 0) | (cost < known) else known
    if origin == 0:
        least[0] = 0


@kernel
def dense(options: Options, prices: Doubles, scale: float, thresholds: Doubles) -> Doubles:
    """The sum of the groups' best scores at each of `thresholds`, straight from the definition."""
    starts, value, weight, deviation = options.starts, options.value, options.weight, options.deviation
    value_price, weight_price, slope = prices[0], prices[1], prices[2]
    totals = np.empty(len(thresholds))
    for at in range(len(thresholds)):
        total = 0
        for group in range(len(starts) - 1):
            best = -np.inf
            for option in range(starts[group], starts[group + 1]):
                hinge = larger(deviation[option] - thresholds[at], 0.0)
                best = larger(value_price * value[option] - weight_price * weight[option] - slope * hinge, best)
            total += summable(best, scale)
        totals[at] = total / scale
    return totals
