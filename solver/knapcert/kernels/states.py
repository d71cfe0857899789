"""Step 5 of the core search (rule 5 of the specification): the Pareto list of states. Integers only.

`advance` can pause between any two merges, so that its caller can give it memory or stop it.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from knapcert.kernels.arithmetic import Numbers, Ranks, numbers, unsigned
from knapcert.kernels.compiling import helper, kernel
from knapcert.kernels.moves import Moves, Turns
from knapcert.model.column import Indices

TURNS_DONE, PAUSED, STATES_FULL, TRAIL_FULL = range(4)
# The entries of `levels`: the multiplier's denominator, the target, and how far above a plan it is set.
GAIN_PRICE, TARGET, INCREMENT = range(3)
# The entries of `cursor`.
TURN, MOVE, OLD_LIST, OLD_SIZE, NEW_LIST, NEW_SIZE, TRAIL_SIZE, BEST_NODE, STEPS = range(9)
# Node 0 of the trail is the bases, and is its own parent.
ROOT, NO_NODE, NOT_STARTED = 0, -1, -1
LISTS = 3

Nodes = NDArray[np.int32]


class States(NamedTuple):
    """In a list of states the spare room falls and the gain rises.

    A search has three lists of equal capacity, end to end: before a turn, with some of its moves, and with one more.
    """

    spare: Numbers
    gain: Numbers
    node: Nodes


class Trail(NamedTuple):
    """How states came about: a node is its parent and one more move."""

    parent: Nodes
    move: Nodes


class Search(NamedTuple):
    # Where each mover's moves begin.
    starts: Ranks
    levels: Numbers
    gap: Numbers
    cursor: Indices
    # Whether to drop the states that all the waiting moves together cannot bring to the target.
    uses_reach: bool


@kernel
def advance(turns: Turns, moves: Moves, states: States, trail: Trail, search: Search, budget: int) -> int:
    """Take turns until they are done or the list is empty, space runs out, or about `budget` states are handled."""
    cost, gap, cursor = numbers(moves.reduced_cost), numbers(search.gap), search.cursor
    while cursor[TURN] < len(turns.mover) and cursor[OLD_SIZE] > 0:
        mover = turns.mover[cursor[TURN]]
        if cursor[MOVE] == NOT_STARTED:
            _open_turn(turns, moves, search)
        for move in range(cursor[MOVE], np.int64(search.starts[mover + 1])):
            if cost[move] > gap[0]:
                continue
            cursor[MOVE] = move
            if budget <= 0:
                return PAUSED
            if cursor[OLD_SIZE] + cursor[NEW_SIZE] > len(states.node) // LISTS:
                return STATES_FULL
            if cursor[TRAIL_SIZE] + cursor[OLD_SIZE] > len(trail.parent):
                return TRAIL_FULL
            budget -= cursor[OLD_SIZE] + cursor[NEW_SIZE]
            _merge(turns, moves, states, trail, search)
            _note_plan(states, search)
        cursor[OLD_LIST], cursor[OLD_SIZE] = cursor[NEW_LIST], cursor[NEW_SIZE]
        cursor[TURN], cursor[MOVE] = cursor[TURN] + 1, NOT_STARTED
    return TURNS_DONE


@helper
def _open_turn(turns: Turns, moves: Moves, search: Search) -> None:
    """Count the turn's steps as the checker will."""
    cost, gap, cursor = numbers(moves.reduced_cost), numbers(search.gap)[0], search.cursor
    mover, within_gap = turns.mover[cursor[TURN]], 0
    for move in range(search.starts[mover], search.starts[mover + 1]):
        within_gap += int(cost[move] <= gap)
    turns.took_part[cursor[TURN]] = within_gap > 0
    cursor[STEPS] += cursor[OLD_SIZE] * (1 + within_gap) if within_gap else 0
    cursor[MOVE] = search.starts[mover]


