"""Typed columns of any table file or frame, with the place of each cell."""

import datetime
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from itertools import compress
from typing import Any

import numpy as np

from knapcert.files.tables.cells.labels import read_labels, refuse_twins
from knapcert.files.tables.cells.numerals import joined_text, read_numbers, refuse_relative_deviations, spellings
from knapcert.files.tables.cells.totals import Mask, find_totals
from knapcert.files.tables.grids.grid import Cells, Grid, Unreadable
from knapcert.files.tables.grids.headers import Headers, header_key
from knapcert.files.tables.grids.headers import Layout as Layout
from knapcert.files.tables.grids.opening import read_grid
from knapcert.files.tables.options import Reading
from knapcert.model.column import Column, Indices
from knapcert.model.origin import Origin
from knapcert.support.errors import CellError, InputError
from knapcert.support.text import quoted

_TYPED = (float, int, Decimal, Fraction, np.number, datetime.date, datetime.time, bytes)


@dataclass(frozen=True, eq=False, kw_only=True)
class Records:
    """The rows of a table, in columns by our names."""

    name: str
    # The user's own header of each column that is present.
    headers: Mapping[str, str]
    # The headers that match none of our columns.
    others: Sequence[str]
    # The number that the user sees beside each row; in a frame, its position.
    rows: Indices
    row_format: str
    labels: Mapping[str, list[str]] = field(default_factory=dict)
    numbers: Mapping[str, Column] = field(default_factory=dict)
    # The empty cells, which only the columns in `may_be_blank` have. There a label reads "" and a number 0.
    blank: Mapping[str, Mask] = field(default_factory=dict)

    # The columns that were asked for by the user's own names. A label may be empty.
    further_labels: Mapping[str, list[str]] = field(default_factory=dict)
    further_numbers: Mapping[str, Column] = field(default_factory=dict)

    def origin(self, shape: str) -> Origin:
        """What was read, where `shape` says how the rows were taken."""
        parts = {ours: theirs for ours, theirs in self.headers.items() if not ours.startswith("+")}
        return Origin(name=self.name, shape=shape, columns=parts, unused_columns=tuple(self.others))

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, column: str) -> bool:
        return column in self.headers

    def error(self, column: str | None, index: int, reason: str) -> InputError:
        """An error at the record `index`, placed in the user's terms."""
        where = f", column {quoted(self.headers[column])}" if column and column in self else ""
        return InputError(f"{self.name}, {self.row_format.format(self.rows[index])}{where}: {reason}")

    @contextmanager
    def placing_errors(self) -> Iterator[None]:
        """Restate a `CellError` about these records with the file, the row and the user's own header."""
        try:
            yield
        except CellError as error:
            raise self.error(error.column, error.index, error.reason) from None


def read_records(source: object, layout: Layout, reading: Reading | None = None, **options: Any) -> Records:
    """Read a file or a DataFrame, leaving out empty rows, repeats of the header and rows of totals."""
    reading = reading or Reading.of(**options)
    wanted = Headers(layout, reading.columns)
    grid = read_grid(source, wanted, sheet=reading.sheet, encoding=reading.encoding, delimiter=reading.delimiter)
    further_numbers = tuple(f"+{name}" for name in layout.further_numbers)
    further_labels = tuple(f"+{name}" for name in layout.further_labels)
    asked = layout
    layout = replace(
        layout,
        numbers=layout.numbers + further_numbers,
        labels=layout.labels + further_labels,
        may_be_blank=layout.may_be_blank + further_labels,
    )
    records = Records(
        name=grid.name,
        headers={ours: grid.headers[place] for ours, place in grid.places.items()},
        others=[header for place, header in enumerate(grid.headers) if header and place not in grid.places.values()],
        rows=grid.rows,
        row_format=grid.row_format,
    )
    with records.placing_errors():
        cells = {ours: _trimmed(ours, grid.column(place)) for ours, place in grid.places.items()}
    blank = {ours: _is_blank(column) for ours, column in cells.items()}
    has_data = ~np.all(list(blank.values()), axis=0) & ~_repeats_header(cells, records.headers, layout)
    if not has_data.any():
        raise InputError(f"{grid.name}: the table has no rows below its header")
    cells = {ours: _kept(column, has_data) for ours, column in cells.items()}
    records = replace(records, rows=grid.rows[has_data], blank={ours: blank[ours][has_data] for ours in blank})
    with records.placing_errors():
        records = _typed(records, cells, layout, decimal=reading.decimal, favours_point=grid.favours_point)
        records = _options(records, layout, grid, has_data)
    return replace(
        records,
        further_numbers={name: records.numbers[f"+{name}"] for name in asked.further_numbers},
        further_labels={name: records.labels[f"+{name}"] for name in asked.further_labels},
    )


