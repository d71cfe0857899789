"""CSV and its relatives."""

import csv
import io
import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, islice

import numpy as np

from knapcert.files.tables.grids.grid import Grid, check_size
from knapcert.files.tables.grids.headers import HEADER_ROWS, Headers
from knapcert.support.errors import InputError
from knapcert.support.text import quoted

_DELIMITERS = ",;\t|"
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "space": " "}
_SEP_LINE = re.compile(r'"?sep=([^"\r\n])"?[,;\t ]*(?:[\r\n]|$)', re.IGNORECASE)
_LINE_END = re.compile(r"\r\n?|\n")
_HEAD_CHARACTERS = 2**20
# Few enough rows that their lists die young, and never burden the garbage collector.
_BATCH = 256
# Decoded text holds no NUL.
_JOINT = "\0"


@dataclass(frozen=True)
class _Header:
    cells: list[str]
    delimiter: str
    last_line: int


def delimited_grid(text: str, name: str, wanted: Headers, delimiter: str | None) -> Grid:
    """Read `text`, whose delimiter is the one under which a row names the required columns."""
    check_size(name, max(text.count("\n"), text.count("\r")), 1)
    header = _find_header(text[:_HEAD_CHARACTERS], name, wanted, delimiter)
    if len(header.cells) == 1 and wanted.layout.renamable and not wanted.found(header.cells):
        raise InputError(
            f"{name}, row {header.last_line}: {quoted(header.cells[0])} is not a header of several columns. "
            "If the file is a table, name its separator with --delimiter"
        )
    places = wanted.locate(header.cells, name)
    check_size(name, 1, text.count(header.delimiter))
    filled = [place for ours, place in places.items() if ours not in wanted.layout.may_be_blank]
    body = _Body(name, header, filled_width=max(filled, default=-1) + 1)
    body.read(_without_padding(text, header.delimiter))
    return Grid(
        name=name,
        headers=header.cells,
        places=places,
        column=body.column,
        rows=np.array(body.rows, dtype=np.int64),
        short_rows=body.short_rows,
        favours_point=header.delimiter == ",",
    )


def _find_header(head: str, name: str, wanted: Headers, delimiter: str | None) -> _Header:
    if delimiter is not None:
        delimiters = _DELIMITER_NAMES.get(str(delimiter).lower(), str(delimiter))
        if len(delimiters) != 1 or delimiters in '"\r\n' or delimiters.isalnum():
            raise InputError(f"--delimiter: {quoted(delimiter)} is not a separator such as ';' or 'tab'")
    else:
        delimiters = declared[1] if (declared := _SEP_LINE.match(head)) else _DELIMITERS
    lines = list(islice(_lines(head), HEADER_ROWS))
    candidates = [row for mark in delimiters for row in _first_rows(lines, mark)]
    candidates.sort(key=lambda row: (row.last_line, -len(row.cells)))
    chosen = wanted.choose(row.cells for row in candidates)
    if chosen is not None:
        return candidates[chosen]
    if re.search(r"\w", head):
        raise InputError(f"{name}: there is no header; put the names of the columns in a row above the numbers")
    raise InputError(f"{name}: the file is empty")


def _first_rows(lines: list[str], delimiter: str) -> Iterator[_Header]:
    """A row from each line on, so that a stray quote in a title cannot swallow the header."""
    for start in range(len(lines)):
        reader = csv.reader(lines[start:], delimiter=delimiter, skipinitialspace=True)
        try:
            cells = next(reader)
        except csv.Error:
            continue
        yield _Header([cell.strip() for cell in cells], delimiter, start + reader.line_num)


def _lines(text: str) -> Iterator[str]:
    # StringIO would hold four bytes for each character.
    return io.TextIOWrapper(io.BytesIO(text.encode()), encoding="utf-8", newline="")


