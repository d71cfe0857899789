"""The options of a problem: validated rows, listed group by group."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Container, Hashable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from knapcert.model.column import Column, Indices
from knapcert.support.errors import CellError, InputError
from knapcert.support.text import quoted

if TYPE_CHECKING:
    from knapcert.model.variables import VariableMap

Labels = Sequence[Hashable]

# The label of an option that stands for no pick.
NO_PICK = "(none)"


@dataclass(frozen=True, eq=False)
class Expansion:
    """How a table stands for the one that the user gave, which allows several picks or several copies."""

    given: Table
    # For each row, its row of `given`, and how many copies of it. With 0 it is a filler, which stands for no pick.
    rows: Indices
    copies: Indices
    # The given groups that may have several picks.
    split_groups: frozenset[Hashable] = frozenset()

    def of_numbers(self, column: Column) -> Column:
        """A column of the given table, with one entry for each row."""
        return times(column.take(self.rows), self.copies)


def times(column: Column, copies: Indices) -> Column:
    """Each number times its count of copies, exactly."""
    if column.spellings is None:
        is_whole = (column.doubles == np.rint(column.doubles)).all()
        if (copies <= 1).all() or (is_whole and (abs(column.doubles) < 2**52 / np.maximum(copies, 1)).all()):
            return Column(column.doubles * copies + 0.0)
    return column.times(Column(copies.astype(np.float64)))


@dataclass(frozen=True, eq=False)
class Table:
    """Group `g` owns the rows `starts[g]` to `starts[g + 1] - 1`."""

    value: Column
    weight: Column
    deviation: Column
    starts: Indices
    groups: Labels
    # None: an option's label is its position in its group.
    options: Labels | None = None
    # Where each row stood in the input. None: in the same place.
    source_rows: Indices | None = None
    # Whether each row is an item to take or leave.
    lists_items: bool = False
    # The pandas index of the input, or a list of its axes, by which further Series and frames are matched to it.
    source_index: Any = None
    expansion: Expansion | None = None
    # The way back to the variables, if the table stands for a linear model.
    variable_map: VariableMap | None = None

    def __post_init__(self) -> None:
        if not len(self.value):
            raise InputError("the table has no rows")
        if self.deviation.doubles.min() < 0:
            row = int(np.argmax(self.deviation.doubles < 0))
            text = self.deviation.take(np.array([row])).texts()[0]
            raise CellError("deviation", self._source_row(row), f"{quoted(text)} is negative; it must be 0 or more")
        if self.options is not None:
            self._refuse_repeats(self.options)

    @classmethod
    def of_groups(
        cls, value: Column, weight: Column, deviation: Column, *, group: NDArray[Any] | Labels, option: Labels | None
    ) -> Table:
        """Gather the rows of each group, wherever they stand. Groups keep the order of their first rows."""
        labels, codes = _number_groups(group)
        starts = np.concatenate(([0], np.cumsum(np.bincount(codes))))
        if (codes[1:] >= codes[:-1]).all():
            return cls(value, weight, deviation, starts, labels, option)
        rows = np.argsort(codes, kind="stable")
        options = None if option is None else [option[row] for row in rows.tolist()]
        return cls(value.take(rows), weight.take(rows), deviation.take(rows), starts, labels, options, rows)

    @classmethod
    def of_items(cls, value: Column, weight: Column, deviation: Column, *, labels: Labels | None) -> Table:
        """One group for each row. An item's label names both its group and its option."""
        count = len(value)
        if labels is not None and (row := _first_repeat(list(map(str, labels)))) is not None:
            raise CellError("option", row, f"the item {quoted(labels[row])} is listed twice")
        names = range(count) if labels is None else labels
        return cls(value, weight, deviation, np.arange(count + 1), names, names, lists_items=True)

    @property
    def sizes(self) -> Indices:
        return self.starts[1:] - self.starts[:-1]

    @property
    def given(self) -> Table:
        """The table as the user gave it."""
        return self if self.expansion is None else self.expansion.given

    @property
    def split_groups(self) -> frozenset[Hashable]:
        """The user's groups that may have several picks."""
        return frozenset() if self.expansion is None else self.expansion.split_groups

    @property
    def has_copies(self) -> bool:
        """Whether each option is a number of copies of an item."""
        return self.expansion is not None and self.expansion.given.lists_items

    def positions(self) -> Indices:
        """Each row's position in its group."""
        return np.arange(len(self.value)) - np.repeat(self.starts[:-1], self.sizes)

    def groups_of(self, rows: Indices | int) -> Indices:
        """The group that owns each of `rows`."""
        return np.asarray(self.starts.searchsorted(rows, side="right") - 1)

    def option_labels(self) -> Labels:
        """Each row's label."""
        labels: Labels = self.positions().tolist() if self.options is None else self.options
        return labels

    def row_groups(self) -> Labels:
        """The label that the user gave to each row's group."""
        if self.expansion is not None:
            given = self.expansion.given
            return [given.groups[group] for group in given.groups_of(self.expansion.rows).tolist()]
        return [group for group, size in zip(self.groups, self.sizes.tolist(), strict=True) for _ in range(size)]

    def picks_of(self, rows: Indices) -> list[tuple[Hashable, Hashable]]:
        """The group and the option of each of `rows`, as the user gave them. For copies, the option is their number."""
        owner, owned = (self, rows) if self.expansion is None else (self.expansion.given, self.expansion.rows[rows])
        groups = [owner.groups[group] for group in owner.groups_of(owned).tolist()]
        if self.options is None:
            return list(zip(groups, (rows - self.starts[self.groups_of(rows)]).tolist(), strict=True))
        return list(zip(groups, [self.options[row] for row in rows.tolist()], strict=True))

    def without_fillers(self, rows: Indices) -> Indices:
        return rows if self.expansion is None else rows[self.expansion.copies[rows] > 0]

    def _source_row(self, row: int) -> int:
        return row if self.source_rows is None else int(self.source_rows[row])

    def _refuse_repeats(self, options: Labels) -> None:
        if len(self.groups) == len(options):
            return
        texts = list(map(str, options))
        starts = self.starts.tolist()
        for group, start, end in zip(self.groups, starts, starts[1:], strict=False):
            if (position := _first_repeat(texts[start:end])) is not None:
                reason = f"the option {quoted(texts[start + position])} is listed twice in the group {quoted(group)}"
                raise CellError("option", self._source_row(start + position), reason)


