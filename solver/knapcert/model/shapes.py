"""Further arrays, in the shape and order of a table's input, brought into the order of its rows."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from knapcert.model.arrays import flatten
from knapcert.model.column import Column, Indices
from knapcert.model.frames import aligned, axes_of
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
    flat = flatten(name, aligned(name, array, _axes(table, array)))
    count, rows, places = len(table.value), np.arange(len(table.value)), input_places(table)
    if flat.sizes is not None:
        if np.array_equal(flat.sizes, table.sizes) and np.array_equal(places, rows):
            return flat.entries, rows
    elif len(flat.entries) == count:
        return flat.entries, places
    elif table.source_rows is not None and len(flat.entries) == _frame_length(table):
        return flat.entries, table.source_rows
    elif may_be_by_group and len(flat.entries) == len(table.groups):
        return flat.entries, _group_places(array, table)[table.groups_of(rows)]
    raise InputError(
        f"{name} ({flat.describe()}) does not have the shape of value ({count} entries in {len(table.groups)} groups)"
    )


def input_places(table: Table) -> Indices:
    """Where each row stands among the options of the input."""
    if table.source_rows is None:
        return np.arange(len(table.value))
    return table.source_rows.argsort(kind="stable").argsort()


def _group_places(array: Any, table: Table) -> Indices:
    """Where each group stands in an array with an entry for each. A Series may be indexed by the groups' labels."""
    axes = axes_of(array)
    places = {} if axes is None else {str(label): place for place, label in enumerate(axes[0])}
    if isinstance(table.groups, range) or places.keys() != set(map(str, table.groups)):
        return np.arange(len(table.groups))
    return np.array([places[str(group)] for group in table.groups])


def _frame_length(table: Table) -> int | None:
    """The rows of the frame that was read, which counts those that were left out."""
    index = table.source_index
    return None if index is None or isinstance(index, list) else len(index)


def _axes(table: Table, array: Any) -> list[Any] | None:
    """The axes with which `array` is to be paired."""
    index = table.source_index
    if index is None or isinstance(index, list):
        return index
    if table.source_rows is not None and axes_of(array) is not None and len(array) < len(index):
        return [index[np.unique(table.source_rows)]]
    return [index]
