"""Excel workbooks.

Calamine reads the values. It gives an error or an uncomputed formula as an empty cell, and lays out every cell up
to the farthest, so a pass over the sheet's XML comes first: it finds those cells, and checks the extent.
"""

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

import numpy as np
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from knapcert.files import sources
from knapcert.files.tables.grids.grid import Grid, Unreadable, check_size
from knapcert.files.tables.grids.headers import HEADER_ROWS, Headers
from knapcert.support.errors import InputError
from knapcert.support.text import quoted

Rows = list[list[Any]]

_WORKBOOK = "xl/workbook.xml"
_REFERENCE = re.compile(rb""" r=["']([A-Z]{1,7})([0-9]{1,10})["']""")
_CELL = re.compile(
    rb"<(?:\w+:)?c( [^<>]*+)(?<!/)>\s*+(<(?:\w+:)?f\b[^<>]*+>(?:[^<]*+</[\w:]*f>)?)?\s*+(?:<[\w:]*v>([^<]*+))?"
)
_FORMULA_OR_ERROR = re.compile(rb"""[<:]f[ >/]|t=["']e["']""")
_CELL_TYPE = re.compile(rb""" t=["'](\w+)""")
_UNCOMPUTED = Unreadable("the formula has no computed value; open the workbook in a spreadsheet program and save it")
_DAMAGE = (
    CalamineError,
    zipfile.BadZipFile,
    zlib.error,
    ElementTree.ParseError,
    EOFError,
    KeyError,
    OSError,
    RuntimeError,
    ValueError,
)


def workbook_grid(loaded: sources.Loaded, wanted: Headers, sheet: str | int | None) -> Grid:
    """Read the given sheet, or else the only one that has the required columns."""
    try:
        book = _Workbook(loaded)
        title, rows = _find_sheet(book, wanted) if sheet is None else book.named(sheet)
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"{loaded.name}: the workbook is damaged or cut off ({quoted(error)})") from None
    name = f"{loaded.name}, sheet {quoted(title)}"
    header_row = wanted.choose(rows[:HEADER_ROWS])
    if header_row is None:
        raise InputError(f"{name}: {'there is no header' if rows else 'the sheet is empty'}")
    headers = [cell.strip() if isinstance(cell, str) else str(cell).removesuffix(".0") for cell in rows[header_row]]
    body = rows[header_row + 1 :]
    return Grid(
        name=name,
        headers=headers,
        places=wanted.locate(headers, name),
        column=lambda place: [row[place] for row in body],
        rows=np.arange(header_row + 2, len(rows) + 1),
    )


