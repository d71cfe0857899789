"""OpenDocument workbooks.

Calamine tells neither their percentages, nor their errors, nor their merged cells, and a pass that finds those has
read the values too.
"""

import datetime
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from knapcert.files.tables.grids.grid import Percentage, check_size
from knapcert.files.tables.workbooks.book import UNCOMPUTED, Sheet, error_cell
from knapcert.files.tables.workbooks.shown import as_shown
from knapcert.support.errors import InputError
from knapcert.support.text import quoted

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "style", "table", "text")
)
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_MOST_SPACES = 1000


class OdsBook:
    def __init__(self, name: str, archive: zipfile.ZipFile) -> None:
        self._name = name
        content = ElementTree.fromstring(archive.read("content.xml"))
        tables = content.findall(f"{_OFFICE}body/{_OFFICE}spreadsheet/{_TABLE}table")
        if not tables:
            raise InputError(f"{name}: this OpenDocument file is no spreadsheet")
        hidden = {
            style.get(f"{_STYLE}name")
            for style in content.iter(f"{_STYLE}style")
            if any(part.get(f"{_TABLE}display") == "false" for part in style)
        }
        self._tables = {table.get(f"{_TABLE}name", ""): table for table in tables}
        self.titles = list(self._tables)
        self.visible = [name for name, table in self._tables.items() if table.get(f"{_TABLE}style-name") not in hidden]

    def sheet(self, title: str) -> Sheet:
        rows: list[list[object]] = []
        merges = []
        number = width = 0
        for row in self._tables[title].iter(f"{_TABLE}table-row"):
            copies = _count(row, "number-rows-repeated")
            cells: list[object] = []
            for column, repeats, element in _placed(row):
                if (cell := _cell(element)) == "":
                    continue
                width = max(width, column + repeats)
                check_size(f"{self._name}, sheet {quoted(title)}", number + copies, width)
                cells += [""] * (column - len(cells)) + [cell] * repeats
                if (span := _count(element, "number-rows-spanned")) > 1:
                    merges.append((number, number + span - 1, column))
            # Empty rows are repeated to the end of the sheet, so they are laid out only before a full one.
            if cells:
                rows += [[] for _ in range(number - len(rows))]
                rows += [list(cells) for _ in range(copies)]
            number += copies
        return Sheet(rows, merges)


def _count(element: Element, attribute: str) -> int:
    return max(1, int(element.get(_TABLE + attribute, 1)))


def _placed(row: Element) -> Iterator[tuple[int, int, Element]]:
    """Each cell that no other covers, after its column and the number of its copies."""
    column = 0
    for element in row:
        repeats = _count(element, "number-columns-repeated")
        if element.tag == f"{_TABLE}table-cell":
            yield column, repeats, element
        column += repeats


def _cell(element: Element) -> object:
    kind = element.get(f"{_OFFICE}value-type")
    is_formula = element.get(f"{_TABLE}formula") is not None
    if kind in ("float", "currency", "percentage"):
        number = float(element.attrib[f"{_OFFICE}value"])
        return as_shown(number, percent=Percentage if kind == "percentage" else None, computed=is_formula)
    if kind == "date":
        return datetime.datetime.fromisoformat(element.attrib[f"{_OFFICE}date-value"])
    if kind == "boolean":
        return element.get(f"{_OFFICE}boolean-value") == "true"
    paragraphs = element.findall(f"{_TEXT}p")
    text = "\n".join(map(_text, paragraphs))
    if element.get(_CALC_TYPE) == "error":
        return error_cell(text)
    if is_formula and kind is None and not paragraphs:
        return UNCOMPUTED
    return element.get(f"{_OFFICE}string-value") or text


def _text(element: Element) -> str:
    if element.tag == f"{_TEXT}s":
        return " " * min(int(element.get(f"{_TEXT}c", 1)), _MOST_SPACES)
    own = {f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}.get(element.tag, element.text or "")
    return own + "".join(_text(part) + (part.tail or "") for part in element)
