"""The picks of a plan as a table, with the figures that the model uses."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction

import numpy as np

from knapcert.model.column import Column, Indices
from knapcert.model.numbers import EXACT, from_spelling
from knapcert.model.problem import Problem
from knapcert.model.selection import Selection
from knapcert.model.sums import Limit
from knapcert.results.views import Sheet

_MOST_CONSTRAINT_COLUMNS = 30


def picks_sheet(problem: Problem, selection: Selection | None) -> Sheet:
    """One row for each pick. Without a plan there is only the header."""
    rows = np.zeros(0, dtype=np.int64) if selection is None else selection.rows
    pairs = [] if selection is None else selection.pairs
    columns: dict[str, Sequence[object]] = {
        "group": [str(group) for group, _ in pairs],
        "option": [str(option) for _, option in pairs],
    }
    for name, column in _figures(problem, rows):
        while name in columns:
            name += "'"
        columns[name] = _exact(column)
    return Sheet(list(columns), zip(*columns.values(), strict=True))


def _figures(problem: Problem, rows: Indices) -> Iterator[tuple[str, Column]]:
    table = problem.table
    yield "value", table.value.take(rows)
    if problem.budget is not None:
        yield "weight", table.weight.take(rows)
    if problem.budget is not None or problem.objective.is_uncertain:
        yield "deviation", table.deviation.take(rows)
    if len(problem.further_constraints) <= _MOST_CONSTRAINT_COLUMNS:
        for limit in problem.further_constraints:
            yield from _constraint_figures(limit, rows, len(table.value))


def _constraint_figures(limit: Limit, rows: Indices, row_count: int) -> Iterator[tuple[str, Column]]:
    yield limit.name, limit.spread(limit.terms, row_count).take(rows)
    if limit.deviations is not None:
        yield f"deviation of {limit.name}", limit.spread(limit.deviations, row_count).take(rows)


def _exact(column: Column) -> list[Decimal | Fraction]:
    return [from_spelling(text) if "/" in text else Decimal(text).normalize(EXACT) for text in column.texts()]
