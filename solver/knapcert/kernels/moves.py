"""Steps 2 and 3 of the core search (rule 5 of the specification): bases, moves and what waits. Integers only.

`prices` holds the multiplier's denominator and numerator, so a score is `prices[0] * gain - prices[1] * load`.
Reduced costs and the gap are such products, and may have a wider type than gains and loads.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from knapcert.kernels.arithmetic import Numbers, Ranks, larger, numbers, rough_ratio, unsigned
from knapcert.kernels.compiling import helper, kernel
from knapcert.kernels.relaxation import Menus
from knapcert.model.column import Doubles, Indices

# Two made-up moves stand first. They are the best rates where there is no real move: 0 upwards, infinite downwards.
NO_UP, NO_DOWN, FIRST_MOVE = 0, 1, 2
# An infinite distance stands for no move at all, so a real one must stay finite.
_FARTHEST = 1e308


class Moves(NamedTuple):
    option: Ranks
    extra_gain: Numbers
    extra_load: Numbers
    reduced_cost: Numbers


class Movers(NamedTuple):
    """The groups that have moves. Mover `m` owns the moves `starts[m]` to `starts[m + 1] - 1`."""

    group: Ranks
    starts: Ranks
    # How far its best rate in each direction is from the multiplier.
    up_distance: Doubles
    down_distance: Doubles
    # Whether a move of its has the same score as the base.
    is_tied: NDArray[np.bool_]


class Turns(NamedTuple):
    """The next movers to take a turn, each with what is still waiting after it."""

    mover: Indices
    # The moves of best rate in each direction.
    up: Ranks
    down: Ranks
    # The most that one move of each waiting group can add to the gain, and to the spare room.
    lift: Numbers
    relief: Numbers
    # A mover takes part only if a move of its is within the gap when its turn comes.
    took_part: NDArray[np.bool_]


@kernel
def choose_bases(menus: Menus, prices: Numbers, bases: Ranks) -> None:
    """Make each base an option of best score, keeping the given one on a tie."""
    gain, load = numbers(menus.gain), numbers(menus.load)
    gain_price, load_price = numbers(prices)[0], numbers(prices)[1]
    for group in range(len(bases)):
        best = gain_price * gain[bases[group]] - load_price * load[bases[group]]
        for option in range(menus.begin[group], menus.end[group]):
            score = gain_price * gain[option] - load_price * load[option]
            if score > best:
                bases[group], best = option, score


@helper
def _has_higher_rate(extra_gain: Any, extra_load: Any, move: Any, other: Any) -> Any:
    """Compare two moves in the same direction."""
    return extra_gain[move] * extra_load[other] > extra_gain[other] * extra_load[move]


@kernel
def find_moves(menus: Menus, bases: Ranks, prices: Numbers, gaps: Numbers, moves: Moves, movers: Movers) -> int:
    """Fill `moves` and `movers`, and return the number of movers."""
    gain, load, gap = numbers(menus.gain), numbers(menus.load), numbers(gaps)[0]
    extra_gain, extra_load, cost = numbers(moves.extra_gain), numbers(moves.extra_load), numbers(moves.reduced_cost)
    gain_price, load_price = numbers(prices)[0], numbers(prices)[1]
    extra_gain[NO_UP], extra_load[NO_UP], cost[NO_UP] = 0, 1, 0
    extra_gain[NO_DOWN], extra_load[NO_DOWN], cost[NO_DOWN] = -1, 0, 0
    count, next_move = 0, FIRST_MOVE
    for group in range(len(bases)):
        base, first = bases[group], next_move
        # Each option but the base is written down, and overwritten unless it is a move. That needs no branch.
        for other in range(menus.begin[group], menus.end[group] - unsigned(1)):
            option, move = unsigned(other + unsigned(other >= base)), unsigned(next_move)
            more_gain, more_load = gain[option] - gain[base], load[option] - load[base]
            reduced_cost = load_price * more_load - gain_price * more_gain
            moves.option[move], cost[move] = option, reduced_cost
            extra_gain[move], extra_load[move] = more_gain, more_load
            next_move += int(reduced_cost <= gap)
        movers.group[unsigned(count)], movers.starts[unsigned(count)] = group, first
        count += int(next_move > first)
    movers.starts[count] = next_move
    _measure(moves, movers, count, larger(load_price, 1))
    return count


@helper
def _measure(moves: Moves, movers: Movers, count: int, unit: Any) -> None:
    extra_gain, extra_load, cost = numbers(moves.extra_gain), numbers(moves.extra_load), numbers(moves.reduced_cost)
    for mover in range(count):
        up, down, is_tied = np.inf, np.inf, False
        for move in range(movers.starts[mover], movers.starts[mover + 1]):
            distance = min(rough_ratio(cost[move], unit * extra_load[move]), _FARTHEST)
            # A move that gains nothing for its load is never worth a turn of its own.
            up = distance if (extra_gain[move] > 0) & (distance < up) else up
            down = distance if (extra_load[move] < 0) & (distance < down) else down
            is_tied |= cost[move] == 0
        movers.up_distance[mover], movers.down_distance[mover], movers.is_tied[mover] = up, down, is_tied


@kernel
def keep_within_gap(waiting: Indices, moves: Moves, starts: Ranks, gaps: Numbers) -> int:
    """Bring the movers that still have a move within the gap to the front of `waiting`, and count them."""
    cost, gap, count = numbers(moves.reduced_cost), numbers(gaps)[0], 0
    for mover in waiting:
        waiting[count] = mover
        has_move = False
        for move in range(starts[mover], starts[mover + 1]):
            has_move |= cost[move] <= gap
        count += int(has_move)
    return count


@kernel
def look_ahead(later: Indices, moves: Moves, starts: Ranks, gaps: Numbers, turns: Turns) -> None:
    """Fill in what is waiting after each turn. The movers `later` wait beyond them all."""
    extra_gain, extra_load, cost = numbers(moves.extra_gain), numbers(moves.extra_load), numbers(moves.reduced_cost)
    lifts, reliefs, gap = numbers(turns.lift), numbers(turns.relief), numbers(gaps)[0]
    up, down = np.int64(NO_UP), np.int64(NO_DOWN)
    lift, relief, count = 0, 0, len(turns.mover)
    for place in range(count + len(later) - 1, -1, -1):
        if place < count:
            turns.up[place], turns.down[place], lifts[place], reliefs[place] = up, down, lift, relief
        mover = turns.mover[place] if place < count else later[place - count]
        most_gain, least_load = 0, 0
        for move in range(starts[mover], starts[mover + 1]):
            if cost[move] > gap:
                continue
            most_gain = larger(extra_gain[move], most_gain)
            least_load = extra_load[move] if extra_load[move] < least_load else least_load
            if (extra_load[move] > 0) & _has_higher_rate(extra_gain, extra_load, move, up):
                up = np.int64(move)
            if (extra_load[move] < 0) & _has_higher_rate(extra_gain, extra_load, down, move):
                down = np.int64(move)
        lift += most_gain
        relief -= least_load
