"""Headers of several rows: under spanning titles, above a row of units, or as pandas writes a pivot table."""

from collections.abc import Sequence
from itertools import takewhile
from typing import NamedTuple

from knapcert.files.tables.cells.kinds import is_missing, is_numeric, is_ruling
from knapcert.files.tables.cells.labels import label_text
from knapcert.files.tables.grids.headers import REACH, Headers
from knapcert.files.tables.grids.layout import says_percent

Row = list[str]


class Header(NamedTuple):
    cells: Row
    # How many of the rows below the main row belong to it.
    rows_below: int


def stacked_header(
    main: Sequence[object], above: Sequence[Sequence[object]], below: Sequence[Sequence[object]], wanted: Headers
) -> Header:
    """One name for each column. `above` and `below` start with the row nearest to `main`."""
    if not wanted.layout.numbers:
        # Only numbers tell a record from more of the header.
        return Header(_texts(main, len(main)), 0)
    upper = list(takewhile(any, (_unruled(row, len(main)) for row in above[:REACH])))
    lower = [_unruled(row, len(main)) for row in below[:REACH]]
    cells = _texts(main, len(main))
    rows_below = 0
    if wide := next(filter(None, (_with_options(cells, row, _spanned(row), wanted) for row in upper)), None):
        cells = wide
    elif lower and _starts_no_record(cells, lower[0]):
        wide = _with_options(cells, lower[0], lower[0], wanted)
        cells, rows_below = wide or cells, int(bool(wide))
    for row in lower[rows_below:]:
        if not _continues(cells, row, wanted):
            break
        cells = _with_lower(cells, row, wanted)
        rows_below += 1
    if wide and rows_below:
        # The row of options may also name the other columns, unless a row below it has, as pandas writes it.
        cells = [cell or own for cell, own in zip(cells, lower[0], strict=True)]
    for row in upper:
        cells = _with_upper(cells, row, wanted)
    return Header(cells, rows_below)


def _texts(row: Sequence[object], width: int) -> Row:
    return [label_text(cell).strip() for cell in row[:width]] + [""] * (width - len(row))


def _unruled(row: Sequence[object], width: int) -> Row:
    """Among units, a dash says that a column has none."""
    return ["" if is_ruling(text) else text for text in _texts(row, width)]


def _spanned(row: Row) -> Row:
    """A title spans the empty cells to its right."""
    spanned = list(row)
    for place in range(1, len(row)):
        spanned[place] = row[place] or spanned[place - 1]
    return spanned


def _starts_no_record(cells: Row, row: Row) -> bool:
    return not cells[0] or row[0] in ("", cells[0])


def _is_figure(cell: str, wanted: Headers) -> bool:
    name = wanted.name_of(cell)
    return name is not None and wanted.layout.is_number(name)


def _with_options(cells: Row, row: Row, labels: Row, wanted: Headers) -> Row | None:
    """The header of a wide table, if the figures in `cells` repeat, each for the same options of `labels`."""
    figures = [cell or (span if own else "") for cell, span, own in zip(cells, _spanned(cells), row, strict=True)]
    options: dict[str, Row] = {}
    for figure, label in zip(figures, labels, strict=True):
        if _is_figure(figure, wanted):
            options.setdefault(figure, []).append(label)
    repeated = {figure: own for figure, own in options.items() if len(own) > 1}
    if len({frozenset(own) for own in repeated.values()}) != 1:
        return None
    if any("" in own or len(set(own)) < len(own) for own in repeated.values()):
        return None
    wide = [
        f"{label} {figure}" if figure in repeated else cell
        for figure, label, cell in zip(figures, labels, cells, strict=True)
    ]
    is_wide = len(repeated) > 1 or wanted.is_complete([cell for cell in wide if not _is_figure(cell, wanted)])
    return wide if is_wide else None


def _continues(cells: Row, row: Row, wanted: Headers) -> bool:
    """Whether `row` is more of the header, and no record."""
    new = {place for place, cell in enumerate(row) if cell and cell != cells[place]}
    if any(is_numeric(row[place]) or is_missing(row[place]) for place in new):
        return False
    names = [wanted.name_of(cell) for cell in cells]
    is_label = [name is not None and not wanted.layout.is_number(name) for name in names]
    if any(is_label[place] for place in new) or (0 in new and cells[0] and not names[0]):
        return False
    return any(names[place] or not cells[place] or wanted.name_of(row[place]) for place in new)


def _with_lower(cells: Row, row: Row, wanted: Headers) -> Row:
    known = wanted.found(cells)
    merged = []
    for cell, span, lower in zip(cells, _spanned(cells), row, strict=True):
        name = wanted.name_of(lower)
        if name is not None and name not in known and not wanted.name_of(cell):
            merged.append(lower)
        elif cell and says_percent(lower) and not says_percent(cell):
            # This unit changes what the numbers mean.
            merged.append(f"{cell} {lower}")
        elif not cell and lower and _is_figure(span, wanted):
            merged.append(f"{span} {lower}")
        else:
            merged.append(cell or lower)
    return merged


def _with_upper(cells: Row, row: Row, wanted: Headers) -> Row:
    known, is_complete = wanted.found(cells), wanted.is_complete(cells)
    # A title has one cell, and a line such as "Capacity, 10" has a number.
    holds_names = sum(map(bool, row)) > 1 and not any(map(is_numeric, row))
    merged = []
    for cell, upper in zip(cells, row, strict=True):
        name = wanted.name_of(upper)
        is_new = name is not None and name not in known
        if not cell:
            merged.append(upper if is_new or (holds_names and name is None) else "")
        else:
            merged.append(upper if is_new and not is_complete and not wanted.name_of(cell) else cell)
    return merged
