"""A choice of options."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from knapcert.model.column import Indices
from knapcert.model.problem import Problem
from knapcert.model.table import Table
from knapcert.support.errors import InputError
from knapcert.support.text import quoted

SelectionLike = Mapping[Any, Any] | Iterable[int | None]


class Selection(Mapping[Hashable, Hashable]):
    """A read-only `{group: option}`. A group with no pick is absent."""

    def __init__(self, table: Table, positions: Indices) -> None:
        self.table = table
        # One for each group; the group's size stands for no pick.
        self.positions = positions

    @cached_property
    def picked_groups(self) -> Indices:
        return np.flatnonzero(self.positions < self.table.sizes)

    @cached_property
    def rows(self) -> Indices:
        """The picks, as rows of the table."""
        return (self.table.starts[:-1] + self.positions)[self.picked_groups]

    @property
    def source_rows(self) -> Indices:
        """The picks, as rows of the input, counted from 0."""
        return self.rows if self.table.source_rows is None else self.table.source_rows[self.rows]

    @cached_property
    def _labels(self) -> dict[Hashable, Hashable]:
        table = self.table
        groups = [table.groups[group] for group in self.picked_groups.tolist()]
        if table.options is None:
            return dict(zip(groups, self.positions[self.picked_groups].tolist(), strict=True))
        return dict(zip(groups, [table.options[row] for row in self.rows.tolist()], strict=True))

    def __getitem__(self, group: Hashable) -> Hashable:
        return self._labels[group]

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._labels)

    def __len__(self) -> int:
        return len(self.rows)

    def __repr__(self) -> str:
        return repr(self._labels)


def as_selection(problem: Problem, picks: SelectionLike, name: str) -> Selection:
    """Read the argument called `name`: `{group: option}`, or one position (or None) for each group."""
    table = problem.table
    if isinstance(picks, Selection) and picks.table is table:
        positions = picks.positions
    elif isinstance(picks, Mapping):
        positions = _positions_of_labels(table, picks, name)
    else:
        positions = _validated_positions(table, picks, name)
    if not problem.at_most_one and (unpicked := positions == table.sizes).any():
        raise InputError(f"{name}: the group {quoted(table.groups[int(np.argmax(unpicked))])} has no pick")
    return Selection(table, positions)


def _positions_of_labels(table: Table, picks: Mapping[Any, Any], name: str) -> Indices:
    # Labels are matched as text, so that a selection read back from JSON fits a problem with numbered groups.
    numbers = {str(label): group for group, label in enumerate(table.groups)}
    options = list(map(str, table.option_labels()))
    positions = table.sizes
    for label, option in picks.items():
        group = numbers.get(str(label))
        if group is None:
            raise InputError(f"{name}: there is no group {quoted(label)}")
        offered = options[table.starts[group] : table.starts[group + 1]]
        if option is not None:
            if str(option) not in offered:
                raise InputError(f"{name}: the group {quoted(label)} has no option {quoted(option)}")
            positions[group] = offered.index(str(option))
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
