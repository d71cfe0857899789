"""CSV and its relatives."""

import csv
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

from knapcert.files.tables.cells.kinds import is_numeric
from knapcert.files.tables.grids.grid import Grid, check_size
from knapcert.files.tables.grids.headers import HEADER_ROWS, REACH, Headers
from knapcert.files.tables.grids.text_rows import TextRow, TextRows, lines_of
from knapcert.support.errors import InputError
from knapcert.support.options import option
from knapcert.support.text import quoted

# From this length on, text is split in bulk where it can be.
BULK_CHARACTERS = 2**14

_DELIMITERS = ",;\t|"
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "space": " "}
_SEP_LINE = re.compile(r'"?sep=([^"\r\n])"?[,;\t ]*(?:[\r\n]|$)', re.IGNORECASE)
_HEAD_CHARACTERS = 2**20


def delimited_grid(text: str, name: str, wanted: Headers, delimiter: str | None) -> Grid:
    """Read `text`, whose delimiter is the one under which a row names the required columns."""
    check_size(name, max(text.count("\n"), text.count("\r")), 1)
    lines = list(islice(lines_of(text[:_HEAD_CHARACTERS]), HEADER_ROWS + REACH))
    header = _find_header(lines, name, wanted, delimiter)
    if len(header.cells) == 1 and wanted.layout.renamable and not wanted.found(header.cells):
        raise InputError(
            f"{name}, row {header.last_line}: {quoted(header.cells[0])} is not a header of several columns. "
            f"If the file is a table, name its separator, as in {option('delimiter', 'space')}"
        )
    headers = wanted.named(header.cells)
    places = wanted.locate(headers, name)
    check_size(name, 1, text.count(header.delimiter))
    grid = partial(Grid, name=name, headers=headers, places=places, favours_point=header.delimiter == ",")
    if len(text) > BULK_CHARACTERS and len(headers) > 1:
        from knapcert.files.tables.grids.splitting import split_regular

        below = text[sum(map(len, lines[: header.last_line])) :]
        if split := split_regular(below, header.delimiter, len(headers)):
            return grid(column=split.column, rows=np.arange(split.row_count) + header.last_line + 1)
    filled = [place for field, place in places.items() if wanted.layout.needs_entry(field.name) and not field.option]
    body = TextRows(name, header, filled_width=max(filled, default=-1) + 1, may_have_notes=bool(wanted.layout.numbers))
    body.read(text)
    return grid(column=body.column, rows=np.array(body.rows, dtype=np.int64), short_rows=body.short_rows)


def _find_header(lines: list[str], name: str, wanted: Headers, delimiter: str | None) -> TextRow:
    head = "".join(lines)
    candidates = [row for mark in _delimiters(head, delimiter) for row in _first_rows(lines, mark)]
    candidates.sort(key=lambda row: (row.last_line, -len(row.cells)))
    chosen = wanted.choose(row.cells for row in candidates if row.last_line <= HEADER_ROWS)
    if chosen is not None:
        main = candidates[chosen]
        return _stacked(main, [row for row in candidates if row.delimiter == main.delimiter], wanted)
    if re.search(r"\w", head):
        raise InputError(f"{name}: there is no header; put the names of the columns in a row above the numbers")
    raise InputError(f"{name}: the file is empty")


def _delimiters(head: str, delimiter: str | None) -> str:
    if delimiter is None:
        return declared[1] if (declared := _SEP_LINE.match(head)) else _DELIMITERS
    stated = _DELIMITER_NAMES.get(str(delimiter).lower(), str(delimiter))
    if len(stated) != 1 or stated in '"\r\n' or stated.isalnum():
        raise InputError(f"{option('delimiter')}: {quoted(delimiter)} is not a separator such as ';' or 'tab'")
    return stated


def _first_rows(lines: list[str], delimiter: str) -> Iterator[TextRow]:
    """A row from each line on, so that a stray quote in a title cannot swallow the header."""
    for start in range(len(lines)):
        reader = csv.reader(lines[start:], delimiter=delimiter, skipinitialspace=True)
        try:
            cells = next(reader)
        except csv.Error:
            continue
        # A doubled line end, as in CR CR LF, leaves an empty line that is no row.
        if cells or lines[start - 1][-1:] != "\r" or lines[start] != "\r\n":
            yield TextRow([cell.strip() for cell in cells], delimiter, start, start + reader.line_num)


def _stacked(main: TextRow, rows: list[TextRow], wanted: Headers) -> TextRow:
    """The header whose main row is `main`, with what the rows around it add."""
    above = [row for row in reversed(rows) if row.last_line <= main.lines_above]
    below = [main]
    for row in sorted(rows, key=lambda row: row.lines_above):
        if row.lines_above >= below[-1].last_line:
            below.append(row)
    if not above and (len(below) == 1 or _is_first_record(below[1].cells, main.cells)):
        return main
    from knapcert.files.tables.grids.stacking import stacked_header

    # A title that spans the last columns may lack their separators.
    spare = [""] * (len(below[1].cells) - len(main.cells)) if len(below) > 1 else []
    context = [row.cells for row in above], [row.cells for row in below[1:]]
    header = stacked_header(main.cells + spare, *context, wanted)
    if spare and not header.rows_below:
        header = stacked_header(main.cells, *context, wanted)
    return replace(main, cells=header.cells, last_line=below[header.rows_below].last_line)


def _is_first_record(row: list[str], header: list[str]) -> bool:
    return all(header) and row[:1] not in ([""], header[:1]) and any(map(is_numeric, row))
