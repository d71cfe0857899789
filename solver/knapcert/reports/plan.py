"""The witness of a verified certificate, as a report shows it: its picks and its use of the capacity."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from knapcert.model.certificate import Certificate
from knapcert.model.numbers import from_spelling
from knapcert.model.outcome import evaluate
from knapcert.model.problem import Problem
from knapcert.model.selection import Selection


class Pick(NamedTuple):
    group: str
    option: str
    value: Fraction
    weight: Fraction
    deviation: Fraction
    share: Fraction


@dataclass(frozen=True, kw_only=True)
class Plan:
    """A selection or, for `lp_bound`, a mixture that fits at `threshold`. Rows are those of the problem's table."""

    problem: Problem
    rows: Sequence[int]
    nominal_value: Fraction
    nominal_weight: Fraction
    worst_weight: Fraction
    # Rows with their shares: those that deviate in the worst case, and those of a mixture's split group.
    deviating: Mapping[int, Fraction]
    split: Mapping[int, Fraction]
    threshold: Fraction | None = None

    def picks(self, rows: Sequence[int], shares: Mapping[int, Fraction]) -> list[Pick]:
        table, indices = self.problem.table, np.array(rows, dtype=np.int64)
        groups = table.groups_of(indices).tolist()
        options = table.option_labels()
        return [
            Pick(
                group=str(table.groups[group]),
                option=str(options[row]),
                value=table.value[row],
                weight=table.weight[row],
                deviation=table.deviation[row],
                share=shares.get(row, Fraction(1)),
            )
            for group, row in zip(groups, rows, strict=True)
        ]


def read_plan(certificate: Certificate, thresholds: Sequence[Fraction]) -> Plan | None:
    problem, witness = certificate.problem, certificate.proof["witness"]
    if witness is None:
        return None
    selection = Selection(problem.table, np.array(witness["selection"], dtype=np.int64))
    if certificate.kind == "lp_bound":
        shares = dict.fromkeys(selection.rows.tolist(), Fraction(1))
        if "split" in witness:
            _split(shares, selection, witness["split"])
        return _mixture(problem, shares, thresholds[witness["threshold"]])
    outcome = evaluate(problem, selection)
    return Plan(
        problem=problem,
        rows=selection.rows.tolist(),
        nominal_value=outcome.nominal_value,
        nominal_weight=outcome.nominal_weight,
        worst_weight=outcome.worst_weight,
        deviating=outcome.deviating,
        split={},
    )


def _split(shares: dict[int, Fraction], selection: Selection, split: Mapping[str, Any]) -> None:
    (group, position), share = split["option"], from_spelling(split["share"])
    start, stop = selection.table.starts[group : group + 2].tolist()
    for row, change in ((start + int(selection.positions[group]), -share), (start + position, share)):
        # The position past a group's end stands for no pick.
        if row < stop:
            shares[row] = shares.get(row, 0) + change


def _mixture(problem: Problem, shares: Mapping[int, Fraction], threshold: Fraction) -> Plan:
    table = problem.table
    value = weight = Fraction(0)
    protection = problem.gamma * threshold
    for row, share in shares.items():
        value += share * table.value[row]
        weight += share * table.weight[row]
        protection += share * max(table.deviation[row] - threshold, Fraction(0))
    shift = 0 if problem.uncertain == "value" else -protection if problem.at_least else protection
    return Plan(
        problem=problem,
        rows=sorted(row for row, share in shares.items() if share),
        nominal_value=value,
        nominal_weight=weight,
        worst_weight=weight + shift,
        deviating={},
        split={row: share for row, share in shares.items() if 0 < share < 1},
        threshold=threshold,
    )