class _Workbook:
    def __init__(self, loaded: sources.Loaded) -> None:
        self.name = loaded.name
        self._archive = zipfile.ZipFile(io.BytesIO(loaded.content))
        if _WORKBOOK not in self._archive.namelist():
            raise InputError(f"{self.name}: this is a zip archive but no xlsx workbook; unpack it, or save it as xlsx")
        if sum(member.file_size for member in self._archive.infolist()) > sources.MAX_BYTES:
            raise sources.too_large(self.name, unpacked=True)
        # A member that is longer than it says fails its checksum.
        if (member := self._archive.testzip()) is not None:
            raise zipfile.BadZipFile(f"bad checksum in {member}")
        self._calamine = CalamineWorkbook.from_filelike(io.BytesIO(loaded.content))
        sheets = [sheet for sheet in self._calamine.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.titles = [sheet.name for sheet in sheets]
        self.visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        self._outline = ElementTree.fromstring(self._archive.read(_WORKBOOK))

    def named(self, sheet: str | int) -> tuple[str, Rows]:
        """The sheet with that title, or else with that number among the visible ones."""
        choices = {str(number): title for number, title in enumerate(self.visible, start=1)}
        if isinstance(sheet, str):
            choices |= {title.strip().casefold(): title for title in self.titles}
        title = choices.get(str(sheet).strip().casefold())
        if title is None:
            listing = ", ".join(f"{number}: {quoted(title)}" for number, title in enumerate(self.visible, start=1))
            raise InputError(f"{self.name}: there is no sheet {quoted(sheet)}. --sheet takes one of {listing}")
        return title, self.rows(title)

    def rows(self, title: str) -> Rows:
        """Every cell from A1 on."""
        xml = self._archive.read(self._part(title))
        check_size(f"{self.name}, sheet {quoted(title)}", *_extent(xml))
        sheet = self._calamine.get_sheet_by_name(title)
        rows: Rows = sheet.to_python(skip_empty_area=False)
        # A program that cannot compute formulas stores 0 for each, and asks for them to be computed on loading.
        settings = self._outline.find("{*}calcPr")
        distrust_zeros = settings is not None and settings.get("fullCalcOnLoad") in ("1", "true")
        for row, column, cell in _unreadable_cells(xml, distrust_zeros=distrust_zeros):
            rows.extend([] for _ in range(row + 1 - len(rows)))
            rows[row].extend([""] * (column + 1 - len(rows[row])))
            rows[row][column] = cell
        width = max(map(len, rows), default=0)
        for cells in rows:
            if len(cells) < width:
                cells.extend([""] * (width - len(cells)))
        # A cell that is merged downwards speaks for each of its rows.
        for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
            for cells in rows[top + 1 : bottom + 1] if left < width else ():
                cells[left] = rows[top][left]
        return rows

    def _part(self, title: str) -> str:
        links = ElementTree.fromstring(self._archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        parts = {
            sheet.get("name"): targets[link]
            for sheet in self._outline.iterfind(".//{*}sheet")
            for attribute, link in sheet.items()
            if attribute.endswith("}id")
        }
        return posixpath.normpath(posixpath.join("/xl", parts[title])).lstrip("/")


def _find_sheet(book: _Workbook, wanted: Headers) -> tuple[str, Rows]:
    complete: list[str] = []
    best: tuple[str, Rows] | None = None
    best_score = (False, -1, -1)
    for title in book.visible:
        rows = book.rows(title)
        place = wanted.choose(rows[:HEADER_ROWS])
        header = [] if place is None else rows[place]
        if is_complete := wanted.is_complete(header):
            complete.append(title)
        if (score := (is_complete, *wanted.score(header))) > best_score:
            best, best_score = (title, rows), score
    if len(complete) > 1:
        listing = ", ".join(map(quoted, complete))
        raise InputError(f"{book.name}: the sheets {listing} each hold such a table; choose one with --sheet")
    if best is None:
        raise InputError(f"{book.name}: the workbook has no visible sheet; name one with --sheet")
    return best


def _extent(xml: bytes) -> tuple[int, int]:
    """The number of rows and columns from A1 to the farthest cell that holds something."""
    filled = re.compile(_REFERENCE.pattern + rb"[^<>]*+(?<!/)>")
    last_row, columns = 0, set()
    for match in filled.finditer(xml):
        columns.add(match[1])
        if (row := int(match[2])) > last_row:
            last_row = row
    return last_row, max(map(_column_number, columns), default=0)


def _unreadable_cells(xml: bytes, *, distrust_zeros: bool) -> Iterator[tuple[int, int, Unreadable]]:
    """The row and column, from 0, of each error and each formula without a value."""
    if not _FORMULA_OR_ERROR.search(xml):
        return
    for match in _CELL.finditer(xml):
        attributes, formula, value = match.groups(b"")
        kind = typed[1] if (typed := _CELL_TYPE.search(attributes)) else b"n"
        if kind == b"e":
            cell = Unreadable(f"the cell holds the error {quoted(value.decode(errors='replace'))}")
        elif formula and kind == b"n" and (not value or (distrust_zeros and value == b"0")):
            cell = _UNCOMPUTED
        else:
            continue
        if reference := _REFERENCE.search(attributes):
            yield int(reference[2]) - 1, _column_number(reference[1]) - 1, cell


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number
