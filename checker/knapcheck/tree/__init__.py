"""Rule 6: the steps make one tree, and each is applied to its node. Rules 7 to 10 are the steps."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from ..certificate import (
    BoundStep,
    BoxesStep,
    Certificate,
    KnapsackStep,
    LimitStep,
    PartsStep,
    SplitStep,
    Step,
)
from ..failure import failure
from ..limits import Meter
from ..normal_form import Groups, ends_of
from . import bound, branch, knapsack, parts, witness
from .node import ENTRIES_PER_WORK, Node, root_of
from .sums import Sum, sums_of


@dataclass(slots=True)
class Siblings:
    """The children of a node that are still to come. One that has a group with no live option is None."""

    nodes: Iterator[Node | None]
    count: int
    # For the limits: the numbers that these, and all that wait behind them, hold.
    held: int


def check(certificate: Certificate, steps: list[Step], meter: Meter) -> None:
    problem, claim, proof = certificate
    groups, sums = pay_in_advance(certificate, steps, meter)
    ends = ends_of(problem, claim)
    if proof.witness is not None:
        witness.check(groups, sums, ends, proof.witness)
    child_counts = list(map(count_children, steps))
    require_one_tree(child_counts)
    root = root_of(groups, sums, ends.upper if claim.kind == "optimum" else None)
    walk(root, steps, child_counts, groups, meter)


def pay_in_advance(certificate: Certificate, steps: list[Step], meter: Meter) -> tuple[Groups, list[Sum]]:
    """The sums and the declared steps of the searches. A node's own work is paid for when it is reached."""
    searches = [search for step in steps if isinstance(step, KnapsackStep) for search in step.searches]
    meter.check("steps", sum(search.steps for search in searches))
    groups = Groups(certificate.problem)
    sums = sums_of(certificate, groups, meter)
    meter.visit(groups.row_count, max(entry.width for entry in sums))
    return groups, sums


def count_children(step: Step) -> int:
    if isinstance(step, BoundStep):
        return 0 if step.closes else 1
    if isinstance(step, SplitStep | LimitStep):
        return 2
    if isinstance(step, BoxesStep):
        return len(step.ranges)
    if isinstance(step, PartsStep):
        return len(step.parts)
    return 0


def require_one_tree(child_counts: list[int]) -> None:
    """Clause 6.1."""
    without_step = 1
    for index, children in enumerate(child_counts):
        if without_step == 0:
            raise failure("6.1", f"node {index}", "the tree is complete before it")
        without_step += children - 1
    if without_step > 0:
        raise failure("6.1", "the tree", f"it ends too soon, with no step for {without_step} of its nodes")


def walk(root: Node, steps: list[Step], child_counts: list[int], groups: Groups, meter: Meter) -> None:
    """Clause 6.2. In preorder, a step belongs to the next child of the latest node that still has one."""
    sums = len(root.conditions.boxes)
    # Any step may copy a few lists with an entry for each sum.
    work_per_step = 8 + sums // 32
    waiting = [Siblings(iter([root]), count=1, held=0)]
    to_skip = 0
    for index, (step, child_count) in enumerate(zip(steps, child_counts, strict=True)):
        if to_skip > 0:
            to_skip += child_count - 1
            continue
        siblings = waiting[-1]
        node = next(siblings.nodes)
        siblings.count -= 1
        if siblings.count == 0:
            waiting.pop()
        if node is None:
            to_skip = child_count
            continue

        meter.add("work", work_per_step)
        children, held = apply(node, step, groups, f"node {index}", meter)
        if child_count > 0:
            held += 4 + (node.size + sums) // ENTRIES_PER_WORK * node.conditions.width
            held += waiting[-1].held if waiting else 0
            meter.check("numbers", held)
            waiting.append(Siblings(iter(children), child_count, held))


def apply(
    node: Node, step: Step, groups: Groups, place: str, meter: Meter
) -> tuple[Iterable[Node | None], int]:
    """Check one step. Return its children, and the numbers that they hold beyond those of the node."""
    if isinstance(step, BoundStep):
        return bound.check(node, step, place, meter), 0
    if isinstance(step, SplitStep):
        return branch.split(node, step, groups, place, meter), 0
    if isinstance(step, LimitStep):
        return branch.limit(node, step, place), 0
    if isinstance(step, BoxesStep):
        return branch.boxes(node, step, place, meter), 0
    if isinstance(step, PartsStep):
        return parts.check(node, step, place, meter)
    knapsack.check(node, step, place, meter)
    return [], 0
