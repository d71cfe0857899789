"""Propagation: a row drops the options that it cannot afford, however the other groups pick. Each is a rule 7 step."""

import numpy as np

from knapcert.kernels.arrays import Indices
from knapcert.kernels.mip import bounding, domains, pricing
from knapcert.kernels.mip.records import (
    CLOSE,
    NARROW,
    TINY,
    TRAIL_LENGTH,
    Domain,
    LpMatrix,
    NodeState,
    Simplex,
    TreeState,
)

# A side that has missed this often is looked at only now and then. One hit makes up for so many misses.
_MOST_MISSES, _RETRY_EVERY, _REWARD = 64, 16, 32


def wake(node: NodeState, tree: TreeState, row: int, is_ceiling: bool) -> None:
    state, side = tree.propagation, 2 * row + int(is_ceiling)
    has_limit = node.ceiling[row] < np.inf if is_ceiling else node.floor[row] > -np.inf
    if has_limit and tree.cursor.propagates and not state.is_waiting[side]:
        state.is_waiting[side] = True
        state.waiting[tree.cursor.waiting] = side
        tree.cursor.waiting += 1


def wake_all(node: NodeState, tree: TreeState) -> None:
    for row in range(len(node.duals)):
        wake(node, tree, row, False)
        wake(node, tree, row, True)


def wake_for_removals(matrix: LpMatrix, domain: Domain, node: NodeState, tree: TreeState, since: int) -> None:
    """A side is tighter only if it has lost a term that helped it, or if all that is left of a group strains it."""
    if not tree.cursor.propagates:
        return
    latest = -1
    for index in range(since, node.counts[TRAIL_LENGTH]):
        option = domain.trail[index]
        for entry in range(matrix.starts[option], matrix.starts[option + 1]):
            wake(node, tree, matrix.row[entry], matrix.term[entry] < 0)
        group: int = matrix.owner[option]
        if group != latest:
            left = domain.order[matrix.group_starts[group]]
            for entry in range(matrix.starts[left], matrix.starts[left + 1]):
                wake(node, tree, matrix.row[entry], matrix.term[entry] > 0)
        latest = group


def propagate(matrix: LpMatrix, domain: Domain, node: NodeState, lp: Simplex, tree: TreeState, record: Indices) -> bool:
    """Go on until no side is waiting. False if that closes the node. The basis has yet to follow the removals."""
    state, cursor = tree.propagation, tree.cursor
    is_open = True
    while cursor.waiting:
        cursor.waiting -= 1
        side = state.waiting[cursor.waiting]
        state.is_waiting[side] = False
        if not is_open:
            continue
        state.misses[side] += 1
        if state.misses[side] > _MOST_MISSES and state.misses[side] % _RETRY_EVERY:
            continue
        row, sign = side >> 1, 1 - 2 * (side & 1)
        before = node.counts[TRAIL_LENGTH]
        is_open = _narrow_by(matrix, domain, node, lp, tree, row, sign)
        if not is_open or node.counts[TRAIL_LENGTH] > before:
            state.misses[side] = max(min(state.misses[side], _MOST_MISSES) - _REWARD, 0)
            count_at = bounding.begin_step(tree, record, NARROW if is_open else CLOSE, 0)
            bounding.append(tree, record, count_at, row)
            bounding.append(tree, record, count_at, sign)
            wake_for_removals(matrix, domain, node, tree, before)
    return is_open


def _narrow_by(
    matrix: LpMatrix, domain: Domain, node: NodeState, lp: Simplex, tree: TreeState, row: int, sign: int
) -> bool:
    """Rule 7 with the price `sign` on one row. False if its slack is below 0."""
    state = tree.propagation
    best_total, count = _survey(matrix, domain, lp, tree, row, sign)
    limit = node.floor[row] if sign > 0 else node.ceiling[row]
    slack = best_total + sign * (state.offset[row] - limit) + tree.error[row] + TINY
    if slack < 0:
        return False
    for index in range(count):
        if state.spread[index] > slack:
            group = state.groups[index]
            first = matrix.group_starts[group]
            for position in range(first + domain.size[group] - 1, first - 1, -1):
                if state.best[index] - sign * pricing.term_of(matrix, domain.order[position], row) > slack:
                    domains.remove_option(matrix, domain, node, group, position)
    return True


def _survey(matrix: LpMatrix, domain: Domain, lp: Simplex, tree: TreeState, row: int, sign: int) -> tuple[float, int]:
    """The total of the groups' best terms, times `sign`, and how many groups were listed for having worse ones."""
    state, options, terms = tree.propagation, lp.by_row.option, lp.by_row.term
    entry, end = lp.by_row.starts[row], lp.by_row.starts[row + 1]
    lp.effort.work += 2 + (end - entry) // 3
    total, count = 0.0, 0
    while entry < end:
        if not domain.is_live[options[entry]]:
            entry += 1
            continue
        group = matrix.owner[options[entry]]
        best, worst, seen = -np.inf, np.inf, 0
        while entry < end and options[entry] < matrix.group_starts[group + 1]:
            if domain.is_live[options[entry]]:
                best, worst = max(best, sign * terms[entry]), min(worst, sign * terms[entry])
                seen += 1
            entry += 1
        if seen < domain.size[group]:
            best, worst = max(best, 0.0), min(worst, 0.0)
        total += best
        if worst < best:
            state.groups[count], state.best[count], state.spread[count] = group, best, best - worst
            count += 1
    return total, count
