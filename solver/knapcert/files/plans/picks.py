"""The picks of a result, as a file."""

from decimal import Decimal
from fractions import Fraction

from knapcert.files.tables.writing import Rows, csv_bytes, write_rows
from knapcert.model.column import Column
from knapcert.model.numbers import EXACT, from_spelling
from knapcert.model.selection import Selection
from knapcert.results.answers import Result
from knapcert.support.atomic import StrPath
from knapcert.support.errors import InputError

_HEADER = ("group", "option", "value", "weight", "deviation")


def write_picks(path: StrPath, result: Result) -> None:
    """Write one row for each pick, with exact numbers, as CSV or xlsx by the extension of `path`."""
    write_rows(path, _HEADER, _rows(picked(result)))


def picks_csv(result: Result) -> bytes:
    return csv_bytes(_HEADER, _rows(picked(result)))


def picked(result: Result) -> Selection:
    if not isinstance(result, Result):
        raise InputError(f"the result of solve is needed, not a {type(result).__name__}")
    if result.selection is None:
        raise InputError(f"the result is {result.status}, so there are no picks")
    return result.selection


def _rows(selection: Selection) -> Rows:
    table = selection.table
    numbers = [_exact(column.take(selection.rows)) for column in (table.value, table.weight, table.deviation)]
    return zip(map(str, selection), map(str, selection.values()), *numbers, strict=True)


def _exact(column: Column) -> list[Decimal | Fraction]:
    return [from_spelling(text) if "/" in text else Decimal(text).normalize(EXACT) for text in column.texts()]
