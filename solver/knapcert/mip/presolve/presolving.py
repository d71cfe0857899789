"""The presolvers, run in turn until none reduces the model."""

import math
from collections.abc import Callable
from dataclasses import replace

from knapcert.mip.presolve.crossed_limits import refute_crossed_limits
from knapcert.mip.presolve.probing import reduce_by_probing
from knapcert.mip.presolve.reduction import Postsolve, PresolvedIncumbent, Reduction
from knapcert.mip.presolve.row_activity import reduce_by_row_activity
from knapcert.mip.state import Task
from knapcert.proof.steps import Proof

# Each goes as far as it can, and returns None if it changes nothing.
Presolvers = dict[str, Callable[[Task], Reduction | None]]

PRESOLVERS: Presolvers = {
    "crossed_limits": refute_crossed_limits,
    "row_activity": reduce_by_row_activity,
}
# These are dearer, so they wait until the tree is needed. A search by blocks gains nothing from them.
TREE_PRESOLVERS: Presolvers = {"probing": reduce_by_probing}


def presolve(original: Task, presolvers: Presolvers) -> tuple[Proof, Task | None]:
    """The steps that lead to the reduced task, and that task. It is None if they close the node."""
    context, task = original.context, original
    names = list(filter(context.is_enabled, presolvers))
    proof = Proof(-math.inf, [], 0)
    stack: list[Postsolve] = []
    waiting = names.copy()
    while waiting:
        name = waiting.pop(0)
        with context.statistics.running(name):
            reduction = presolvers[name](task)
        if reduction is None:
            continue
        proof = _joined(proof, reduction.proof)
        if reduction.model is None or reduction.postsolve is None:
            return proof, None
        stack = [*stack, reduction.postsolve]
        task = replace(
            task,
            incumbent=PresolvedIncumbent(reduction.model, original.incumbent, stack),
            start=None,
            matches_checker=task.matches_checker and reduction.matches_checker,
        )
        waiting += [other for other in names if other != name and other not in waiting]
    return proof, task


def _joined(first: Proof, second: Proof) -> Proof:
    return Proof(max(first.dual_bound, second.dual_bound), [first.steps, second.steps], first.cost + second.cost)
