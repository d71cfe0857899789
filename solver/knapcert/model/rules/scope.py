"""What the names in a rule stand for: columns, groups and picks of one table."""

from collections.abc import Collection, Hashable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from knapcert.model.column import Column, Indices
from knapcert.model.named_columns import Columns
from knapcert.model.nearest import nearest_hint
from knapcert.model.rationals import Rationals
from knapcert.model.rules.header import Header
from knapcert.model.rules.labels import LabelIndex
from knapcert.model.rules.rule import Pick
from knapcert.model.table import Table
from knapcert.support.errors import CellError, InputError
from knapcert.support.text import quoted

# What one rule may become.
MOST_LIMITS = 1_000_000
MOST_TERMS = 20_000_000


def check_size(*, limits: int, terms: int) -> None:
    for count, most, noun in ((limits, MOST_LIMITS, "constraints"), (terms, MOST_TERMS, "terms")):
        if count > most:
            raise InputError(f"this would make more than {most:,} {noun}, which is the limit for one rule")


class Picked(NamedTuple):
    """The rows, any of which makes a pick, and the pick's name."""

    rows: Indices
    name: str
    # Whether the pick is rather to take none of the rows, as 0 copies of an item is.
    is_negated: bool = False


class Scope:
    """`columns` have one entry for each row of the user's table, in its order. Results have one for each of `table`."""

    def __init__(self, table: Table, columns: Columns, *, at_most_one: bool, unkept: Collection[str] = ()) -> None:
        """`unkept` are the headers of the user's file, which a rule may name in vain once the file is read."""
        self._unkept = unkept
        self.table = table
        self.at_most_one = at_most_one
        self._given = table.given
        self.columns = columns
        self.of_demand = columns.of_demand
        self._indexes: dict[str, LabelIndex] = {}
        self._rationals: dict[str, Rationals] = {}
        # The rows that meet each list of conditions that has been met with. Nobody may change them.
        self.chosen: dict[str, NDArray[np.bool_]] = {}

    @cached_property
    def header(self) -> Header:
        """For the rules that no reader has settled."""
        labelled = {"group", "option", *self.columns.labels}
        names = [*self.columns.numbers, *labelled, "value", "weight", "deviation", *self._unkept]
        folded = {name.strip().lower() for name in names}
        return Header(
            names,
            has=lambda name: name.strip().lower() in folded,
            labels=lambda name: self.labels(name).labels if name in labelled else (),
        )

    @cached_property
    def counts(self) -> Column:
        """What each row adds to the count of picks."""
        expansion = self.table.expansion
        return Column(np.ones(len(self.table.value)) if expansion is None else expansion.copies.astype(np.float64))

    def numbers(self, name: str | None) -> Column:
        """The column called `name`, or the count of picks."""
        if name is None:
            return self.counts
        column = self._given_numbers(name)
        return column if self.table.expansion is None else self.table.expansion.of_numbers(column)

    def shares(self, name: str) -> Column:
        """A column whose figures do not grow with the copies."""
        column = self._given_numbers(name)
        return column if self.table.expansion is None else column.take(self.table.expansion.rows)

    def rationals(self, name: str) -> Rationals:
        """The same, for arithmetic."""
        if name not in self._rationals:
            self._rationals[name] = Rationals.of(self.shares(name))
        return self._rationals[name]

    def labels(self, name: str) -> LabelIndex:
        if name not in self._indexes:
            labels = self.columns.labels[name] if name in self.columns.labels else self._own_labels(name)
            if self.table.expansion is not None:
                labels = [labels[row] for row in self.table.expansion.rows.tolist()]
            self._indexes[name] = LabelIndex(labels)
        return self._indexes[name]

    @cached_property
    def groups(self) -> LabelIndex:
        """The user's group of each row."""
        return LabelIndex(self.table.row_groups())

    def rows_of_group(self, code: int) -> Indices:
        return self.table.without_fillers(self.groups.rows_of(code))

    def group(self, label: Hashable) -> Picked:
        code = self.groups.code(label, f"there is no {'item' if self._given.lists_items else 'group'}")
        return Picked(self.rows_of_group(code), self.groups.labels[code])

    def pick(self, pick: Pick) -> Picked:
        """The row of "GROUP=OPTION" or of `(group, option)`, or every row of a group that stands alone."""
        parts = self._split(pick) if isinstance(pick, str) else pick if isinstance(pick, tuple | list) else (pick,)
        if len(parts) not in (1, 2):
            raise InputError(f'a pick is "GROUP=OPTION" or (group, option), not {quoted(pick)}')
        if len(parts) == 1:
            return self._bare_pick(parts[0])
        group = self.group(parts[0])
        labels = [self.options[row] for row in group.rows.tolist()]
        options = LabelIndex([*labels, 0] if self.table.has_copies else labels)
        code = options.code(parts[1], f"the group {quoted(group.name)} has no option")
        if self.table.has_copies and code == len(labels):
            return Picked(group.rows, f"{group.name}=0", is_negated=True)
        return Picked(group.rows[options.rows_of(code)], f"{group.name}={options.labels[code]}")

    def _bare_pick(self, name: Hashable) -> Picked:
        """An item, a group that may go without a pick, or else an option whose label no other has."""
        code = self.groups.find(name)
        if code is not None and (self.at_most_one or len(self.rows_of_group(code)) < len(self.groups.rows_of(code))):
            return self.group(name)
        option = None if self._given.lists_items else self._option_index.find(name)
        rows = self._option_index.rows_of(option) if option is not None else np.zeros(0, dtype=np.int64)
        if len(rows) == 1 and isinstance(self.options[rows[0]], str) and code in (None, self.groups.codes[rows[0]]):
            return Picked(rows, str(self.options[rows[0]]))
        group = self.group(name)
        example = quoted(f"{group.name}={self.options[group.rows[0]]}")
        raise InputError(f"the group {quoted(group.name)} always has a pick; name an option, as in {example}")

    @cached_property
    def _option_index(self) -> LabelIndex:
        return LabelIndex(self.options)

    @cached_property
    def options(self) -> Sequence[Hashable]:
        return self.table.option_labels()

    def describe(self, row: int) -> str:
        group, option = self.groups.labels[self.groups.codes[row]], self.options[row]
        return quoted(group) if self._given.lists_items else f"the option {quoted(option)} of {quoted(group)}"

    def _split(self, text: str) -> tuple[str, ...]:
        """A label may itself hold an equals sign, so the split is the first that gives a group."""
        splits = [(text[:place].strip(), text[place + 1 :].strip()) for place, sign in enumerate(text) if sign == "="]
        if not splits or self.groups.find(text) is not None:
            return (text,)
        return next((split for split in splits if self.groups.find(split[0]) is not None), splits[0])

    def _given_numbers(self, name: str) -> Column:
        if name in self.columns.numbers:
            return self.columns.numbers[name]
        table, key = self._given, name.strip().lower()
        own = {"value": table.value, "weight": table.weight, "deviation": table.deviation}
        # A table that was given no weights or no deviations holds zeros for them.
        own = {part: column for part, column in own.items() if part == "value" or column.doubles.any()}
        if key in own:
            return own[key]
        if key != "option":
            raise self._no_column(name, [*self.columns.numbers, *own])
        try:
            return Column.parse(name, list(table.option_labels()))
        except CellError as error:
            raise InputError(f"the options' labels are not all numbers: {error.reason}") from None

    def _own_labels(self, name: str) -> Sequence[Hashable]:
        key = name.strip().lower()
        if key == "group":
            return self._given.row_groups()
        if key == "option":
            return self._given.option_labels()
        raise self._no_column(name, [*self.columns.labels, "group", "option"])

    def _no_column(self, name: str, known: list[str]) -> InputError:
        if name in self._unkept:
            return InputError(
                f"a problem does not keep the column {quoted(name)}; give the rule to the reader, in constraints"
            )
        return InputError(f"there is no column {quoted(name)}{nearest_hint(name, known)}")
