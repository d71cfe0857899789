"""The LP of one threshold, by intersecting tangent lines."""

from typing import NamedTuple

import numpy as np

from knapcert.kernels.arithmetic import Numbers, Ranks, larger, numbers, only_if, smaller, summable, unsigned
from knapcert.kernels.compiling import kernel
from knapcert.kernels.layout import Options
from knapcert.model.column import Doubles, Indices

NO_SPLIT = -1
NOTHING_FITS = -2


class Menus(NamedTuple):
    """The options at one threshold. Group `g` may pick from `begin[g]` to `end[g] - 1`."""

    begin: Ranks
    end: Ranks
    gain: Numbers
    load: Numbers


@kernel
def add_hinges(options: Options, at: int, to_weight: bool, shifted: Numbers) -> None:
    """Each option's load, or else its gain, at the threshold of rank `at`."""
    deviation, result, threshold = numbers(options.deviation), numbers(shifted), numbers(options.thresholds)[at]
    value, weight = numbers(options.value), numbers(options.weight)
    if to_weight:
        for option in range(len(result)):
            result[option] = weight[option] + larger(deviation[option] - threshold, 0)
    else:
        for option in range(len(result)):
            result[option] = value[option] - larger(deviation[option] - threshold, 0)


@kernel
def add_up(options: Options, picks: Ranks, at: int, scales: Doubles, totals: Numbers) -> None:
    """The picks' total value, weight and hinge at rank `at`, each `summable` under its scale."""
    value, weight, deviation = numbers(options.value), numbers(options.weight), numbers(options.deviation)
    total, threshold = numbers(totals), numbers(options.thresholds)[at]
    values, weights, hinges = 0, 0, 0
    for option in picks:
        values += summable(value[option], scales[0])
        weights += summable(weight[option], scales[1])
        hinges += summable(larger(deviation[option] - threshold, 0), scales[2])
    total[0], total[1], total[2] = values, weights, hinges


@kernel
def add_picks(menus: Menus, picks: Ranks, totals: Numbers) -> None:
    """The picks' total gain and load. Integers only."""
    gain, load, total = numbers(menus.gain), numbers(menus.load), numbers(totals)
    gains, loads = 0, 0
    for option in picks:
        gains += gain[option]
        loads += load[option]
    total[0], total[1] = gains, loads


@kernel
def reprice(labels: Indices, gains: Numbers, prices: Numbers, priced: Numbers) -> None:
    """priced = prices[0] * gain + prices[1] * label. Integers only."""
    gain, result, gain_price, label_price = numbers(gains), numbers(priced), numbers(prices)[0], numbers(prices)[1]
    for option in range(len(labels)):
        result[option] = gain_price * gain[option] + label_price * int(labels[option])


