"""Rows as a CSV or xlsx file, in which text stays text and no digit of a number is lost."""

import csv
import io
import math
import os
import re
import sys
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import chain
from types import SimpleNamespace

from knapcert.files.tables.workbooks.exact_digits import EXACT_SUFFIX
from knapcert.model.numbers import exact_text, from_spelling, nearest_double
from knapcert.support.atomic import StrPath, check_writable, packed_for, write_atomically
from knapcert.support.errors import InputError
from knapcert.support.text import printable

Rows = Iterable[Sequence[object]]
_Cell = str | float | None

# What a spreadsheet would run. A plain negative number is harmless, and stays as it is.
_FORMULA = re.compile(r"[\t\r]|\s*(?!-[0-9]+(?:\.[0-9]+)?\Z)[-=+@－＝＋＠]")
_OTHER_FORMATS = (".xls", ".xlsm", ".xlsx.gz", ".ods", ".parquet", ".zip")


def write_rows(path: StrPath, header: Sequence[str], rows: Rows) -> None:
    """Write a table atomically: xlsx, tab-separated (`.tsv`) or else CSV, and compressed if the name ends in `.gz`.

    A `str` is text, None is an empty cell, and anything else is a number.
    """
    check_table_path(path)
    write_atomically(path, _table_bytes(path, header, rows))


def _table_bytes(path: StrPath, header: Sequence[str], rows: Rows) -> bytes:
    name = os.fspath(path).lower()
    if name.endswith(".xlsx"):
        return _workbook(path, _worksheet_cells(header, rows))
    delimiter = "\t" if name.endswith((".tsv", ".tsv.gz")) else ","
    return packed_for(path, csv_bytes(header, rows, delimiter=delimiter))


def check_table_path(path: StrPath) -> None:
    """Raise now if `write_rows` plainly cannot write to `path`."""
    check_writable(path)
    if os.fspath(path).lower().endswith(_OTHER_FORMATS):
        raise _unwritable(path, "a table is written as .csv, .tsv or .xlsx")


def csv_bytes(header: Sequence[str], rows: Rows, *, delimiter: str = ",") -> bytes:
    lines: list[str] = []
    # The writer quotes only the line breaks that its own line end holds, so it is given both kinds.
    writer = csv.writer(SimpleNamespace(write=lines.append), delimiter=delimiter, lineterminator="\r\n")
    writer.writerows(map(_field, row) for row in chain([header], rows))
    return "".join(line[:-2] + "\n" for line in lines).encode(errors="backslashreplace")


def _field(item: object) -> str:
    if isinstance(item, str):
        return "'" + item if _FORMULA.match(item) else item
    if isinstance(item, Decimal):
        return f"{item:f}" if abs(item.adjusted()) < 30 else str(item)
    if isinstance(item, Fraction):
        return exact_text(item)
    return "" if item is None else str(item)


class _Shortest(float):
    """XlsxWriter formats a number to 16 digits, and some doubles need 17."""

    def __format__(self, _: str) -> str:
        return repr(self).removesuffix(".0")


def _workbook(path: StrPath, rows: Iterable[Sequence[_Cell]]) -> bytes:
    import xlsxwriter

    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        for row, items in enumerate(rows):
            for column, cell in enumerate(items):
                if cell is None:
                    continue
                write = sheet.write_string if isinstance(cell, str) else sheet.write_number
                if write(row, column, cell) != 0:
                    raise _unwritable(path, f"row {row + 1} does not fit in a worksheet; write a .csv file instead")
        sheet.set_row(0, cell_format=book.add_format({"bold": True}))
        sheet.freeze_panes(1, 0)
        sheet.autofit()
    return buffer.getvalue()


def _worksheet_cells(header: Sequence[str], rows: Rows) -> list[list[_Cell]]:
    """The cells of a worksheet, whose numbers are doubles. Where one is not exact, a further column has its digits."""
    body = [[_cell_and_digits(item) for item in row] for row in rows]
    inexact = sorted({place for row in body for place, (_, digits) in enumerate(row) if digits is not None})
    names = [*header, *(header[place] + EXACT_SUFFIX for place in inexact)]
    table = [[_cell_and_digits(name)[0] for name in names]]
    for row in body:
        row += [(None, None)] * (len(header) - len(row))
        table.append([*(cell for cell, _ in row), *(row[place][1] for place in inexact)])
    return table


def _cell_and_digits(item: object) -> tuple[_Cell, str | None]:
    if item is None:
        return None, None
    if isinstance(item, str):
        return item.encode(errors="backslashreplace").decode(), None
    text = _field(item)
    if isinstance(item, bool) or not text[-1].isdigit():
        return text, None
    number = from_spelling(text)
    double = nearest_double(number)
    if not math.isfinite(double) or 0 < abs(double) < sys.float_info.min:
        # No worksheet holds a number of this size.
        return text, None
    return _Shortest(double), None if from_spelling(repr(double)) == number else text


def _unwritable(path: StrPath, reason: str) -> InputError:
    return InputError(f"cannot write {printable(os.fspath(path))}: {reason}")
