"""From a workbook of any kind to the grid on one of its sheets."""

import struct
import zipfile
import zlib
from collections import defaultdict
from xml.etree import ElementTree

import numpy as np

from knapcert.files import sources
from knapcert.files.tables.grids.grid import Grid
from knapcert.files.tables.grids.headers import HEADER_ROWS, REACH, Headers
from knapcert.files.tables.grids.stacking import Header, stacked_header
from knapcert.files.tables.workbooks.book import Book, Sheet, open_archive
from knapcert.files.tables.workbooks.exact_digits import with_exact_digits
from knapcert.support.errors import InputError
from knapcert.support.options import option
from knapcert.support.text import quoted

_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    struct.error,
    ElementTree.ParseError,
    ArithmeticError,
    AssertionError,
    EOFError,
    LookupError,
    OSError,
    RuntimeError,
    ValueError,
)


def workbook_grid(loaded: sources.Loaded, wanted: Headers, choice: str | int | None) -> Grid:
    """Read the given sheet, or else the only one that has the required columns."""
    try:
        book = _open(loaded)
        if choice is None:
            title, sheet = _find_sheet(loaded.name, book, wanted)
        else:
            title = _chosen_title(loaded.name, book, choice)
            sheet = _laid_out(book.sheet(title))
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"{loaded.name}: the workbook is damaged or cut off ({quoted(error)})") from None
    name = f"{loaded.name}, sheet {quoted(title)}"
    if (found := _find_header(sheet, wanted)) is None:
        raise InputError(f"{name}: {'there is no header' if sheet.rows else 'the sheet is empty'}")
    main, header = found
    first = main + header.rows_below + 1
    headers, body = with_exact_digits(wanted.named(header.cells), sheet.rows[first:])
    merged_rows: dict[int, set[int]] = defaultdict(set)
    for top, bottom, column in sheet.merges:
        merged_rows[column].update(range(top + 2, min(bottom + 1, len(sheet.rows)) + 1))
    return Grid(
        name=name,
        headers=headers,
        places=wanted.locate(headers, name),
        column=lambda place: [row[place] for row in body],
        rows=np.arange(first + 1, len(sheet.rows) + 1),
        merged_rows=dict(merged_rows),
        remarks=sheet.remarks,
    )


def _open(loaded: sources.Loaded) -> Book:
    if not loaded.content.startswith(b"PK"):
        from knapcert.files.tables.workbooks.xls import XlsBook

        return XlsBook(loaded)
    archive = open_archive(loaded)
    if "xl/workbook.xml" in archive.namelist():
        from knapcert.files.tables.workbooks.xlsx import XlsxBook

        return XlsxBook(loaded, archive)
    if "content.xml" in archive.namelist():
        from knapcert.files.tables.workbooks.ods import OdsBook

        return OdsBook(loaded.name, archive)
    raise InputError(f"{loaded.name}: this is a zip archive but no xlsx or ods workbook; unpack it, or save it as xlsx")


def _laid_out(sheet: Sheet) -> Sheet:
    """The sheet with rows of one length, in which a cell that is merged downwards speaks for each of its rows."""
    width = max(map(len, sheet.rows), default=0)
    for cells in sheet.rows:
        if len(cells) < width:
            cells.extend([""] * (width - len(cells)))
    for top, bottom, column in sheet.merges:
        for cells in sheet.rows[top + 1 : bottom + 1] if column < width else ():
            cells[column] = sheet.rows[top][column]
    return sheet


def _find_header(sheet: Sheet, wanted: Headers) -> tuple[int, Header] | None:
    """The header, and the place of its main row."""
    rows = sheet.rows
    main = wanted.choose(rows[:HEADER_ROWS])
    if main is None:
        return None
    return main, stacked_header(rows[main], rows[:main][::-1], rows[main + 1 : main + 1 + REACH], wanted)


def _chosen_title(name: str, book: Book, choice: str | int) -> str:
    """The sheet with that title, or else with that number among the visible ones."""
    choices = {str(number): title for number, title in enumerate(book.visible, start=1)}
    if isinstance(choice, str):
        choices |= {title.strip().casefold(): title for title in book.titles}
    title = choices.get(str(choice).strip().casefold())
    if title is None:
        listing = ", ".join(f"{number}: {quoted(title)}" for number, title in enumerate(book.visible, start=1))
        raise InputError(f"{name}: there is no sheet {quoted(choice)}. {option('sheet')} takes one of {listing}")
    return title


def _find_sheet(name: str, book: Book, wanted: Headers) -> tuple[str, Sheet]:
    complete: list[str] = []
    best: tuple[str, Sheet] | None = None
    best_score = (False, -1, -1)
    for title in book.visible:
        sheet = _laid_out(book.sheet(title))
        header = found[1].cells if (found := _find_header(sheet, wanted)) else []
        if is_complete := wanted.is_complete(header):
            complete.append(title)
        if (score := (is_complete, *wanted.score(header))) > best_score:
            best, best_score = (title, sheet), score
    if len(complete) > 1:
        listing = ", ".join(map(quoted, complete))
        raise InputError(f"{name}: the sheets {listing} each hold such a table; choose one with {option('sheet')}")
    if best is None:
        raise InputError(f"{name}: the workbook has no visible sheet; name one with {option('sheet')}")
    return best
