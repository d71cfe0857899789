"""Excel workbooks.

Calamine reads the values. It knows no percent format, gives an error or an uncomputed formula as an empty cell, and
lays out every cell up to the farthest. So passes over the sheet's XML check the extent, and find those cells.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from knapcert.files import sources
from knapcert.files.tables.grids.grid import check_size
from knapcert.files.tables.workbooks.book import UNCOMPUTED, Sheet, error_cell
from knapcert.files.tables.workbooks.shown import as_shown, percent_kind
from knapcert.support.text import quoted

_REFERENCE = re.compile(rb"""\sr=["']([A-Z]{1,7})([0-9]{1,10})["']""")
_CELL = re.compile(
    rb"<(?:\w+:)?(?:(row)\b([^<>]*+)>|c(\s[^<>]*+)?(?<!/)>\s*+(<(?:\w+:)?f\b[^<>]*+>(?:[^<]*+</[\w:]*f>)?)?"
    rb"\s*+(?:<[\w:]*v>([^<]*+))?|c(\s[^<>]*+)?(?<=/)>)"
)
_FORMULA_OR_ERROR = re.compile(rb"""[<:]f[ >/]|t=["']e["']""")
_ATTRIBUTE = re.compile(rb"""\s(\w+)=["']([^"']*)""")
_BUILT_IN_PERCENT = {"9": "0%", "10": "0.00%"}


class XlsxBook:
    def __init__(self, loaded: sources.Loaded, archive: zipfile.ZipFile) -> None:
        self._name = loaded.name
        self._archive = archive
        try:
            self._calamine = CalamineWorkbook.from_filelike(io.BytesIO(loaded.content))
        except CalamineError as error:
            raise ValueError(error) from None
        sheets = [sheet for sheet in self._calamine.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.titles = [sheet.name for sheet in sheets]
        self.visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        self._outline = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        self._links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        self._percent_styles = self._find_percent_styles()

    def sheet(self, title: str) -> Sheet:
        xml = self._archive.read(self._sheet_part(title))
        check_size(f"{self._name}, sheet {quoted(title)}", *_extent(xml))
        try:
            values = self._calamine.get_sheet_by_name(title)
        except CalamineError as error:
            raise ValueError(error) from None
        merges = [(top, bottom, left) for (top, left), (bottom, _) in values.merged_cell_ranges or () if bottom > top]
        sheet = Sheet(values.to_python(skip_empty_area=False), merges)
        if self._percent_styles or _FORMULA_OR_ERROR.search(xml):
            self._mark_cells(sheet, xml)
        return sheet

    def _mark_cells(self, sheet: Sheet, xml: bytes) -> None:
        """Put in what Calamine does not tell."""
        zeros, has_computed = [], False
        for row, column, attributes, is_formula, value in _cells(xml):
            kind = attributes.get(b"t", b"n")
            percent = self._percent_styles.get(attributes.get(b"s", b"0"))
            if kind == b"e":
                sheet.put(row, column, error_cell(value.decode(errors="replace")))
            elif kind == b"n" and is_formula and not value:
                sheet.put(row, column, UNCOMPUTED)
            elif kind == b"n" and value and (is_formula or percent is not None):
                if isinstance(number := sheet.rows[row][column], int | float):
                    sheet.put(row, column, as_shown(number, percent=percent, computed=is_formula))
                if is_formula and value == b"0":
                    zeros.append((row, column))
                has_computed |= is_formula and value != b"0"
        # A program that cannot compute formulas stores 0 for each, and asks for them to be computed on loading.
        settings = self._outline.find("{*}calcPr")
        if not zeros or settings is None or settings.get("fullCalcOnLoad") not in ("1", "true"):
            return
        if has_computed:
            sheet.remarks.append("formulas count with their saved values, some of them 0")
            return
        for row, column in zeros:
            sheet.put(row, column, UNCOMPUTED)

    def _find_percent_styles(self) -> dict[bytes, type[float]]:
        parts = [_part(link) for link in self._links if link.get("Type", "").endswith("/styles")]
        if not parts or parts[0] not in self._archive.namelist():
            return {}
        styles = ElementTree.fromstring(self._archive.read(parts[0]))
        codes = _BUILT_IN_PERCENT | {
            own.get("numFmtId", ""): own.get("formatCode", "") for own in styles.iterfind("{*}numFmts/{*}numFmt")
        }
        formats = [codes.get(style.get("numFmtId", ""), "") for style in styles.iterfind("{*}cellXfs/{*}xf")]
        return {b"%d" % number: kind for number, code in enumerate(formats) if (kind := percent_kind(code))}

    def _sheet_part(self, title: str) -> str:
        links = {link.get("Id"): link for link in self._links}
        parts = {
            sheet.get("name"): links[link]
            for sheet in self._outline.iterfind(".//{*}sheet")
            for attribute, link in sheet.items()
            if attribute.endswith("}id")
        }
        return _part(parts[title])


def _part(link: ElementTree.Element) -> str:
    return posixpath.normpath(posixpath.join("/xl", link.get("Target", ""))).lstrip("/")


def _extent(xml: bytes) -> tuple[int, int]:
    """The number of rows and columns from A1 to the farthest cell that holds something."""
    filled = re.compile(_REFERENCE.pattern + rb"[^<>]*+(?<!/)>")
    last_row, columns = 0, set()
    for match in filled.finditer(xml):
        columns.add(match[1])
        if (row := int(match[2])) > last_row:
            last_row = row
    return last_row, max(map(_column_number, columns), default=0)


def _cells(xml: bytes) -> Iterator[tuple[int, int, dict[bytes, bytes], bool, bytes]]:
    """Each cell's row and column from 0, its attributes, whether it is a formula, and its saved value."""
    row = column = -1
    for match in _CELL.finditer(xml):
        is_row, of_row, of_cell, formula, value, of_empty_cell = match.groups(b"")
        attributes = dict(_ATTRIBUTE.findall(of_row or of_cell or of_empty_cell))
        if is_row:
            row, column = int(attributes.get(b"r", row + 2)) - 1, -1
            continue
        # A cell without a reference follows the one before.
        column += 1
        if reference := _REFERENCE.search(of_cell or of_empty_cell):
            row, column = int(reference[2]) - 1, _column_number(reference[1]) - 1
        if formula or value:
            yield row, column, attributes, bool(formula), value


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number
