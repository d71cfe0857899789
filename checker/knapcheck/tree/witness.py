"""Rule 3 beside a tree: the witness meets every sum's limits, each in its own worst case."""

from fractions import Fraction
from itertools import compress
from typing import NamedTuple

from ..certificate import Witness
from ..failure import Figure, require_at_most
from ..normal_form import Ends, Groups
from ..rules.witness import PLACE, check_result, own_threshold, picked_rows
from .sums import VALUE, Sum


class Extremes(NamedTuple):
    """A selection's total less and plus its protection, in the sum's units."""

    lowest: Fraction
    highest: Fraction


def check(groups: Groups, sums: list[Sum], ends: Ends, witness: Witness) -> None:
    picked = [False] * groups.row_count
    for row in picked_rows(groups, witness.selection):
        picked[row] = True

    # Clause 3.2.
    for entry in sums:
        extremes = extremes_of(entry, picked)
        place = f"{PLACE}, in {entry.name}"
        if entry.at_most is not None:
            highest = Figure("its protected total", extremes.highest * entry.unit)
            require_at_most("3.2", place, highest, Figure("the limit", entry.at_most * entry.unit))
        if entry.at_least is not None:
            lowest = Figure("its protected total", extremes.lowest * entry.unit)
            require_at_most("3.2", place, Figure("the limit", entry.at_least * entry.unit), lowest)

    value = sums[VALUE]
    check_result("optimum", ends, extremes_of(value, picked).lowest * value.unit)


def extremes_of(entry: Sum, picked: list[bool]) -> Extremes:
    is_picked = [picked[row] for row in entry.rows]
    total = sum(compress(entry.terms, is_picked))
    deviations = list(compress(entry.deviations, is_picked))
    # Lemma A: the protection is Γθ + Σ (d − θ)⁺ at the selection's own threshold.
    threshold = own_threshold(deviations, entry.gamma)
    excess = sum(deviation - threshold for deviation in deviations if deviation > threshold)
    protection = entry.gamma * threshold + excess
    return Extremes(lowest=total - protection, highest=total + protection)
