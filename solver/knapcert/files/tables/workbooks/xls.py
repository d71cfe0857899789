"""Old Excel workbooks, by xlrd, which tells each cell's format and error."""

import io
from typing import Any

import xlrd

from knapcert.files import sources
from knapcert.files.tables.grids.grid import check_size
from knapcert.files.tables.workbooks.book import Sheet, error_cell
from knapcert.files.tables.workbooks.shown import as_shown, percent_kind
from knapcert.support.errors import InputError
from knapcert.support.text import quoted


class XlsBook:
    def __init__(self, loaded: sources.Loaded) -> None:
        self._name = loaded.name
        try:
            self._book = xlrd.open_workbook(
                file_contents=loaded.content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
            )
        # On a damaged file, xlrd fails with whatever error its parsing runs into.
        except Exception as error:
            reason = "has a password, or is damaged or cut off"
            raise InputError(f"{loaded.name}: the workbook {reason} ({quoted(error)})") from None
        self.titles = self._book.sheet_names()
        self.visible = [sheet.name for sheet in self._book.sheets() if not sheet.visibility]
        codes = {key: style.format_str or "" for key, style in self._book.format_map.items()}
        self._percent_kinds = [percent_kind(codes.get(style.format_key, "")) for style in self._book.xf_list]

    def sheet(self, title: str) -> Sheet:
        sheet = self._book.sheet_by_name(title)
        check_size(f"{self._name}, sheet {quoted(title)}", sheet.nrows, sheet.ncols)
        merges = [(top, end - 1, left) for top, end, left, _ in sheet.merged_cells if end - 1 > top]
        return Sheet([list(map(self._cell, sheet.row(row))) for row in range(sheet.nrows)], merges)

    def _cell(self, cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            # xlrd does not tell which numbers come from formulas.
            return as_shown(cell.value, percent=self._percent_kinds[cell.xf_index], computed=True)
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, self._book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return error_cell(xlrd.error_text_from_code.get(cell.value, "#VALUE!"))
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value
