"""From arrays and lists of any shape that users pass to a table."""

from collections.abc import Iterable, Mapping, Set
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from knapcert.model.column import Column, Indices
from knapcert.model.frames import aligned, axes_of, unwidened
from knapcert.model.table import Table
from knapcert.support.errors import CellError, InputError
from knapcert.support.text import quoted

Entries = Iterable[Any]


class Flat(NamedTuple):
    entries: NDArray[Any] | list[Any]
    # The length of each inner list, or None if the entries were flat already.
    sizes: Indices | None

    def describe(self) -> str:
        inner = "" if self.sizes is None else f" in {len(self.sizes)} groups"
        return f"{len(self.entries)} entries{inner}"

    def has_shape_of(self, other: "Flat") -> bool:
        if self.sizes is None or other.sizes is None:
            return self.sizes is other.sizes and len(self.entries) == len(other.entries)
        return self.sizes.tobytes() == other.sizes.tobytes()


def table_from_arrays(arrays: Mapping[str, Entries | None], *, needs_weight: bool = True) -> Table:
    """Build a table from `value`, `weight` or `margin`, `deviation`, `group` and `option`; None means absent."""
    axes = next(filter(None, map(axes_of, arrays.values())), None)
    flat = {name: flatten(name, aligned(name, array, axes)) for name, array in arrays.items() if array is not None}
    table = _table(flat, needs_weight=needs_weight)
    return table if axes is None else replace(table, source_index=axes)


def _table(flat: Mapping[str, Flat], *, needs_weight: bool) -> Table:
    has_weight = "weight" in flat or "margin" in flat
    if "value" not in flat or ("weight" in flat and "margin" in flat) or (needs_weight and not has_weight):
        raise InputError("give value, and exactly one of weight and margin")
    shape = flat["value"]
    for name, array in flat.items():
        if name == "group" and shape.sizes is not None:
            raise InputError("group goes with flat arrays; in an (n, m) array each row is a group")
        if array is not shape and not array.has_shape_of(shape):
            raise InputError(f"{name} ({array.describe()}) does not have the shape of value ({shape.describe()})")
    if shape.sizes is None:
        return _assemble(flat, None)
    starts = np.zeros(len(shape.sizes) + 1, dtype=np.int64)
    shape.sizes.cumsum(out=starts[1:])
    try:
        return _assemble(flat, starts)
    except CellError as error:
        group = int(np.searchsorted(starts, error.index, side="right")) - 1
        raise InputError(f"{error.column}[{group}, {error.index - starts[group]}]: {error.reason}") from None


def _assemble(flat: Mapping[str, Flat], starts: Indices | None) -> Table:
    def column(name: str) -> Column:
        return Column.parse(name, flat[name].entries)

    value = column("value")
    zeros = Column(np.zeros(len(value)))
    weight = column("weight") if "weight" in flat else column("margin").negated() if "margin" in flat else zeros
    deviation = column("deviation") if "deviation" in flat else zeros
    options = None
    if "option" in flat:
        labels = flat["option"].entries
        options = labels.tolist() if isinstance(labels, np.ndarray) else labels
    if starts is not None:
        return Table(value, weight, deviation, starts, range(len(starts) - 1), options)
    if "group" in flat:
        return Table.of_groups(value, weight, deviation, group=flat["group"].entries, option=options)
    return Table.of_items(value, weight, deviation, labels=options)


def flatten(name: str, array: Any) -> Flat:
    if hasattr(array, "__array__"):
        if hasattr(array, "recordmask") and np.ma.is_masked(array):
            raise InputError(f"{name} has masked entries; leave them out, and pass flat arrays with group=")
        array = unwidened(array)
        if array.ndim not in (1, 2):
            raise InputError(f"{name} has {array.ndim} dimensions; it must be flat or of shape (n, m)")
        if array.ndim == 2:
            return Flat(array.ravel(), np.full(len(array), array.shape[1]))
        if array.dtype != object:
            return Flat(array, None)
    if isinstance(array, str | bytes | Mapping | Set) or not isinstance(array, Iterable):
        raise InputError(f"{name} must be an array or a list, not {quoted(array)}")
    items = list(array)
    if name == "group" or not items or not all(isinstance(item, list | tuple | np.ndarray) for item in items):
        return Flat(items, None)
    sizes = np.array([len(item) for item in items])
    if not sizes.all():
        raise InputError(f"{name}[{int(np.argmin(sizes))}]: the group has no options")
    return Flat([entry for item in items for entry in item], sizes)
