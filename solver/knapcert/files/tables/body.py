"""The rows under a header while they are read, and the account of what was done to them."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache
from itertools import compress
from operator import not_

import numpy as np
from numpy.typing import NDArray

from knapcert.files.tables.cells.kinds import TYPED, is_blank
from knapcert.files.tables.cells.numerals import joined_text
from knapcert.files.tables.grids.grid import Cells, Grid, Percentage, PercentSigned, Unreadable
from knapcert.files.tables.grids.layout import Field, Layout, says_percent
from knapcert.model.column import Column, Indices
from knapcert.model.origin import listing
from knapcert.support.errors import CellError, InputError
from knapcert.support.options import option
from knapcert.support.text import quoted

Mask = NDArray[np.bool_]

_MOST_RUNS = 5
_IRREGULAR = {Unreadable, Percentage, PercentSigned}


class Body:
    """Rows are counted from 0 among those that are still in. `numbers` and `labels` are empty until cells are typed."""

    def __init__(self, grid: Grid, layout: Layout) -> None:
        self.grid = grid
        self.layout = layout
        self.fields = sorted(grid.places, key=grid.places.__getitem__)
        self.cells: dict[Field, Cells] = {}
        # The types that each column has held.
        self.kinds: dict[Field, set[type]] = {}
        for field in self.fields:
            self.cells[field], self.kinds[field] = _trimmed(grid.column(grid.places[field]))
        self.blank = {field: blanks(cells) for field, cells in self.cells.items()}
        self.labels: dict[Field, list[str]] = {}
        self.numbers: dict[Field, Column] = {}
        self.has_decimal_commas = False
        self.left_out = list(grid.left_out)
        self.remarks = list(grid.remarks)
        self.warnings: list[str] = []
        self.doubted_rows: set[int] = set()
        self.unread_places = [place for place in range(len(grid.headers)) if place not in grid.places.values()]
        self._is_in = np.ones(len(grid.rows), dtype=bool)
        self._whole_column = cache(lambda place: _trimmed(grid.column(place))[0])
        # The number that the user sees beside each row.
        self.rows = grid.rows

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def group(self) -> Field | None:
        return next((field for field in self.fields if field.name == self.layout.group), None)

    @property
    def words(self) -> list[Field]:
        """Our columns that name a row, starting with its group."""
        own = [Field(name) for name in self.layout.labels if not self.layout.is_number(name)]
        return [field for field in own if field in self.cells]

    @property
    def figures(self) -> list[Field]:
        return [field for field in self.fields if self.layout.is_number(field.name)]

    @property
    def options(self) -> list[str]:
        """The options of a wide table."""
        return list(dict.fromkeys(field.option for field in self.fields if field.option))

    def is_regular(self) -> bool:
        """Whether every row is complete, with nothing but bare numbers under headers that do not say percent."""
        if not len(self) or not self.figures or self.options or self.grid.merged_rows:
            return False
        if any(self.blank[field].any() or self.kinds[field] & _IRREGULAR for field in self.fields):
            return False
        return all(_is_bare(self.cells[field]) and not says_percent(self.header(field)) for field in self.figures)

    def header(self, field: Field) -> str:
        return self.grid.headers[self.grid.places[field]]

    def column(self, place: int) -> Cells:
        """The cells at `place` as the file has them, whether or not it is read."""
        return _kept(self._whole_column(place), self._is_in)

    def whole_rows(self, indices: Indices | list[int]) -> list[list[object]]:
        """Every cell of those rows, as the file has it."""
        positions = np.flatnonzero(self._is_in)[indices].tolist()
        columns = map(self._whole_column, range(len(self.grid.headers))) if positions else ()
        return [list(row) for row in zip(*([column[at] for at in positions] for column in columns), strict=True)]

    def put(self, field: Field, cells: Cells) -> None:
        self.cells[field] = cells
        self.blank[field] = blanks(cells)

    def mask(self, indices: Indices | list[int]) -> Mask:
        chosen = np.zeros(len(self), dtype=bool)
        chosen[indices] = True
        return chosen

    def leave_out(self, chosen: Mask, what: str | None = None) -> None:
        """Take rows out. `what` says what they hold, unless that is not worth a word."""
        if not chosen.any():
            return
        if what is not None:
            self.left_out.append(f"{what} in {self.row_names(self.rows[chosen])}")
        keep = ~chosen
        self._is_in[self._is_in] = keep
        self.rows = self.rows[keep]
        self.cells = {field: _kept(cells, keep) for field, cells in self.cells.items()}
        self.blank = {field: blank[keep] for field, blank in self.blank.items()}
        self.labels = {field: list(compress(labels, keep.tolist())) for field, labels in self.labels.items()}
        self.numbers = {field: column.take(np.flatnonzero(keep)) for field, column in self.numbers.items()}

    def leave_out_columns(self, fields: list[Field]) -> None:
        self.left_out.append(f"the summary in {listing(list(map(self.header, fields)))}")
        for field in fields:
            self.fields.remove(field)
            for columns in (self.cells, self.blank, self.labels, self.numbers):
                columns.pop(field, None)

    def row_names(self, rows: Indices) -> str:
        """As in "row 6" or "rows 6-8, 12"."""
        runs = _runs(rows)
        shown = ", ".join(runs[:_MOST_RUNS]) + (f", ... ({len(rows):,} in all)" if len(runs) > _MOST_RUNS else "")
        return (self.grid.row_format if len(rows) == 1 else self.grid.row_format.replace(" {}", "s {}")).format(shown)

    def skipping(self, rows: Indices) -> str:
        """The option that leaves `rows` out."""
        return option("skip_rows", ",".join(_runs(rows)[: _MOST_RUNS**2]))

    def skipping_advice(self) -> str:
        """The end of a message about a cell that lacks a number."""
        return f", or leave out such rows with {option('skip_incomplete', True)}" if self.layout.renamable else ""

    def doubt(self, rows: Indices, text: str, field: Field | None = None) -> None:
        """Note a warning about `rows`, which are the numbers that the user sees."""
        self.doubted_rows.update(rows.tolist() if field is None else ())
        self.warnings.append(f"{self._place(rows, field)}: {text}")

    @contextmanager
    def placing_errors(self) -> Iterator[None]:
        """Restate a `CellError`, whose column is the key of a field, in the user's terms."""
        try:
            yield
        except CellError as error:
            field = next((field for field in self.fields if field.key == error.column), None)
            raise InputError(f"{self._place(self.rows[[error.index]], field)}: {error.reason}") from None

    def _place(self, rows: Indices, field: Field | None) -> str:
        column = "" if field is None else f", column {quoted(self.header(field))}"
        return f"{self.grid.name}, {self.row_names(rows)}{column}"


