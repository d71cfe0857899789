"""Small made-up tables, and the ways in which people save them."""

import csv
import gzip
import io
from decimal import Decimal

import openpyxl
import polars as pl
import pytest

import knapcert
from knapcert.support.doubts import collecting_warnings
from knapcert.support.options import command_line_terms

TABLE = [
    ["group", "option", "value", "weight", "deviation"],
    ["Café crème", "007", "1250.5", "0.72", "0.144"],
    ["Café crème", "7", "2300.25", "1.5", "0.3"],
    ['Müsli, 12" box', "1e3", "83.125", "-2.25", "0"],
    ['Müsli, 12" box', "NA", "1200000", "3", "1.5"],
    ["Jalapeño; hot", "small", "-14.5", "1100", "0.25"],
    ["Jalapeño; hot", "large", "60.08", "0.8", "0.16"],
]
MENUS = [
    ["product", "demand", "price", "demand_deviation", "reference_price"],
    ["Café crème", "1250.5", "2.4", "100.25", "2.5"],
    ["Café crème", "1100", "2.75", "90", "2.5"],
    ["007", "83.125", "1199.99", "8", "1250"],
    ["007", "60", "1300", "6.5", "1250"],
    ['Müsli, 12" box', "1200000", "0.8", "1500", "0.9"],
    ['Müsli, 12" box', "900000", "0.95", "0", "0.9"],
]


def text(rows, delimiter=",", end="\n", **dialect):
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=delimiter, lineterminator=end, **dialect).writerows(rows)
    return buffer.getvalue()


def with_numbers(rows, style):
    """`rows` with `style` applied to the Decimal of each number."""
    first = 2 if "option" in rows[0] else 1
    return [rows[0]] + [row[:first] + [style(Decimal(cell)) for cell in row[first:]] for row in rows[1:]]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return saved(book)


def saved(book):
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def frame(rows):
    return pl.DataFrame(rows[1:], schema=rows[0], orient="row", infer_schema_length=None)


def parquet(table):
    buffer = io.BytesIO()
    table.write_parquet(buffer)
    return buffer.getvalue()


def as_file(content):
    file = io.BytesIO(content.encode() if isinstance(content, str) else content)
    file.name = "offers.csv"
    return file


def read(content, **options):
    """The problem in `content`: text, bytes, or anything else that `read_table` takes."""
    source = as_file(content) if isinstance(content, str | bytes) else content
    with command_line_terms():
        return knapcert.read_table(source, **{"capacity": 5, "gamma": 0} | options)


def warnings_of(content, **options):
    with collecting_warnings() as texts:
        problem = read(content, **options)
    assert list(problem.origin.warnings) == texts
    return texts


def refusal(content, **options):
    with pytest.raises(knapcert.InputError) as caught:
        read(content, **options)
    return str(caught.value)


def rows_of(problem):
    """Each option as (group, option, value, weight, deviation)."""
    table = problem.table
    groups = [group for group, size in zip(table.groups, table.sizes, strict=True) for _ in range(size)]
    numbers = (column.fractions() for column in (table.value, table.weight, table.deviation))
    return list(zip(groups, table.options, *numbers, strict=True))


def _continental(number, gap=""):
    return f"{number:,}".translate({ord("."): ",", ord(","): gap})


def _accounting(number):
    return " $-   " if not number else f" $({-number:,})" if number < 0 else f" ${number:,} "


def _totals(rows, label):
    numbers = with_numbers(rows, Decimal)[1:]
    sums = [sum(column) if isinstance(column[0], Decimal) else "" for column in zip(*numbers, strict=True)]
    return [label, *sums[1:]]


def _headed(rows, style):
    return [list(map(style, rows[0])), *rows[1:]]


def _typed(rows):
    return with_numbers(rows, float)


_TITLE = [["Offers, spring; draft"], ["Exported", "2026-03-01"], []]

