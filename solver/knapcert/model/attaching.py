"""The arguments of `Problem.subject_to`, as rules over columns."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from knapcert.model.arrays import flatten
from knapcert.model.column import Column, Indices
from knapcert.model.frames import aligned
from knapcert.model.named_columns import Columns
from knapcert.model.numbers import exact, exact_gamma
from knapcert.model.rules.limits import limits_with, with_distinct_names
from knapcert.model.rules.scope import Scope
from knapcert.model.rules.stated import Constraint
from knapcert.model.rules.totals import Figures, plain_limit
from knapcert.model.sums import Limit
from knapcert.model.table import Table, times
from knapcert.support.errors import CellError, InputError


@dataclass(frozen=True, kw_only=True)
class Arrays:
    """One call's arguments."""

    terms: Any
    at_most: Any
    at_least: Any
    exactly: Any
    deviation: Any
    gamma: Any
    where: Any
    per: Any
    name: str | None


def limits_with_arrays(limits: Sequence[Limit], given: Arrays, table: Table) -> tuple[Limit, ...]:
    """`limits`, followed by those of one call."""
    name = given.name or ("count" if given.terms is None else f"constraint {len(limits) + 1}")
    if all(hasattr(given.terms, part) for part in ("A", "lb", "ub")):
        if any(limit is not None for limit in (given.at_most, given.at_least, given.exactly)):
            raise InputError("a LinearConstraint has its own limits; leave out at_most, at_least and exactly")
        given = replace(given, terms=given.terms.A, at_least=given.terms.lb, at_most=given.terms.ub)
        return with_distinct_names([*limits, *_matrix_limits(given, name, table)])
    if _is_matrix(given.terms, _given_table(table)):
        return with_distinct_names([*limits, *_matrix_limits(given, name, table)])
    rule, columns = _rule(given, _given_table(table))
    added = limits_with(limits, [rule], Scope(table, columns, at_most_one=True))[len(limits) :]
    if given.name is None:
        added = tuple(_renamed(limit, name) for limit in added)
    return with_distinct_names([*limits, *added])


def _renamed(limit: Limit, name: str) -> Limit:
    if not limit.family:
        return replace(limit, name=name)
    return replace(limit, name=name + limit.name.removeprefix(limit.family), family=name)


def _given_table(table: Table) -> Table:
    return table if table.expansion is None else table.expansion.given


def _rule(given: Arrays, table: Table) -> tuple[Constraint, Columns]:
    numbers = {"terms": given.terms, "deviation": given.deviation}
    labels = {} if given.per is None else {"label": _labels(given.per, table)}
    if given.where is not None:
        labels["where"] = _mask(given.where, table)
    rule = Constraint(
        name=given.name,
        place="subject_to",
        sum=None if given.terms is None else "terms",
        at_most=_keyed(given.at_most),
        at_least=_keyed(given.at_least),
        exactly=_keyed(given.exactly),
        deviation=None if given.deviation is None else "deviation",
        gamma=_keyed(given.gamma),
        where=None if given.where is None else {"where": True},
        per=None if given.per is None else "label",
    )
    columns = {key: row_numbers(key, array, table) for key, array in numbers.items() if array is not None}
    return rule, Columns(numbers=columns, labels=labels)


def _keyed(limit: Any) -> Any:
    """A pandas Series gives a limit for each label of its index."""
    return dict(zip(limit.index, limit.array, strict=True)) if hasattr(limit, "iloc") else limit


def row_numbers(name: str, array: Any, table: Table) -> Column:
    """An array in the shape and order of the input, as a column in the order of the table."""
    entries, rows = _entries(name, array, table)
    try:
        return Column.parse(name, entries[rows] if isinstance(entries, np.ndarray) else [entries[row] for row in rows])
    except CellError as error:
        raise CellError(name, int(rows[error.index]), error.reason) from None


def _labels(array: Any, table: Table) -> list[Any]:
    entries, rows = _entries("per", array, table, may_be_by_group=True)
    labels = entries.tolist() if isinstance(entries, np.ndarray) else entries
    return ["" if _is_missing(labels[row]) else labels[row] for row in rows.tolist()]


def _is_missing(label: object) -> bool:
    return (
        label is None or (isinstance(label, float) and np.isnan(label)) or type(label).__name__ in ("NAType", "NaTType")
    )


def _mask(array: Any, table: Table) -> list[Any]:
    entries, rows = _entries("where", array, table, may_be_by_group=True)
    mask = np.asarray(list(entries) if np.asarray(entries).dtype == object else entries)
    if mask.dtype != bool:
        raise InputError("where must hold True or False for each option")
    if not mask[rows].any():
        raise InputError("where is False for every option")
    marks: list[Any] = mask[rows].tolist()
    return marks


def _entries(
    name: str, array: Any, table: Table, *, may_be_by_group: bool = False
) -> tuple[NDArray[Any] | list[Any], Indices]:
    """The flat entries, and where each row of the table stands among them."""
    if hasattr(array, "toarray"):
        array = array.toarray()
    flat = flatten(name, aligned(name, array, _axes(table)))
    count, rows = len(table.value), np.arange(len(table.value))
    if flat.sizes is not None and table.source_rows is None and np.array_equal(flat.sizes, table.sizes):
        return flat.entries, rows
    if flat.sizes is None and len(flat.entries) == count:
        return flat.entries, _input_places(table)
    if flat.sizes is None and table.source_rows is not None and len(flat.entries) == _frame_length(table):
        return flat.entries, table.source_rows
    if flat.sizes is None and may_be_by_group and len(flat.entries) == len(table.groups):
        return flat.entries, table.groups_of(rows)
    raise InputError(
        f"{name} ({flat.describe()}) does not have the shape of value ({count} entries in {len(table.groups)} groups)"
    )


