"""Labels: whole numbers given to the options, on whose total the walk may branch (clause 8.2).

Where many options tie, a branch on one of them changes no bound, since another takes its place. A branch on how many
steps up the selection takes in all cannot be dodged so.
"""

import numpy as np

from knapcert.kernels.tree.bundles import Doubles
from knapcert.model.column import Indices
from knapcert.search.tree.building import with_label
from knapcert.search.tree.effort import Effort
from knapcert.search.tree.system import System

_MOST_LABELS = 8


def labelled(system: System, prices: Doubles, effort: Effort) -> System:
    """With each option's rank by value in its group as a label: overall, and within the groups of each priced row."""
    ranks = _ranks(system, effort.listed_sizes)
    row_starts = np.concatenate(([0], np.cumsum(effort.listed_sizes)))
    for is_member in _supports(system, prices):
        options = np.flatnonzero(is_member[system.owners] & (ranks != 0)).astype(np.uint32)
        rows = row_starts[system.groups[options]] + system.positions[options]
        number = effort.first_label + len(effort.labels)
        effort.labels.append({"rows": rows, "terms": list(map(str, ranks[options].tolist()))})
        system = with_label(system, number, options, ranks[options])
    return system


def _ranks(system: System, listed_sizes: Indices) -> Indices:
    """Picking nothing has no row in the file, and so must get the label 0."""
    values = system.rounded.entries.term[system.starts[:-1]]
    ranks = np.empty(len(values), np.int64)
    ranks[np.lexsort((values, system.owners))] = np.arange(len(values)) - system.owners.searchsorted(system.owners)
    is_blank = system.positions == listed_sizes[system.groups]
    origins = np.zeros(system.group_count, np.int64)
    origins[system.owners[is_blank]] = ranks[is_blank]
    shifted: Indices = ranks - origins[system.owners]
    return shifted


def _supports(system: System, prices: Doubles) -> list[np.ndarray]:
    """All groups, and the distinct sets that a priced row spans, if those are few and neither tiny nor nearly all."""
    supports = [np.ones(system.group_count, np.bool_)]
    priced = np.flatnonzero(prices[1:]) + 1
    if len(priced) > 2 * _MOST_LABELS:
        return supports
    owners = system.owners[system.entry_options]
    for row in priced.tolist():
        is_member = np.zeros(system.group_count, np.bool_)
        is_member[owners[system.entry_rows == row]] = True
        is_new = all(np.count_nonzero(is_member != known) > known.sum() / 4 for known in supports)
        if is_new and is_member.sum() >= 8:
            supports.append(is_member)
    return supports[:_MOST_LABELS]