def _typed(
    records: Records, cells: Mapping[str, Cells], layout: Layout, *, decimal: str | None, favours_point: bool
) -> Records:
    filled = {ours: _filled(cells[ours], records.blank[ours]) for ours in layout.numbers if ours in cells}
    numbers, mark = read_numbers(filled, decimal=decimal, favours_point=favours_point)
    refuse_relative_deviations(filled)
    labels = {
        ours: spellings(filled[ours], mark) if ours in filled else read_labels(cells[ours])
        for ours in layout.labels
        if ours in cells
    }
    return replace(records, labels=labels, numbers=numbers)


def _options(records: Records, layout: Layout, grid: Grid, has_data: Mask) -> Records:
    """Leave out the rows of totals, and check that the others are complete."""
    in_order = sorted(records.blank, key=grid.places.__getitem__)
    gaps = {ours: records.blank[ours] for ours in in_order if ours not in layout.may_be_blank}
    incomplete = np.any([np.zeros(len(records), dtype=bool), *gaps.values()], axis=0)
    words = {ours: labels for ours, labels in records.labels.items() if ours not in layout.numbers}
    is_option = np.ones(len(records), dtype=bool)
    is_option[find_totals(list(words.values()) or _other_labels(grid, has_data), records.numbers, incomplete)] = False
    if (faulty := incomplete & is_option).any():
        index = int(np.argmax(faulty))
        cause = "the row has too few cells, so this one" if records.rows[index] in grid.short_rows else "the cell"
        column = next(ours for ours, blank in gaps.items() if blank[index])
        raise CellError(column, index, f"{cause} is empty. Fill it in, or delete the row")
    for ours in words.keys() & layout.labels[:1]:
        refuse_twins(ours, words[ours])
    kept = np.flatnonzero(is_option)
    return replace(
        records,
        rows=records.rows[kept],
        labels={ours: list(_kept(labels, is_option)) for ours, labels in records.labels.items()},
        numbers={ours: column.take(kept) for ours, column in records.numbers.items()},
        blank={ours: blank[kept] for ours, blank in records.blank.items()},
    )


def _trimmed(name: str, cells: Cells) -> Cells:
    if isinstance(cells, np.ndarray):
        return cells
    with suppress(TypeError):
        return list(map(str.strip, cells))
    for index, cell in enumerate(cells):
        if isinstance(cell, Unreadable):
            raise CellError(name, index, cell.reason)
    return [cell if isinstance(cell, _TYPED) else str(cell).strip() for cell in cells]


def _is_blank(cells: Cells) -> Mask:
    if isinstance(cells, np.ndarray) or all(cells):
        return np.zeros(len(cells), dtype=bool)
    return np.array([isinstance(cell, str) and not cell for cell in cells], dtype=bool)


def _repeats_header(cells: Mapping[str, Cells], headers: Mapping[str, str], layout: Layout) -> Mask:
    """The rows that repeat the header, as where files were joined or a report was printed in pages."""
    probe = next(ours for ours in (*layout.numbers, *layout.labels) if ours in cells)
    repeats = np.zeros(len(cells[probe]), dtype=bool)
    header = headers[probe]
    if not isinstance(cells[probe], np.ndarray) and header[-2:].lower() in joined_text(cells[probe]).lower():
        for row, cell in enumerate(cells[probe]):
            if isinstance(cell, str) and cell.lstrip("\ufeff").lower() == header.lower():
                repeats[row] = all(header_key(cells[ours][row]) == header_key(headers[ours]) for ours in cells)
    return repeats


def _kept(cells: Cells, keep: Mask) -> Cells:
    if keep.all():
        return cells
    return cells[keep] if isinstance(cells, np.ndarray) else list(compress(cells, keep.tolist()))


def _filled(cells: Cells, blank: Mask) -> Cells:
    return ["0" if gap else cell for cell, gap in zip(cells, blank.tolist(), strict=True)] if blank.any() else cells


def _other_labels(grid: Grid, keep: Mask) -> list[list[str]]:
    """In a table without labels, a word such as "Total" can only stand in a column that is not read."""
    others = [grid.column(place) for place in range(len(grid.headers)) if place not in grid.places.values()]
    texts = [_kept(column, keep) for column in others if not isinstance(column, np.ndarray)]
    rows = zip(*texts, strict=True)
    # A row's number keeps it from counting as one whose label was left out.
    return [[next(filter(_is_wordy, row), str(number)) for number, row in enumerate(rows)]] if texts else []


def _is_wordy(cell: object) -> bool:
    return isinstance(cell, str) and any(map(str.isalpha, cell))
