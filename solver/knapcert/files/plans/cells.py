"""The cells of a table of picks. Its header may use any words, or be missing, so the labels show where it starts."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from knapcert.files.plans.offers import Offers
from knapcert.files.tables.cells.labels import read_labels
from knapcert.files.tables.grids.columnar import is_frame
from knapcert.files.tables.grids.grid import Unreadable
from knapcert.files.tables.grids.headers import Headers
from knapcert.files.tables.grids.layout import Field, Layout, header_key
from knapcert.files.tables.grids.opening import read_grid

# What a spreadsheet's error reads as. It matches no label, so it is refused in any column that is used.
_ERROR = "#ERROR"


@dataclass(frozen=True)
class Cells:
    """Trimmed text, column by column, without the empty rows."""

    name: str
    # None where the picks start in the first row.
    headers: Sequence[str] | None
    columns: Sequence[Sequence[str]]
    # Each row, as a message names it.
    places: Sequence[str]


def cells_of_rows(name: str, rows: Sequence[Sequence[object]]) -> Cells:
    columns = [cell_texts(["" if cell is None else cell for cell in column]) for column in zip(*rows, strict=True)]
    return Cells(name, None, columns, [f"entry {number}" for number in range(1, len(rows) + 1)])


def read_cells(
    source: object, offers: Offers, known: Iterable[str], *, sheet: str | int | None, encoding: str | None
) -> Cells:
    """Read a file or a frame. `known` holds the headers that a column of labels may have."""
    finder = _HeaderFinder(offers, known)
    grid = read_grid(source, finder, sheet=sheet, encoding=encoding, delimiter=None)
    headers = list(grid.headers)
    columns = [cell_texts(grid.column(place)) for place in range(len(headers))]
    places = [grid.row_format.format(number) for number in grid.rows.tolist()]
    has_header = is_frame(source) or not finder.is_pick(headers)
    if not has_header:
        columns = [[first, *rest] for first, rest in zip(cell_texts(headers), columns, strict=True)]
        places.insert(0, "the first row")
    rows = enumerate(zip(*columns, strict=True))
    kept = [place for place, row in rows if any(row) and not (has_header and list(row) == headers)]
    used = [place for place, column in enumerate(columns) if any(column) or (has_header and headers[place])]
    return Cells(
        grid.name,
        [headers[place] for place in used] if has_header else None,
        [[columns[place][row] for row in kept] for place in used],
        [places[row] for row in kept],
    )


class _HeaderFinder(Headers):
    """Takes a row with known headers, or else the row above the picks, or else the first pick."""

    def __init__(self, offers: Offers, known: Iterable[str]) -> None:
        super().__init__(Layout(labels=("group", "option"), may_be_blank=("group", "option"), renamable=False), None)
        self._offers = offers
        self._known = set(map(header_key, known))

    def is_pick(self, row: Sequence[object]) -> bool:
        return not self.found(row) and self._labels_in(row) > 0

    def found(self, row: Sequence[object]) -> set[str]:
        return {key for cell in row if (key := header_key(cell)) in self._known and not self._is_label(str(cell))}

    def is_complete(self, row: Sequence[object]) -> bool:
        return bool(self.found(row)) or self.is_pick(row)

    def choose(self, rows: Iterable[Sequence[object]]) -> int | None:
        above: list[Sequence[object]] = []
        for row in rows:
            if self.is_pick(row):
                # A title fills fewer cells than the picks do.
                least = min(_filled(row), 2)
                fitting = [
                    place for place, other in enumerate(above) if len(other) == len(row) and _filled(other) >= least
                ]
                named = [place for place in fitting if self.found(above[place])]
                return [*named[-1:], *fitting, len(above)][0]
            above.append(row)
        scores = list(map(self.score, above))
        return scores.index(max(scores)) if any(map(_filled, above)) else None

    def locate(self, headers: Sequence[str], source: str) -> dict[Field, int]:
        return {}

    def _labels_in(self, row: Sequence[object]) -> int:
        return sum(map(self._is_label, cell_texts(list(row))))

    def _is_label(self, text: str) -> bool:
        return bool(text) and (self._offers.groups.find(text) or self._offers.options.find(text)) is not None


def _filled(row: Sequence[object]) -> int:
    return sum(bool(str(cell).strip()) for cell in row)


def cell_texts(cells: Iterable[object]) -> list[str]:
    return [text.strip() for text in read_labels([_ERROR if isinstance(cell, Unreadable) else cell for cell in cells])]
