"""Further arrays, in the shape and order of a table's input, brought into the order of its rows."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from knapcert.model.arrays import flatten
from knapcert.model.column import Column, Indices
from knapcert.model.frames import aligned
from knapcert.model.table import Table
from knapcert.support.errors import CellError, InputError


def row_numbers(name: str, array: Any, table: Table) -> Column:
    """An array in the shape and order of the input, as a column in the order of the table."""
    entries, rows = _entries(name, array, table)
    try:
        return Column.parse(name, entries[rows] if isinstance(entries, np.ndarray) else [entries[row] for row in rows])
    except CellError as error:
        raise CellError(name, int(rows[error.index]), error.reason) from None


def row_labels(array: Any, table: Table) -> list[Any]:
    entries, rows = _entries("per", array, table, may_be_by_group=True)
    labels = entries.tolist() if isinstance(entries, np.ndarray) else entries
    return ["" if _is_missing(labels[row]) else labels[row] for row in rows.tolist()]


def _is_missing(label: object) -> bool:
    return (
        label is None or (isinstance(label, float) and np.isnan(label)) or type(label).__name__ in ("NAType", "NaTType")
    )


def row_marks(array: Any, table: Table) -> list[Any]:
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
        return flat.entries, input_places(table)
    if flat.sizes is None and table.source_rows is not None and len(flat.entries) == _frame_length(table):
        return flat.entries, table.source_rows
    if flat.sizes is None and may_be_by_group and len(flat.entries) == len(table.groups):
        return flat.entries, table.groups_of(rows)
    raise InputError(
        f"{name} ({flat.describe()}) does not have the shape of value ({count} entries in {len(table.groups)} groups)"
    )


def input_places(table: Table) -> Indices:
    """Where each row stands among the options of the input."""
    return np.arange(len(table.value)) if table.source_rows is None else table.source_rows.argsort().argsort()


def _frame_length(table: Table) -> int | None:
    """The rows of the frame that was read, which counts those that were left out."""
    axes = _axes(table)
    return None if axes is None else len(axes[0])


def _axes(table: Table) -> list[Any] | None:
    index = table.source_index
    return index if index is None or isinstance(index, list) else [index]