def blanks(cells: Cells) -> Mask:
    if not isinstance(cells, list) or all(cells):
        return np.zeros(len(cells), dtype=bool)
    blank = np.fromiter(map(not_, cells), dtype=bool, count=len(cells))
    # A typed 0 is false too.
    blank[blank] = list(map(is_blank, compress(cells, blank.tolist())))
    return blank


def any_of(masks: Mapping[Field, Mask], fields: list[Field], length: int) -> Mask:
    """The rows that are marked in some of `fields`."""
    marked = np.zeros(length, dtype=bool)
    for field in fields:
        marked |= masks[field]
    return marked


def _is_bare(cells: Cells) -> bool:
    text = joined_text(cells)
    # Dashes alone, as under a header, are no number.
    is_ruled = text.startswith(("-\n", "--"))
    return not is_ruled and not text.encode(errors="replace").translate(None, b"0123456789.,-+eE\n")


def _trimmed(cells: Cells) -> tuple[Cells, set[type]]:
    if not isinstance(cells, list):
        return cells, set()
    with suppress(TypeError):
        return list(map(str.strip, cells)), {str}
    trimmed = [cell if isinstance(cell, (*TYPED, Unreadable)) else str(cell).strip() for cell in cells]
    return trimmed, set(map(type, trimmed))


def _kept(cells: Cells, keep: Mask) -> Cells:
    if keep.all():
        return cells
    return cells[keep] if isinstance(cells, np.ndarray) else list(compress(cells, keep.tolist()))


def _runs(rows: Indices) -> list[str]:
    breaks = np.flatnonzero(np.diff(rows) != 1)
    firsts, lasts = rows[[0, *(breaks + 1)]].tolist(), rows[[*breaks, -1]].tolist()
    return [str(first) if first == last else f"{first}-{last}" for first, last in zip(firsts, lasts, strict=True)]