def _without_padding(text: str, delimiter: str) -> str:
    """Remove spaces after closing quotes, which the strict reader would take for a stray quote."""
    mark = re.escape(delimiter)
    padding = rf" ++(?=[{mark}\r\n]|\Z)"
    if '" ' not in text or not re.search(f'"{padding}', text):
        return text
    return re.sub(rf'((?<![^{mark}\r\n]) *+"(?:[^"]++|"")*+")(?:{padding})?', r"\1", text)


class _Body:
    """The rows below the header, gathered column by column."""

    def __init__(self, name: str, header: _Header, *, filled_width: int) -> None:
        # Each batch of a column is one string: a tenth of the memory, and its cells later lie side by side.
        self._columns: list[list[str]] = [[] for _ in header.cells]
        self.rows = array("q")
        self.short_rows: set[int] = set()
        self._name = name
        self._header = header
        # The cells from this place on may be empty, so a row's overflow can hide in them.
        self._filled_width = filled_width
        self._overflow: InputError | None = None
        self._has_full_row = False

    def read(self, text: str) -> None:
        above = self._header.last_line
        lines = islice(_lines(text), above, None)
        reader = csv.reader(lines, delimiter=self._header.delimiter, skipinitialspace=True, strict=True)
        while True:
            first = above + reader.line_num + 1
            batch: list[list[str]] = []
            try:
                batch.extend(islice(reader, _BATCH))
            except csv.Error as error:
                raise self._broken_quote(_first_lines(batch, first)[-1], error) from None
            if not batch:
                break
            has_breaks = above + reader.line_num + 1 != first + len(batch)
            self._add(batch, _first_lines(batch, first)[:-1] if has_breaks else range(first, first + len(batch)))
        # Where every row ends in a spare separator, none has overflowed.
        if self._overflow and self._has_full_row:
            raise self._overflow

    def column(self, place: int) -> list[str]:
        return _JOINT.join(self._columns[place]).split(_JOINT) if self.rows else []

    def _add(self, batch: list[list[str]], numbers: list[int] | range) -> None:
        if set(map(len, batch)) == {len(self._columns)}:
            self._has_full_row = True
        else:
            kept = [(row, number) for row, number in zip(batch, numbers, strict=True) if "".join(row).strip()]
            batch, numbers = [self._fitted(*pair) for pair in kept], [number for _, number in kept]
            check_size(self._name, len(self.rows) + len(batch), len(self._columns))
        self.rows.extend(numbers)
        for column, cells in zip(self._columns, zip(*batch, strict=True), strict=False):
            column.append(_JOINT.join(cells))

    def _fitted(self, row: list[str], number: int) -> list[str]:
        width = len(self._columns)
        if len(row) <= width:
            if len(row) < width:
                self.short_rows.add(number)
            else:
                self._has_full_row = True
            return row + [""] * (width - len(row))
        if "".join(row[width:]).strip():
            raise self._too_long(row, number)
        if self._overflow is None and "".join(row[self._filled_width :]).strip():
            self._overflow = self._too_long(row, number)
        return row[:width]

    def _too_long(self, row: list[str], number: int) -> InputError:
        delimiter = self._header.delimiter
        return InputError(
            f"{self._name}, row {number}: {quoted(delimiter.join(row))} has {len(row)} cells, but the header has "
            f"{len(self._columns)}. A label or a number that holds {quoted(delimiter)} needs double quotes around it"
        )

    def _broken_quote(self, number: int, error: csv.Error) -> InputError:
        if "field limit" in str(error):
            reason = f"a quote is never closed, or a cell has more than {csv.field_size_limit():,} characters"
        elif "end of data" in str(error):
            reason = "a quote is never closed; is the file cut off?"
        else:
            reason = 'a cell opens with a quote but does not end with it. Inside quotes, write a quote as ""'
        return InputError(f"{self._name}, row {number}: {reason}")


def _first_lines(batch: list[list[str]], first: int) -> list[int]:
    """The line on which each row starts, and then the line after the last."""
    return list(accumulate((1 + len(_LINE_END.findall(",".join(row))) for row in batch), initial=first))
