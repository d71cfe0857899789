"""What the rows show one at a time, before any LP."""

import math
from typing import NamedTuple

from knapcert.kernels.tree import gathering
from knapcert.kernels.tree.bundles import Places
from knapcert.search.tree.bounds import bound_of
from knapcert.search.tree.boxes import full_box, pass_cost
from knapcert.search.tree.steps import Proof, Step, priced_step
from knapcert.search.tree.system import System

_MOST_PASSES = 8


class Presolved(NamedTuple):
    # Steps that hold for any claim.
    opening: Proof
    # The options that live after them, or None if they close the node.
    live: Places | None
    # Whether the checker is sure to be left with just these. Otherwise it may kill some more.
    is_exact: bool = True


def presolve(system: System) -> Presolved:
    """A row that can only just be met, as one that forces or forbids an option, kills every option that strains it."""
    is_crossed = system.rows.floor > system.rows.ceiling
    if is_crossed.any():
        row = int(is_crossed.argmax())
        return Presolved(Proof(-math.inf, priced_step("close", system, [row, row], [1, -1]), 0), None)

    entries, rows, *_ = system.rounded
    live, box = system.every_option, full_box(system)
    steps: list[Step] = []
    cost, is_exact = 0, True
    for _ in range(_MOST_PASSES):
        survey = gathering.survey(live, entries, rows, *box)
        prices = (survey.greatest <= rows.floor) * 1.0 - (survey.least >= rows.ceiling)
        prices[~survey.matters] = 0.0
        if not prices.any():
            break
        bound = bound_of(system, live, box, prices)
        cost += pass_cost(system, live)
        if bound.most == -math.inf:
            return Presolved(Proof(-math.inf, [*steps, bound.pricing.step("close")], cost), None)
        survivors = bound.survivors(-math.inf)
        if len(survivors) == len(live):
            break
        steps.append(bound.pricing.step("narrow"))
        live = survivors
        # Every true slack is a multiple of the finest priced unit.
        is_exact &= 4 * bound.error < 0.5 ** int(system.rounded.exponents[prices != 0].max())
    return Presolved(Proof(-math.inf, steps, cost), live, is_exact)