FORMS = {
    "clean": text,
    "byte-order mark": lambda rows: text(rows).encode("utf-8-sig"),
    "utf-16": lambda rows: text(rows, "\t", "\r\n").encode("utf-16"),
    "utf-16 big-endian": lambda rows: ("\ufeff" + text(rows)).encode("utf-16-be"),
    "utf-16 unmarked": lambda rows: text(rows).encode("utf-16-le"),
    "utf-32": lambda rows: text(rows).encode("utf-32"),
    "cp1252": lambda rows: text(with_numbers(rows, lambda number: f"€{number}")).encode("cp1252"),
    "latin-1": lambda rows: text(rows).encode("latin-1"),
    "decomposed accents": lambda rows: text(rows).replace("é", "e\u0301", 1),
    "crlf": lambda rows: text(rows, end="\r\n"),
    "cr": lambda rows: text(rows, end="\r"),
    "cr cr lf": lambda rows: text(rows, end="\r\r\n"),
    "mixed line ends": lambda rows: text(rows[:3], end="\r\n") + text(rows[3:]),
    "no last line end": lambda rows: text(rows).rstrip(),
    "ctrl-z": lambda rows: text(rows) + "\x1a",
    "semicolons": lambda rows: text(rows, ";"),
    "tabs": lambda rows: text(rows, "\t"),
    "bars": lambda rows: text(rows, "|"),
    "sep line": lambda rows: "sep=;\r\n" + text(rows, ";"),
    "sep line of a rare separator": lambda rows: '\ufeff"sep=^"\n' + text(rows, "^"),
    "all quoted": lambda rows: text(rows, quoting=csv.QUOTE_ALL),
    "spaces around separators": lambda rows: text(rows, "~", quoting=csv.QUOTE_ALL).replace("~", "  , "),
    "spare separator on each row": lambda rows: text([*row, ""] for row in rows),
    "spare separator below the header": lambda rows: text([[*rows[0], "note"], *([*r, "x", ""] for r in rows[1:])]),
    "decimal commas": lambda rows: text(with_numbers(rows, _continental), ";"),
    "quoted decimal commas": lambda rows: text(with_numbers(rows, _continental)),
    "thousands commas": lambda rows: text(with_numbers(rows, "{:,}".format)),
    "thousands points": lambda rows: text(with_numbers(rows, lambda n: _continental(n, ".")), ";"),
    "thousands spaces": lambda rows: text(with_numbers(rows, lambda n: _continental(n, " ")), ";"),
    "thousands no-break spaces": lambda rows: text(with_numbers(rows, lambda n: _continental(n, "\u202f")), ";"),
    "thousands apostrophes": lambda rows: text(with_numbers(rows, lambda n: f"CHF {n:,}".replace(",", "’")), ";"),
    "pounds": lambda rows: text(with_numbers(rows, lambda n: f"£{n:,}".replace("£-", "-£"))),
    "euros": lambda rows: text(with_numbers(rows, lambda n: _continental(n, ".") + "\xa0€"), ";").encode("cp1252"),
    "accounting": lambda rows: text(with_numbers(rows, _accounting)),
    "exponents": lambda rows: text(with_numbers(rows, "{:.8E}".format)),
    "typographic minus": lambda rows: text(with_numbers(rows, lambda n: str(n).replace("-", "−"))),
    "capital headers": lambda rows: text(_headed(rows, str.upper)),
    "spaced headers": lambda rows: text(_headed(rows, lambda name: f" {name.replace('_', ' ').title()} ")),
    "wrapped headers": lambda rows: text(_headed(rows, lambda name: name.replace("_", "\n") + "\n")),
    "title": lambda rows: text(_TITLE + rows),
    "title above semicolons": lambda rows: "Offers, by group, with value, weight\n\n" + text(rows, ";"),
    "title with a stray quote": lambda rows: '"Best offers\n' + text(rows),
    "empty rows": lambda rows: text(rows[:3]) + "\n  \n,,,,\n" + text(rows[3:]) + ",,,,\n,,\n\n",
    "extra columns": lambda rows: text([["id", *rows[0], "brand"], *([1, *row, "a,\nb"] for row in rows[1:])]),
    "short rows in an extra column": lambda rows: text([[*rows[0], "note"], *rows[1:]]),
    "columns reversed": lambda rows: text(row[::-1] for row in rows),
    "unnamed index": lambda rows: text([index or "", *row] for index, row in enumerate(rows)),
    "groups apart": lambda rows: text([rows[0], *rows[1::2], *rows[2::2]]),
    "files joined": lambda rows: "\ufeff" + text(rows[:3]) + "\ufeff" + text([rows[0], *rows[3:]]),
    "totals": lambda rows: text([*rows, [], _totals(rows, "Total")]),
    "totals without a label": lambda rows: text([*rows, _totals(rows, "")]),
    "totals on top": lambda rows: text([rows[0], _totals(rows, "Grand total:"), *rows[1:]]),
    "gzip": lambda rows: gzip.compress(text(rows, ";").encode("utf-16")),
    "xlsx": lambda rows: workbook(Offers=_typed(rows)),
    "xlsx of text": lambda rows: workbook(Offers=with_numbers(rows, _continental)),
    "xlsx with title and totals": lambda rows: workbook(
        Offers=[[None, *row] for row in [*_TITLE, *_typed(rows), [], _totals(rows, "Sum")]]
    ),
    "xlsx behind other sheets": lambda rows: workbook(Notes=[["Read me"]], Empty=[], Offers=_typed(rows)),
    "parquet": lambda rows: parquet(frame(_typed(rows))),
    "parquet of decimals": lambda rows: parquet(frame(with_numbers(rows, Decimal))),
    "parquet of text": lambda rows: parquet(frame(rows)),
    "parquet of float32 and categories": lambda rows: parquet(
        frame(_typed(rows)).cast({pl.Float64: pl.Float32, pl.String: pl.Categorical})
    ),
}
