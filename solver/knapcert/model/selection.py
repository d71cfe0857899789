"""A choice of options."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from knapcert.model.column import Indices
from knapcert.model.problem import Problem
from knapcert.model.rules.labels import LabelIndex
from knapcert.model.rules.rule import listed_labels
from knapcert.model.table import Table
from knapcert.support.errors import InputError
from knapcert.support.text import quoted

SelectionLike = Mapping[Any, Any] | Iterable[int | None]


class Selection(Mapping[Hashable, Hashable]):
    """A read-only `{group: option}`. A group with no pick is absent.

    A group that allows several picks has a tuple of options. An item that allows copies has their number.
    """

    def __init__(self, table: Table, positions: Indices) -> None:
        self.table = table
        # One for each group; the group's size stands for no pick.
        self.positions = positions
        if table.expansion is not None and table.has_copies:
            # An item without stock has the one option 0, and to pick that is the same plan as to leave it.
            self.positions = np.where(table.expansion.copies[table.starts[:-1]], positions, table.sizes)

    @cached_property
    def picked_groups(self) -> Indices:
        table = self.table
        groups = np.flatnonzero(self.positions < table.sizes)
        if table.expansion is None:
            return groups
        return table.groups_of(table.without_fillers(table.starts[groups] + self.positions[groups]))

    @cached_property
    def rows(self) -> Indices:
        """The picks, as rows of the table."""
        return (self.table.starts[:-1] + self.positions)[self.picked_groups]

    @property
    def source_rows(self) -> Indices:
        """The picks, as rows of the input, counted from 0."""
        return self.rows if self.table.source_rows is None else self.table.source_rows[self.rows]

    @cached_property
    def pairs(self) -> list[tuple[Hashable, Hashable]]:
        """The group and the option of each pick."""
        return self.table.picks_of(self.rows)

    @cached_property
    def _labels(self) -> dict[Hashable, Hashable]:
        split = self.table.split_groups
        labels: dict[Hashable, Any] = {}
        for group, option in self.pairs:
            labels[group] = (*labels.get(group, ()), option) if group in split else option
        return labels

    def __getitem__(self, group: Hashable) -> Hashable:
        return self._labels[group]

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._labels)

    def __len__(self) -> int:
        return len(self.rows if self.table.expansion is None else self._labels)

    def __repr__(self) -> str:
        return repr(self._labels)


def as_selection(problem: Problem, picks: SelectionLike, name: str) -> Selection:
    """Read the argument called `name`: `{group: option}`, or one position (or None) for each group.

    A group that it leaves out has no pick, even where it needs one.
    """
    table = problem.table
    if isinstance(picks, Selection) and picks.table is table:
        positions = picks.positions
    elif isinstance(picks, Mapping):
        positions = _positions_of_labels(table, picks, name)
    else:
        positions = _validated_positions(table, picks, name)
    return Selection(table, positions)


def _positions_of_labels(table: Table, picks: Mapping[Any, Any], name: str) -> Indices:
    pairs = [(group, option) for group, options in picks.items() for option in _options(table, options)]
    return positions_of_pairs(table, pairs, name)


def _options(table: Table, given: object) -> list[Any]:
    return (listed_labels(given) or [None]) if table.split_groups else [given]


def positions_of_pairs(table: Table, pairs: Iterable[tuple[Any, Any]], name: str) -> Indices:
    """The positions for picks in the user's terms. An option of None, or 0 copies, is no pick."""
    # Labels are matched as text, so that a selection read back from JSON fits a problem with numbered groups.
    groups, options = LabelIndex(table.row_groups()), list(map(str, table.option_labels()))
    rows = []
    for label, option in pairs:
        offered = table.without_fillers(groups.rows_of(groups.code(label, f"{name}: there is no group"))).tolist()
        if option is None or (table.has_copies and str(option) == "0"):
            continue
        labels = [options[row] for row in offered]
        missing = f"{name}: the group {quoted(label)} has no option"
        rows.append(
            offered[labels.index(str(option)) if str(option) in labels else LabelIndex(labels).code(option, missing)]
        )
    try:
        return positions_of_rows(table, rows)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def positions_of_rows(table: Table, picked: Sequence[int]) -> Indices:
    """A group with none of the rows has no pick, or has its filler."""
    rows = np.unique(np.array(picked, dtype=np.int64))
    positions, groups = table.sizes, table.groups_of(rows)
    if len(crowded := groups[1:][groups[1:] == groups[:-1]]):
        raise InputError(f"the group {quoted(table.groups[int(crowded[0])])} has more than one pick")
    if table.expansion is not None and not table.expansion.given.lists_items:
        fillers = np.flatnonzero(table.expansion.copies == 0)
        positions[table.groups_of(fillers)] -= 1
    positions[groups] = rows - table.starts[groups]
    return positions


def _validated_positions(table: Table, picks: Iterable[int | None], name: str) -> Indices:
    positions = table.sizes
    if not isinstance(picks, Iterable) or len(given := list(picks)) != len(positions):
        raise InputError(f"{name} must be {{group: option}}, or one position for each of the {len(positions)} groups")
    for group, position in enumerate(given):
        if position is not None:
            if not isinstance(position, int | np.integer) or not 0 <= position < positions[group]:
                raise InputError(f"{name}: the group {quoted(table.groups[group])} has no position {quoted(position)}")
            positions[group] = position
    return positions