def _input_places(table: Table) -> Indices:
    """Where each row stands among the options of the input."""
    return np.arange(len(table.value)) if table.source_rows is None else table.source_rows.argsort().argsort()


def _frame_length(table: Table) -> int | None:
    """The rows of the frame that was read, which counts those that were left out."""
    axes = _axes(table)
    return None if axes is None else len(axes[0])


def _axes(table: Table) -> list[Any] | None:
    index = table.source_index
    return index if index is None or isinstance(index, list) else [index]


def _is_matrix(terms: Any, table: Table) -> bool:
    """Whether `terms` has a row for each of several constraints, and a column for each option."""
    shape = getattr(terms, "shape", ())
    if len(shape) != 2 or shape[1] != len(table.value):
        return False
    return hasattr(terms, "tocsr") or len(table.groups) > 1


def _matrix_limits(given: Arrays, name: str, table: Table) -> Iterator[Limit]:
    if given.where is not None or given.per is not None:
        raise InputError("where and per go with one array of terms, not with a matrix of constraints")
    if (given.deviation is None) != (given.gamma is None):
        raise InputError("deviation and gamma go together")
    if (given.exactly is None) == (given.at_most is None and given.at_least is None):
        raise InputError("give at_most, at_least or both, or else exactly")
    terms = _matrix("terms", given.terms, table)
    deviations = None if given.deviation is None else _matrix("deviation", given.deviation, table)
    if deviations is not None and deviations.shape != terms.shape:
        raise InputError(f"deviation has {deviations.shape[0]} rows, but there are {terms.shape[0]} constraints")
    for row, figures in enumerate(_row_figures(given, terms.shape[0])):
        if figures.at_least is not None or figures.at_most is not None:
            family = name if terms.shape[0] > 1 else ""
            try:
                yield _row_limit(f"{name}[{row}]" if family else name, (terms, deviations), row, figures, family, table)
            except InputError as error:
                raise InputError(f"row {row} of the constraints: {getattr(error, 'reason', error)}") from None


def _matrix(name: str, matrix: Any, table: Table) -> Any:
    """A sparse copy, with a column for each row of the table."""
    from scipy.sparse import csr_array

    given = _given_table(table)
    try:
        sparse = csr_array(matrix, copy=True)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a matrix of numbers ({error})") from None
    if sparse.ndim != 2 or sparse.shape[1] != len(given.value):
        raise InputError(
            f"{name} has the shape {sparse.shape}, but needs a column for each of {len(given.value)} options"
        )
    sparse.sum_duplicates()
    places = _input_places(given)
    sparse = sparse[:, places if table.expansion is None else places[table.expansion.rows]]
    sparse.sort_indices()
    return sparse.astype(np.int64) if sparse.dtype == bool else sparse


def _row_figures(given: Arrays, count: int) -> Iterator[Figures]:
    at_least, at_most = (given.at_least, given.at_most) if given.exactly is None else (given.exactly, given.exactly)
    ends = _each("at_least", at_least, count), _each("at_most", at_most, count), _each("gamma", given.gamma, count)
    for row, (least, most, gamma) in enumerate(zip(*ends, strict=True)):
        yield Figures(
            None if least is None or least == -np.inf else exact(least, f"at_least[{row}]"),
            None if most is None or most == np.inf else exact(most, f"at_most[{row}]"),
            None if gamma is None else exact_gamma(gamma, f"gamma[{row}]"),
        )


def _each(name: str, given: Any, count: int) -> list[Any]:
    entries = [given] if np.ndim(given) == 0 and not isinstance(given, Mapping) else list(flatten(name, given).entries)
    if len(entries) not in (1, count):
        raise InputError(f"{name} has {len(entries)} entries, but there are {count} constraints")
    return entries * count if len(entries) == 1 else entries


def _row_limit(name: str, matrices: tuple[Any, Any], row: int, figures: Figures, family: str, table: Table) -> Limit:
    spans = [None if each is None else slice(each.indptr[row], each.indptr[row + 1]) for each in matrices]
    stored = [(each.indices[span], each.data[span]) for each, span in zip(matrices, spans, strict=True) if span]
    rows = np.unique(np.concatenate([places for places, _ in stored])).astype(np.int64)
    columns = []
    for places, entries in stored:
        spread = np.zeros(len(rows), dtype=entries.dtype)
        spread[rows.searchsorted(places)] = entries
        column = Column.parse("terms", spread)
        columns.append(column if table.expansion is None else times(column, table.expansion.copies[rows]))
    if len(columns) > 1 and (columns[1].doubles < 0).any():
        raise InputError("a deviation is negative; it must be 0 or more")
    return replace(
        plain_limit(name, columns[0], columns[1] if len(columns) > 1 else None, None, figures, family), rows=rows
    )
