"""The compact robust model, as plain arrays for a mixed-integer solver."""

from dataclasses import dataclass

import numpy as np

from knapcert.model.column import Doubles, Indices
from knapcert.model.numbers import nearest_double
from knapcert.model.problem import Problem


@dataclass(frozen=True, kw_only=True)
class CompactModel:
    """The problem in the user's terms, with the protection dualised and every number rounded to a double.

    Columns, all at least 0: one binary for each table row; then, unless nothing can deviate, one excess for each of
    `protected_groups` and the threshold. Rows: one choice row for each group; the capacity row; and
    `picked deviation - excess - threshold <= 0` for each of `protected_groups`. The matrix is stored row by row.
    """

    minimize: bool
    binaries: int
    protected_groups: Indices
    cost: Doubles
    row_lower: Doubles
    row_upper: Doubles
    row_starts: Indices
    columns: Indices
    coefficients: Doubles


def compact_model(problem: Problem) -> CompactModel:
    table = problem.table
    groups, binaries = len(table.groups), len(table.value)
    deviation = table.deviation.doubles if problem.gamma else np.zeros(binaries)
    exposed = np.flatnonzero(deviation)
    group_of_row = np.repeat(np.arange(groups), table.sizes)
    protected, protection_row = np.unique(group_of_row[exposed], return_inverse=True)
    count = len(protected)

    # protection = sum of the excesses + Γ * threshold. A Γ above the number of groups changes nothing.
    protection = np.append(np.ones(count), min(nearest_double(problem.gamma), count)) if count else np.zeros(0)
    in_value, in_weight = (protection, 0 * protection) if problem.uncertain == "value" else (0 * protection, protection)
    cost = np.concatenate((table.value.doubles, in_value if problem.minimize else -in_value))
    weight = np.concatenate((table.weight.doubles, -in_weight if problem.at_least else in_weight))
    weighted = np.flatnonzero(weight)

    each = np.arange(count)
    blocks = [
        (group_of_row, np.arange(binaries), np.ones(binaries)),
        (np.full(len(weighted), groups), weighted, weight[weighted]),
        (groups + 1 + protection_row, exposed, deviation[exposed]),
        (groups + 1 + each, binaries + each, -np.ones(count)),
        (groups + 1 + each, np.full(count, binaries + count), -np.ones(count)),
    ]
    rows, columns, coefficients = (np.concatenate(parts) for parts in zip(*blocks, strict=True))
    by_row = np.argsort(rows, kind="stable")
    capacity = nearest_double(problem.capacity)
    least, most = (capacity, np.inf) if problem.at_least else (-np.inf, capacity)
    least_picks = np.full(groups, -np.inf if problem.at_most_one else 1.0)
    return CompactModel(
        minimize=problem.minimize,
        binaries=binaries,
        protected_groups=protected,
        cost=cost + 0.0,
        row_lower=np.concatenate((least_picks, [least], np.full(count, -np.inf))),
        row_upper=np.concatenate((np.ones(groups), [most], np.zeros(count))),
        row_starts=np.searchsorted(rows[by_row], np.arange(groups + count + 2)),
        columns=columns[by_row],
        coefficients=coefficients[by_row],
    )
