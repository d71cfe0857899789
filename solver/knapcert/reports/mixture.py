"""The witness of an LP-family bound: a selection in which one group may mix two options."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from knapcert.model.certificate import Certificate
from knapcert.model.numbers import from_spelling
from knapcert.model.selection import Selection
from knapcert.reports.plan import MOST_PICKS, picks_table, with_shares
from knapcert.results.constraints import ConstraintUse, constraint_uses
from knapcert.results.views import Sheet


@dataclass(frozen=True, kw_only=True)
class Mixture:
    threshold: Fraction
    nominal_value: Fraction
    # Its `worst` is the weight with its protection at `threshold`.
    use: ConstraintUse
    picks: Sheet
    count: int
    unpicked: int


def read_mixture(certificate: Certificate, thresholds: Sequence[Fraction]) -> Mixture:
    problem, witness = certificate.problem, certificate.proof["witness"]
    table, threshold = problem.table, thresholds[witness["threshold"]]
    shares = _shares(Selection(table, np.array(witness["selection"], dtype=np.int64)), witness)
    value = weight = Fraction(0)
    protection = problem.gamma * threshold
    for row, share in shares.items():
        value += share * table.value[row]
        weight += share * table.weight[row]
        protection += share * max(table.deviation[row] - threshold, Fraction(0))
    worst = weight + (0 if problem.uncertain == "value" else -protection if problem.at_least else protection)
    (stated,) = constraint_uses(problem, None, None)
    rows = np.array(list(shares), dtype=np.int64)
    picks = picks_table(problem, rows[:MOST_PICKS])
    is_split = any(share < 1 for share in shares.values())
    return Mixture(
        threshold=threshold,
        nominal_value=value,
        use=replace(stated, nominal=weight, worst=worst, slack=abs(problem.capacity - worst)),
        picks=with_shares(picks, "Share", shares.values()) if is_split else picks,
        count=len(rows),
        unpicked=len(table.groups) - len(np.unique(table.groups_of(rows))),
    )


def _shares(selection: Selection, witness: Mapping[str, Any]) -> dict[int, Fraction]:
    """The rows that have a share, rising."""
    shares = dict.fromkeys(selection.rows.tolist(), Fraction(1))
    if "split" in witness:
        (group, position), share = witness["split"]["option"], from_spelling(witness["split"]["share"])
        start, stop = selection.table.starts[group : group + 2].tolist()
        for row, change in ((start + int(selection.positions[group]), -share), (start + position, share)):
            # The position past a group's end stands for no pick.
            if row < stop:
                shares[row] = shares.get(row, 0) + change
    return {row: shares[row] for row in sorted(shares) if shares[row]}