def claimed(label: str, taken: set[str]) -> str:
    """`label`, marked until it is new to `taken`, which then holds it."""
    label = unused(label, taken)
    taken.add(label)
    return label


def unused(label: str, taken: Container[object]) -> str:
    """`label`, marked until it is new to `taken`."""
    while label in taken:
        label += "'"
    return label


def _first_repeat(texts: list[str]) -> int | None:
    if len(set(texts)) == len(texts):
        return None
    first_places: dict[str, int] = {}
    return next(place for place, text in enumerate(texts) if first_places.setdefault(text, place) != place)


def _number_groups(group: NDArray[Any] | Labels) -> tuple[Labels, Indices]:
    """The distinct labels in order of appearance, and each row's index among them."""
    if isinstance(group, np.ndarray) and group.dtype.kind in "iu" and (group[1:] >= group[:-1]).all():
        is_first = np.ones(len(group), dtype=bool)
        is_first[1:] = group[1:] != group[:-1]
        return group[is_first].tolist(), np.cumsum(is_first) - 1
    labels = group.tolist() if isinstance(group, np.ndarray) else group
    numbers: dict[Hashable, int] = defaultdict(itertools.count().__next__)
    try:
        codes = np.fromiter(map(numbers.__getitem__, labels), np.int64)
    except TypeError as error:
        raise InputError(f"group: a label must be text or a number ({error})") from None
    distinct = list(numbers)
    for code, label in enumerate(distinct):
        if label is None or (isinstance(label, float) and np.isnan(label)):
            raise CellError("group", int(np.argmax(codes == code)), "the label is missing")
    # A certificate holds labels as text, where 1 and "1" are the same.
    if (repeat := _first_repeat(list(map(str, distinct)))) is not None:
        reason = f"{quoted(distinct[repeat])} is given in two types; use one"
        raise CellError("group", int(np.argmax(codes == repeat)), reason)
    return distinct, codes