@kernel
def relax(menus: Menus, room: Numbers, light: Ranks) -> tuple[int, int]:
    """Solve the LP. `light` gets a selection that fits; the split group and the option that it mixes in are returned.

    A light selection that fits and a heavy one that does not are each a tangent to the dual. The best selection
    where the two lines cross replaces one of them, until it is no new line. Groups on which they agree are settled.
    """
    begin, end, gain, load = menus.begin, menus.end, numbers(menus.gain), numbers(menus.load)
    heavy, trial, active = np.empty_like(light), np.empty_like(light), np.empty_like(light)
    spare = numbers(room)[0]
    for group in range(len(light)):
        lightest = richest = begin[group]
        least_load, most_gain, has_tie = load[lightest], gain[richest], False
        for option in range(begin[group] + 1, end[group]):
            has_tie |= (load[option] == least_load) | (gain[option] == most_gain)
            lightest = unsigned(option) if load[option] < least_load else lightest
            richest = unsigned(option) if gain[option] > most_gain else richest
            least_load, most_gain = smaller(load[option], least_load), larger(gain[option], most_gain)
        if has_tie:
            for option in range(begin[group], end[group]):
                if load[option] == least_load and gain[option] > gain[lightest]:
                    lightest = unsigned(option)
                if gain[option] == most_gain and load[option] < load[richest]:
                    richest = unsigned(option)
        light[group], heavy[group], active[group] = lightest, richest, group
        spare -= least_load
    if spare < 0:
        return NOTHING_FITS, 0

    count = len(light)
    while True:
        # The lines cross at the multiplier extra_gain / extra_load.
        extra_gain, extra_load, kept = 0, 0, 0
        for place in range(unsigned(count)):
            group = active[place]
            extra_gain += gain[heavy[group]] - gain[light[group]]
            extra_load += load[heavy[group]] - load[light[group]]
            active[unsigned(kept)] = group
            kept += int(heavy[group] != light[group])
        count = kept
        if extra_load <= spare:
            break

        trial_load = 0
        for place in range(unsigned(count)):
            group = active[place]
            pick, low, high = light[group], load[light[group]], load[heavy[group]]
            best = extra_load * gain[pick] - extra_gain * low
            for option in range(begin[group], end[group]):
                score = extra_load * gain[option] - extra_gain * load[option]
                pick = unsigned(option) if score > best else pick
                best = larger(score, best)
            # Only a tie or rounding puts a pick outside the two old ones. Clamping it keeps the loop finite.
            pick = heavy[group] if load[pick] >= high else pick
            trial[place] = light[group] if load[pick] <= low else pick
            trial_load += load[trial[place]] - low
        if trial_load <= 0 or trial_load >= extra_load:
            break
        fits = trial_load <= spare
        spare -= trial_load if fits else 0
        replaced = light if fits else heavy
        for place in range(unsigned(count)):
            replaced[active[place]] = trial[place]

    # The groups that are left tie at the multiplier, or all fit, so any order of filling is optimal.
    for place in range(unsigned(count)):
        group = active[place]
        step = load[heavy[group]] - load[light[group]]
        if step > spare:
            return int(group), int(heavy[group])
        spare -= step
        light[group] = heavy[group]
    return NO_SPLIT, 0


@kernel
def relax_items(menus: Menus, room: Numbers, light: Ranks) -> tuple[int, int]:
    """`relax`, where no group has more than two options. Each is then one step up. Integers only."""
    begin, end, gain, load = menus.begin, menus.end, numbers(menus.gain), numbers(menus.load)
    step_gain, step_load = np.empty_like(gain[: len(light)]), np.empty_like(gain[: len(light)])
    active, is_better = np.empty_like(light), np.empty(len(light), np.bool_)
    spare, count, extra_gain, extra_load = numbers(room)[0], 0, 0, 0
    for group in range(len(light)):
        low, high = begin[group], unsigned(end[group] - 1)
        if load[high] < load[low] or (load[high] == load[low] and gain[high] > gain[low]):
            low, high = high, low
        light[group] = low
        spare -= load[low]
        if gain[high] > gain[low]:
            at = unsigned(count)
            active[at], step_gain[at], step_load[at] = group, gain[high] - gain[low], load[high] - load[low]
            extra_gain, extra_load, count = extra_gain + step_gain[at], extra_load + step_load[at], count + 1
    if spare < 0:
        return NOTHING_FITS, 0

    while extra_load > spare:
        better_gain, better_load = 0, 0
        for place in range(unsigned(count)):
            is_better[place] = beats_average = extra_load * step_gain[place] > extra_gain * step_load[place]
            better_gain += only_if(beats_average, step_gain[place])
            better_load += only_if(beats_average, step_load[place])
        if better_load <= 0:
            break
        # Either the better steps fit and are taken, or the others are out of the question.
        fits, kept = better_load <= spare, 0
        for place in range(unsigned(count)):
            group, at = active[place], unsigned(kept)
            if fits:
                light[group] ^= unsigned(is_better[place]) * (begin[group] ^ unsigned(end[group] - 1))
            active[at], step_gain[at], step_load[at] = group, step_gain[place], step_load[place]
            kept += int(is_better[place] != fits)
        spare -= only_if(fits, better_load)
        extra_gain = extra_gain - better_gain if fits else better_gain
        extra_load = extra_load - better_load if fits else better_load
        count = kept

    for place in range(unsigned(count)):
        group = active[place]
        heavy = unsigned(begin[group] + end[group] - 1 - light[group])
        if step_load[place] > spare:
            return int(group), int(heavy)
        spare -= step_load[place]
        light[group] = heavy
    return NO_SPLIT, 0
