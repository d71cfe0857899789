"""Bundles of movers that have the same moves (step 5.7 of the specification). Integers only."""

from typing import Any, NamedTuple

import numpy as np

from knapcert.kernels.arithmetic import Ranks, numbers
from knapcert.kernels.compiling import helper, kernel
from knapcert.kernels.moves import Moves
from knapcert.model.column import Indices


class Lineup(NamedTuple):
    """The movers with like ones side by side, and each one's moves in an order that like ones share."""

    mover: Indices
    # Mover `m` has the moves `move[starts[m]]` to `move[starts[m + 1] - 1]`.
    move: Indices
    starts: Ranks


@helper
def _are_alike(lineup: Lineup, extra_gain: Any, extra_load: Any, one: Any, other: Any) -> bool:
    first, second = np.int64(lineup.starts[one]), np.int64(lineup.starts[other])
    count = np.int64(lineup.starts[one + 1]) - first
    if count != np.int64(lineup.starts[other + 1]) - second:
        return False
    for place in range(count):
        move, twin = lineup.move[first + place], lineup.move[second + place]
        if extra_gain[move] != extra_gain[twin] or extra_load[move] != extra_load[twin]:
            return False
    return True


@kernel
def cut_bundles(lineup: Lineup, moves: Moves, sizes: Indices) -> int:
    """Cut the lineup into bundles, put their sizes in `sizes`, and return how many there are.

    A bundle of s movers with m moves each must leave m(s - 1) like movers. It is the largest power of two that does,
    so that the states of a search from the largest bundle down stay on a coarse lattice.
    """
    extra_gain, extra_load = numbers(moves.extra_gain), numbers(moves.extra_load)
    count, first = 0, 0
    while first < len(lineup.mover):
        mover, end = lineup.mover[first], first + 1
        while end < len(lineup.mover) and _are_alike(lineup, extra_gain, extra_load, mover, lineup.mover[end]):
            end += 1
        own_moves = np.int64(lineup.starts[mover + 1]) - np.int64(lineup.starts[mover])
        while first < end:
            size = 1
            while end - first - 2 * size >= own_moves * (2 * size - 1):
                size *= 2
            sizes[count] = size
            count += 1
            first += size
    return count


@kernel
def multiply(factors: Indices, moves: Moves) -> None:
    extra_gain, extra_load, cost = numbers(moves.extra_gain), numbers(moves.extra_load), numbers(moves.reduced_cost)
    for move in range(len(factors)):
        factor = int(factors[move])
        extra_gain[move] = factor * extra_gain[move]
        extra_load[move] = factor * extra_load[move]
        cost[move] = factor * cost[move]