@helper
def _merge(turns: Turns, moves: Moves, states: States, trail: Trail, search: Search) -> None:
    """Merge the old list, moved by the current move, with the new list. The pruned result is the new list."""
    extra_gain, extra_load = numbers(moves.extra_gain), numbers(moves.extra_load)
    spares, gains, nodes, cursor = numbers(states.spare), numbers(states.gain), states.node, search.cursor
    turn, move, capacity = cursor[TURN], cursor[MOVE], len(nodes) // LISTS
    move_gain, move_load, target = extra_gain[move], extra_load[move], numbers(search.levels)[TARGET]
    up_gain, up_load = extra_gain[turns.up[turn]], extra_load[turns.up[turn]]
    down_gain, down_load = 0 - extra_gain[turns.down[turn]], 0 - extra_load[turns.down[turn]]

    # The first free list, so that the third is never touched while movers have one move each.
    free_list = 0
    while free_list == cursor[OLD_LIST] or free_list == cursor[NEW_LIST]:
        free_list += 1
    old, new, out = cursor[OLD_LIST] * capacity, cursor[NEW_LIST] * capacity, free_list * capacity
    old_end, new_end, trail_size = old + cursor[OLD_SIZE], new + cursor[NEW_SIZE], cursor[TRAIL_SIZE]
    most_gain = gains[old] + move_gain - 1
    if new < new_end and gains[new] <= most_gain:
        most_gain = gains[new] - 1
    if search.uses_reach:
        least_spare, least_gain = 0 - numbers(turns.relief)[turn], target - numbers(turns.lift)[turn]
        old, old_end = _within_reach(spares, gains, old, old_end, least_spare + move_load, least_gain - move_gain)
        new, new_end = _within_reach(spares, gains, new, new_end, least_spare, least_gain)

    while old < old_end or new < new_end:
        is_moved = old < old_end
        if is_moved:
            at = unsigned(old)
            spare, gain, node = spares[at] - move_load, gains[at] + move_gain, nodes[at]
            if new < new_end:
                at = unsigned(new)
                is_moved = spare > spares[at] or (spare == spares[at] and gain > gains[at])
        if is_moved:
            old += 1
        else:
            at = unsigned(new)
            spare, gain, node = spares[at], gains[at], nodes[at]
            new += 1
        if gain <= most_gain:
            continue
        most_gain = gain
        # Prune unless gain + rate * spare >= target, with the rate's denominator multiplied out.
        rate_gain, rate_load = (down_gain, down_load) if spare < 0 else (up_gain, up_load)
        if (target - gain) * rate_load > spare * rate_gain:
            continue
        if is_moved:
            trail.parent[unsigned(trail_size)], trail.move[unsigned(trail_size)] = node, move
            node = trail_size
            trail_size += 1
        at = unsigned(out)
        spares[at], gains[at], nodes[at] = spare, gain, node
        out += 1
    cursor[NEW_LIST], cursor[NEW_SIZE], cursor[TRAIL_SIZE] = free_list, out - free_list * capacity, trail_size


@helper
def _within_reach(spares: Any, gains: Any, first: Any, end: Any, least_spare: Any, least_gain: Any) -> Any:
    while first < end and gains[first] < least_gain:
        first += 1
    return first, first_short_of(spares, first, end, least_spare)


@helper
def first_short_of(spares: Any, first: Any, end: Any, least_spare: Any) -> Any:
    """The first state from `first` to `end - 1` with less spare room than that, or else `end`."""
    count = end - first
    while count > 0:
        half = count >> 1
        first += (count - half) * int(spares[unsigned(first + half)] >= least_spare)
        count = half
    return first


@helper
def _note_plan(states: States, search: Search) -> None:
    """If the new list has a plan that reaches the target, raise the target above it."""
    level, gap, cursor = numbers(search.levels), numbers(search.gap), search.cursor
    first = cursor[NEW_LIST] * (len(states.node) // LISTS)
    best = first_short_of(numbers(states.spare), first, first + cursor[NEW_SIZE], 0) - 1
    if best >= first and numbers(states.gain)[best] >= level[TARGET]:
        target = numbers(states.gain)[best] + level[INCREMENT]
        gap[0] -= level[GAIN_PRICE] * (target - level[TARGET])
        level[TARGET], cursor[BEST_NODE] = target, states.node[best]


@kernel
def compact(trail: Trail, nodes: Nodes, cursor: Indices) -> None:
    """Drop the nodes that lead to no state, and renumber the rest."""
    capacity = len(nodes) // LISTS
    old, new = cursor[OLD_LIST] * capacity, cursor[NEW_LIST] * capacity
    lists = (nodes[old : old + cursor[OLD_SIZE]], nodes[new : new + (cursor[NEW_SIZE] if new != old else 0)])
    renumbered = np.zeros(cursor[TRAIL_SIZE], np.int32)
    for listed in lists:
        for node in listed:
            renumbered[unsigned(node)] = 1
    # A parent always stands before its children.
    for node in range(len(renumbered) - 1, ROOT, -1):
        renumbered[unsigned(trail.parent[unsigned(node)])] |= renumbered[unsigned(node)]

    renumbered[ROOT], size = ROOT, ROOT + 1
    for node in range(ROOT + 1, len(renumbered)):
        at, to = unsigned(node), unsigned(size)
        size += int(renumbered[at])
        trail.parent[to], trail.move[to] = renumbered[unsigned(trail.parent[at])], trail.move[at]
        renumbered[at] = to
    for listed in lists:
        for place in range(len(listed)):
            listed[place] = renumbered[unsigned(listed[place])]
    cursor[TRAIL_SIZE] = size
