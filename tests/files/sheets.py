"""One sheet of made-up cells, saved as xlsx, xls or ods."""

import datetime
import io

import xlsxwriter
import xlwt
from odf import opendocument, table, text


# A cell is a value, or a pair: ("%", share), ("=", a formula's value), ("#", None) or ("merged", value) over two rows.
def cells_of(rows):
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            if cell is not None:
                yield row, column, *(cell if isinstance(cell, tuple) else (None, cell))


def xlsx(rows, percent="0.0%"):
    class Exact(float):
        def __format__(self, _):
            return repr(self)

    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"default_date_format": "yyyy-mm-dd"}) as book:
        sheet = book.add_worksheet("Offers")
        for row, column, kind, value in cells_of(rows):
            if kind == "merged":
                sheet.merge_range(row, column, row + 1, column, value)
            elif kind in ("=", "#"):
                sheet.write_formula(row, column, "=A1", None, "#N/A" if kind == "#" else Exact(value))
            else:
                sheet.write(row, column, value, *[book.add_format({"num_format": percent})] * (kind == "%"))
    return buffer.getvalue()


def xls(rows):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Offers")
    for row, column, kind, value in cells_of(rows):
        code = "0.0%" if kind == "%" else "YYYY-MM-DD" if isinstance(value, datetime.date) else "General"
        if kind == "merged":
            sheet.write_merge(row, row + 1, column, column, value)
        elif kind == "#":
            sheet.row(row).set_cell_error(column, 0x2A)
        else:
            sheet.write(row, column, value, xlwt.easyxf(num_format_str=code))
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def ods_cell(cell):
    kind, value = cell if isinstance(cell, tuple) else (None, cell)
    if kind == "#":
        element = table.TableCell(valuetype="string", formula="of:=NA()")
        element.setAttrNS("urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0", "value-type", "error")
    elif isinstance(value, datetime.date):
        element = table.TableCell(valuetype="date", datevalue=value.isoformat())
    elif isinstance(value, int | float):
        element = table.TableCell(valuetype="percentage" if kind == "%" else "float", value=repr(value))
    else:
        element = table.TableCell(valuetype="string") if value else table.TableCell()
    element.addElement(text.P(text="#N/A" if kind == "#" else value or ""))
    for attribute, setting in {"=": {"formula": "of:=A1"}, "merged": {"numberrowsspanned": 2}}.get(kind, {}).items():
        element.setAttribute(attribute, setting)
    return element


def ods(rows, repeats=1):
    document, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Offers")
    for number, cells in enumerate([*rows, []]):
        # LibreOffice pads a sheet to its full size.
        row = table.TableRow(numberrowsrepeated=1 if not number else repeats if cells else 1_048_000)
        for element in [*map(ods_cell, cells), table.TableCell(numbercolumnsrepeated=16_000)]:
            row.addElement(element)
        sheet.addElement(row)
    document.spreadsheet.addElement(sheet)
    buffer = io.BytesIO()
    document.write(buffer)
    return buffer.getvalue()
