"""Probing: an option is dropped if taking it lets propagation close the node. Each such is a `split` of the proof."""

from knapcert.kernels.arrays import Indices
from knapcert.kernels.calling import kernel
from knapcert.kernels.mip import bounding, domains, node_propagation
from knapcert.kernels.mip.depth_first import most_recorded
from knapcert.kernels.mip.records import SPLIT, TRAIL_LENGTH, Domain, LpMatrix, NodeState, Simplex, TreeState


@kernel
def probe(
    matrix: LpMatrix,
    domain: Domain,
    node: NodeState,
    lp: Simplex,
    tree: TreeState,
    record: Indices,
    patience: int,
    budget: int,
) -> bool:
    """Try each option once, while the patience, the budget and the record last. False if no selection is left."""
    node_propagation.wake_all(node, tree)
    is_open = node_propagation.propagate(matrix, domain, node, lp, tree, record)
    most = len(record) - most_recorded(len(matrix.gain), len(node.duals))
    until = lp.effort.work + patience
    for option in range(len(matrix.gain)):
        if not is_open or lp.effort.work >= min(until, budget) or tree.cursor.recorded > most:
            break
        is_undecided = domain.is_live[option] and domain.size[matrix.owner[option]] > 1
        if is_undecided and _is_refuted(matrix, domain, node, lp, tree, record, option):
            is_open = _narrow_group(matrix, domain, node, lp, tree, record, option, False)
            until = lp.effort.work + patience
    return is_open


def _is_refuted(
    matrix: LpMatrix, domain: Domain, node: NodeState, lp: Simplex, tree: TreeState, record: Indices, option: int
) -> bool:
    """The steps stay in the record only if it is."""
    cursor = tree.cursor
    recorded, steps, before = cursor.recorded, cursor.steps, node.counts[TRAIL_LENGTH]
    bounding.append(tree, record, bounding.begin_step(tree, record, SPLIT, matrix.owner[option]), option)
    is_open = _narrow_group(matrix, domain, node, lp, tree, record, option, True)
    after = node.counts[TRAIL_LENGTH]
    node.counts[TRAIL_LENGTH] = before
    domains.revive(matrix, domain, node, after)
    if is_open:
        cursor.recorded, cursor.steps = recorded, steps
    return not is_open


def _narrow_group(
    matrix: LpMatrix,
    domain: Domain,
    node: NodeState,
    lp: Simplex,
    tree: TreeState,
    record: Indices,
    option: int,
    is_taken: bool,
) -> bool:
    """Take the option or leave it, and propagate. False if that closes the node."""
    group, before = matrix.owner[option], node.counts[TRAIL_LENGTH]
    start = matrix.group_starts[group]
    for position in range(start + domain.size[group] - 1, start - 1, -1):
        if (domain.order[position] == option) != is_taken:
            domains.remove_option(matrix, domain, node, group, position)
    lp.effort.work += matrix.group_starts[group + 1] - start
    node_propagation.wake_for_removals(matrix, domain, node, tree, before)
    return node_propagation.propagate(matrix, domain, node, lp, tree, record)
