"""The rows of any delimited text, however irregular, by the `csv` module."""

import csv
import io
import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, islice

from knapcert.files.tables.cells.kinds import is_numeric
from knapcert.files.tables.grids.grid import check_size
from knapcert.support.errors import InputError
from knapcert.support.text import quoted

_LINE_END = re.compile(r"\r\n?|\n")
# Few enough rows that their lists die young, and never burden the garbage collector.
_BATCH = 256
# Decoded text holds no NUL.
_JOINT = "\0"


@dataclass(frozen=True)
class TextRow:
    cells: list[str]
    delimiter: str
    lines_above: int
    last_line: int


def lines_of(text: str) -> Iterator[str]:
    # StringIO would hold four bytes for each character.
    return io.TextIOWrapper(io.BytesIO(text.encode()), encoding="utf-8", newline="")


def _without_padding(text: str, delimiter: str) -> str:
    """Remove spaces after closing quotes, which the strict reader would take for a stray quote."""
    mark = re.escape(delimiter)
    padding = rf" ++(?=[{mark}\r\n]|\Z)"
    if '" ' not in text or not re.search(f'"{padding}', text):
        return text
    return re.sub(rf'((?<![^{mark}\r\n]) *+"(?:[^"]++|"")*+")(?:{padding})?', r"\1", text)


class TextRows:
    """The rows below the header, gathered column by column."""

    def __init__(self, name: str, header: TextRow, *, filled_width: int, may_have_notes: bool) -> None:
        # Each batch of a column is one string: a tenth of the memory, and its cells later lie side by side.
        self._columns: list[list[str]] = [[] for _ in header.cells]
        self.rows = array("q")
        self.short_rows: set[int] = set()
        self._name = name
        self._header = header
        # The cells from this place on may be empty, so a row's overflow can hide in them.
        self._filled_width = filled_width
        self._may_have_notes = may_have_notes
        self._overflow: InputError | None = None
        self._has_full_row = False

    def read(self, text: str) -> None:
        above = self._header.last_line
        lines = islice(lines_of(_without_padding(text, self._header.delimiter)), above, None)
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
        if self._is_sentence(row):
            # A note is one sentence, whatever separators it holds.
            return self._fitted([self._header.delimiter.join(row)], number)
        if "".join(row[width:]).strip():
            raise self._too_long(row, number)
        if self._overflow is None and "".join(row[self._filled_width :]).strip():
            self._overflow = self._too_long(row, number)
        return row[:width]

    def _is_sentence(self, row: list[str]) -> bool:
        return self._may_have_notes and " " in row[0].strip() and sum(map(is_numeric, row)) < 2 and bool(row[-1])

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
