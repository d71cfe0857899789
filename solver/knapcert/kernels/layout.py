"""The one sort: rank the deviations, and list each group's options by rising deviation."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from knapcert.kernels.arithmetic import Numbers, Ranks, larger, smaller, unsigned
from knapcert.kernels.compiling import helper, kernel
from knapcert.model.column import Doubles, Indices

# The row of an option or threshold that the table does not list: picking nothing, or the threshold 0.
NO_ROW = -1
_SMALL_GROUP = 32
_FEW_LEVELS = 128
# A prime, so that every bit of a key counts.
_SLOTS = 1021

Rows = NDArray[np.int32]


class Options(NamedTuple):
    """The normal form. Group `g` owns the options `starts[g]` to `starts[g + 1] - 1`, by rising `rank`."""

    starts: Ranks
    # The rank of each option's deviation among the thresholds.
    rank: Ranks
    value: Numbers
    weight: Numbers
    deviation: Numbers
    thresholds: Numbers


@helper
def sort_by(indices: NDArray[Any], keys: NDArray[Any]) -> None:
    """Sort `indices` in place by their keys. A Shell sort: it needs no scratch space, and compiles quickly."""
    stride = 1
    while stride < len(indices) // 3:
        stride = 3 * stride + 1
    while stride > 0:
        for end in range(stride, len(indices)):
            index, place = indices[end], end
            while place >= stride and keys[indices[place - stride]] > keys[index]:
                indices[place] = indices[place - stride]
                place -= stride
            indices[place] = index
        stride //= 3


def rank_rows(keys: Doubles) -> tuple[Ranks, Rows]:
    """Each row's rank among 0 and the distinct keys, and one row for each rank."""
    rank, threshold_rows = np.empty(len(keys), np.uint32), np.empty(len(keys) + 1, np.int32)
    count = _rank_few(keys, rank, threshold_rows) or _rank_sorted(keys, keys.argsort(), rank, threshold_rows)
    return rank, threshold_rows[:count]


@kernel
def _rank_sorted(keys: Doubles, ascending: Indices, rank: Ranks, threshold_rows: Rows) -> int:
    current, previous = 0, 0.0
    for row in ascending:
        current += int(keys[row] > previous)
        previous = keys[row]
        rank[row] = current
        threshold_rows[current] = row
    threshold_rows[0] = NO_ROW
    return current + 1


@kernel
def _rank_few(keys: Doubles, rank: Ranks, threshold_rows: Rows) -> int:
    """Deviations often come from a few levels. Then a small hash table finds those, and only they are sorted.

    Returns the number of ranks, or 0 if there are too many levels.
    """
    bits, count = keys.view(np.uint64), 0
    slots = np.full(_SLOTS, _FEW_LEVELS, np.uint32)
    level_keys, level_rows = np.empty(_FEW_LEVELS), np.empty(_FEW_LEVELS, np.int32)
    for row in range(len(keys)):
        slot = unsigned(bits[row] % np.uint64(_SLOTS))
        while slots[slot] != _FEW_LEVELS and level_keys[slots[slot]] != keys[row]:
            slot = unsigned((slot + 1) % _SLOTS)
        if slots[slot] == _FEW_LEVELS:
            if count == _FEW_LEVELS:
                return 0
            slots[slot], level_keys[count], level_rows[count] = count, keys[row], row
            count += 1
        rank[row] = slots[slot]

    ascending, level_rank = np.arange(count), np.empty(count, np.uint32)
    sort_by(ascending, level_keys)
    ranks = _rank_sorted(level_keys, ascending, level_rank, threshold_rows)
    for at in range(1, ranks):
        threshold_rows[at] = level_rows[threshold_rows[at]]
    for row in range(len(keys)):
        rank[row] = level_rank[rank[row]]
    return ranks


@kernel
def arrange(row_starts: Indices, row_rank: Ranks, starts: Ranks, rank: Ranks, rows: Rows) -> None:
    """Fill in the options' `starts`, `rank` and `rows`. If these have room, each group begins with picking nothing."""
    groups, skip = len(row_starts) - 1, int(len(rank) > len(row_rank))
    for group in range(groups):
        first, end = unsigned(row_starts[group]), unsigned(row_starts[group + 1])
        starts[group] = start = unsigned(first + skip * group)
        rank[start], rows[start] = 0, NO_ROW
        begin = start + skip
        if end - first <= _SMALL_GROUP:
            # Counting the rows that come before each one has no branch to mispredict.
            for row in range(first, end):
                place = begin
                for other in range(first, end):
                    place += int(row_rank[other] < row_rank[row] + unsigned(other < row))
                rows[unsigned(place)], rank[unsigned(place)] = row, row_rank[row]
        else:
            own = rows[begin : begin + np.int64(end - first)]
            for place in range(len(own)):
                own[place] = first + place
            sort_by(own, row_rank)
            for place in range(len(own)):
                rank[begin + place] = row_rank[own[place]]
    starts[groups] = len(rank)


@kernel
def list_in_order(row_starts: Indices, starts: Ranks, rows: Rows) -> None:
    """`arrange`, where there is only one rank."""
    groups, skip = len(row_starts) - 1, int(len(rows) > row_starts[-1])
    for group in range(groups):
        starts[group] = row_starts[group] + skip * group
        rows[starts[group]] = NO_ROW
        for row in range(row_starts[group], row_starts[group + 1]):
            rows[unsigned(row + skip * (group + 1))] = row
    starts[groups] = len(rows)


@kernel
def locate(picks: Ranks, rows: Rows, row_starts: Indices, positions: Indices) -> None:
    """The position of each pick's row in its group."""
    for group in range(len(picks)):
        row = rows[picks[group]]
        # Picking nothing has the row -1, and comes after all the group's rows.
        positions[group] = row + (row == NO_ROW) * (row_starts[group + 1] + 1) - row_starts[group]


@kernel
def gather(column: Doubles, sign: float, starts: Ranks, rows: Rows, gathered: Doubles) -> tuple[float, float]:
    """Put a signed column in the options' order. Returns the sum of the groups' largest sizes, and the least but 0."""
    total, least = 0.0, np.inf
    for group in range(len(starts) - 1):
        largest = 0.0
        for option in range(starts[group], starts[group + 1]):
            number = 0.0 if rows[option] == NO_ROW else sign * column[unsigned(rows[option])]
            gathered[option] = number
            largest = larger(abs(number), largest)
            least = smaller(abs(number) if number != 0 else np.inf, least)
        total += largest
    return total, least
