"""Numbers as people write them, respelled as plain decimals and never rounded.

A table has one decimal mark. It is read under each of the two, and stands if only one reading works or both agree.
"""

import datetime
import re
from collections.abc import Mapping
from contextlib import suppress
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from knapcert.files.tables.grids.grid import Cells
from knapcert.model.column import Column
from knapcert.model.numbers import EXACT, spell
from knapcert.model.written import DOLLARS_IN_THOUSANDS, respell
from knapcert.support.errors import CellError, InputError
from knapcert.support.text import quoted

_MARK_NAMES = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}
_MARK_WORDS = {".": "point", ",": "comma"}


class _WrongMarkError(CellError):
    """The cell is a number, but only under the other decimal mark."""


class Reading(NamedTuple):
    columns: dict[str, Column]
    mark: str


def read_numbers(columns: Mapping[str, Cells], *, decimal: str | None, favours_point: bool) -> Reading:
    """Exact numbers from cells, none of them empty. Raises `CellError` for one that is no number, or is in doubt."""
    if decimal is not None:
        if (mark := _MARK_NAMES.get(str(decimal).lower())) is None:
            raise InputError(f"--decimal: {quoted(decimal)} is neither '.' nor ','")
        return _read(columns, mark)
    text = "".join(map(joined_text, columns.values()))
    has_comma = "," in text or "，" in text
    try:
        by_point = _read(columns, ".")
    except _WrongMarkError as needs_comma:
        try:
            return _read(columns, ",")
        except _WrongMarkError as needs_point:
            raise _conflict(columns, needs_comma, needs_point) from None
    if not has_comma and (favours_point or ("." not in text and "．" not in text)):
        return by_point
    try:
        by_comma = _read(columns, ",")
    except CellError:
        return by_point
    for name, cells in columns.items():
        for index in np.flatnonzero(by_point.columns[name].doubles != by_comma.columns[name].doubles).tolist():
            if favours_point and re.match(DOLLARS_IN_THOUSANDS, cells[index]):
                return by_point
            point, comma = (float(reading.columns[name][index]) for reading in (by_point, by_comma))
            reason = f"{quoted(cells[index])} is ambiguous, and no other number shows the decimal mark"
            raise CellError(name, index, f"{reason}. Give --decimal . for {point:g}, or --decimal , for {comma:g}")
    return by_point


def spellings(cells: Cells, mark: str) -> list[str]:
    """Cells that `read_numbers` has accepted, as plain decimals. Text such as 1.50 keeps its last zero."""
    is_plain = re.compile(rf"(?:0|[1-9][0-9]*+)(?:[{mark}][0-9]++)?").fullmatch

    def spelling(cell: object) -> str:
        if isinstance(cell, str) and is_plain(cell):
            return cell.replace(",", ".")
        text = spell(_respell_column("", [cell], mark)[0])
        keeps_digits = "/" in text or (isinstance(cell, str) and "e" not in text)
        return text if keeps_digits else f"{Decimal(text).normalize(EXACT):f}"

    return list(map(spelling, cells))


def refuse_relative_deviations(columns: Mapping[str, Cells]) -> None:
    """A deviation of 20% beside a weight of 50 more likely means 10 than 0.2."""
    in_percent = [name for name, cells in columns.items() if "%" in joined_text(cells)]
    for name in in_percent:
        if name.endswith("deviation"):
            nominal = name.removesuffix("deviation").rstrip("_")
            if not (nominal in in_percent if nominal else len(in_percent) > 1):
                index, cell = next(pair for pair in enumerate(columns[name]) if "%" in str(pair[1]))
                reason = "is a percentage, but a deviation is an amount, in the unit of the number that deviates"
                raise CellError(name, index, f"{quoted(cell)} {reason}")


def joined_text(cells: Cells) -> str:
    if isinstance(cells, np.ndarray):
        return ""
    try:
        return "".join(cells)
    except TypeError:
        return "".join(cell for cell in cells if isinstance(cell, str))


def _read(columns: Mapping[str, Cells], mark: str) -> Reading:
    return Reading({name: _read_column(name, cells, mark) for name, cells in columns.items()}, mark)


def _read_column(name: str, cells: Cells, mark: str) -> Column:
    # Most columns hold plain decimals, which the model validates with one match.
    with suppress(CellError):
        if mark == "." or isinstance(cells, np.ndarray):
            return Column.parse(name, cells)
        if "." not in joined_text(cells):
            return Column.parse(name, [cell.replace(",", ".") if isinstance(cell, str) else cell for cell in cells])
    return Column.parse(name, _respell_column(name, cells, mark))


def _respell_column(name: str, cells: Cells, mark: str) -> list[object]:
    respelled: list[object] = []
    column_currency = None
    for index, cell in enumerate(cells):
        if isinstance(cell, datetime.date | datetime.time):
            raise CellError(name, index, f"{quoted(cell)} is a date or a time, not a number")
        if not isinstance(cell, str):
            respelled.append(cell)
            continue
        if (written := respell(cell, mark)) is None:
            raise _unreadable(name, index, cell, mark)
        number, currency = written
        if currency:
            column_currency = column_currency or currency
            if currency != column_currency:
                raise CellError(name, index, f"{quoted(cell)} is in another currency than the {column_currency} above")
        respelled.append(number)
    return respelled


def _unreadable(name: str, index: int, cell: str, mark: str) -> CellError:
    if respell(cell, "," if mark == "." else ".") is not None:
        return _WrongMarkError(name, index, f"{quoted(cell)} is not a number with a decimal {_MARK_WORDS[mark]}")
    return CellError(name, index, f"{quoted(cell)} is not a number")


def _conflict(columns: Mapping[str, Cells], needs_comma: CellError, needs_point: CellError) -> CellError:
    """Blame the cell that comes later, since the table had set its style by then."""
    (first, first_mark), (odd, odd_mark) = sorted(
        [(needs_comma, "comma"), (needs_point, "point")], key=lambda pair: pair[0].index
    )
    odd_cell, first_cell = (quoted(columns[error.column][error.index]) for error in (odd, first))
    reason = f"{odd_cell} needs a decimal {odd_mark}, but {first_cell} needs a decimal {first_mark}"
    return CellError(odd.column, odd.index, f"{reason}; use one mark in the whole table")
