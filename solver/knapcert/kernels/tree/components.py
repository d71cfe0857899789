"""Which groups are joined by which rows."""

import numpy as np

from knapcert.kernels.compiling import helper, kernel
from knapcert.kernels.tree.bundles import Entries, Flags, Integers, Places


@kernel
def spans(live: Places, entries: Entries, row_count: int) -> Integers:
    """In how many groups each row has a term."""
    counts, latest = np.zeros(row_count, np.int64), np.full(row_count, -1)
    for option in live:
        for entry in range(entries.starts[option], entries.starts[option + 1]):
            row = entries.row[entry]
            if latest[row] != entries.owner[option]:
                latest[row] = entries.owner[option]
                counts[row] += 1
    return counts


@helper
def _root(parent: Integers, row: int) -> int:
    while parent[row] != row:
        parent[row] = parent[parent[row]]
        row = parent[row]
    return row


@kernel
def label(live: Places, entries: Entries, joins: Flags, group_count: int) -> tuple[Integers, Integers]:
    """The part of each group and of each row, counted from 0. It is -1 where no row that `joins` meets a group."""
    parent, group_parts = np.arange(len(joins)), np.full(group_count, -1)
    for option in live:
        group = entries.owner[option]
        for entry in range(entries.starts[option], entries.starts[option + 1]):
            row = np.int64(entries.row[entry])
            if joins[row] and group_parts[group] < 0:
                group_parts[group] = row
            elif joins[row]:
                parent[_root(parent, int(row))] = _root(parent, group_parts[group])

    row_parts, count = np.full(len(joins), -1), 0
    for index in range(group_count):
        if group_parts[index] >= 0:
            root = _root(parent, group_parts[index])
            if row_parts[root] < 0:
                row_parts[root] = count
                count += 1
            group_parts[index] = row_parts[root]
    for index in range(len(joins)):
        row_parts[index] = row_parts[_root(parent, index)]
    return group_parts, row_parts
