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
from knapcert.files.tables.grids.lines import Lines
from knapcert.model.column import Column
from knapcert.model.numbers import EXACT, spell
from knapcert.model.written import DOLLARS_IN_THOUSANDS, respell
from knapcert.support.errors import CellError, InputError
from knapcert.support.options import option
from knapcert.support.text import quoted

_MARK_NAMES = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}
_NEEDS_POINT = re.compile(r"\.(?:\d{4}|\d\d?\b)")
_MARK_WORDS = {".": "point", ",": "comma"}


class _WrongMarkError(CellError):
    """The cell is a number, but only under the other decimal mark."""


class Numbers(NamedTuple):
    columns: dict[str, Column]
    mark: str
    # A cell that was taken for a decimal, but may well hold thousands.
    doubt: CellError | None = None


def read_numbers(columns: Mapping[str, Cells], *, decimal: str | None, favours_point: bool) -> Numbers:
    """Exact numbers from cells, none of them empty. Raises `CellError` for one that is no number, or is in doubt."""
    if decimal is not None:
        if (mark := _MARK_NAMES.get(str(decimal).lower())) is None:
            raise InputError(f"{option('decimal')}: {quoted(decimal)} is neither '.' nor ','")
        return _read(columns, mark)
    numbers = _read_under_own_mark(columns, favours_point=favours_point)
    return numbers._replace(doubt=numbers.doubt or _stray_thousands(columns, numbers.mark))


def _read_under_own_mark(columns: Mapping[str, Cells], *, favours_point: bool) -> Numbers:
    texts = list(map(joined_text, columns.values()))
    has_comma = any("," in text or "，" in text for text in texts)
    try:
        by_point = _read(columns, ".")
    except _WrongMarkError as needs_comma:
        try:
            return _read(columns, ",")
        except _WrongMarkError as needs_point:
            raise _conflict(columns, needs_comma, needs_point) from None
    pointed = [text for text in texts if "." in text or "．" in text]
    if not has_comma and (not pointed or any(map(_NEEDS_POINT.search, pointed))):
        return by_point
    try:
        by_comma = _read(columns, ",")
    except CellError:
        return by_point
    for name, cells in columns.items():
        differing = np.flatnonzero(by_point.columns[name].doubles != by_comma.columns[name].doubles).tolist()
        if not differing:
            continue
        index = differing[0]
        point, comma = (float(reading.columns[name][index]) for reading in (by_point, by_comma))
        choice = f"Give {option('decimal', '.')} for {point:g}, or {option('decimal', ',')} for {comma:g}"
        if has_comma and favours_point and re.match(DOLLARS_IN_THOUSANDS, cells[index]):
            return by_point
        if has_comma or not favours_point:
            reason = f"{quoted(cells[index])} is ambiguous, and no other number shows the decimal mark"
            raise CellError(name, index, f"{reason}. {choice}")
        if _suggest_thousands(cells, by_point.columns[name], differing):
            reason = f"{quoted(cells[index])} is read as {point:g}, but its point may separate thousands"
            return by_point._replace(doubt=CellError(name, index, f"{reason}. {choice}"))
    return by_point


def _suggest_thousands(cells: Cells, as_decimals: Column, pointed: list[int]) -> bool:
    """Whether three digits after each point are unlikely to be decimals: in money, or beside 950, or as 1.250 and 3."""
    if any(written.currency for index in pointed if (written := respell(cells[index], "."))):
        return True
    whole = np.delete(np.abs(as_decimals.doubles), pointed)
    is_padded = any(re.search(r"0\W*$", cells[index]) for index in pointed)
    return bool((whole >= 100).any() or (is_padded and whole.any()))


def _stray_thousands(columns: Mapping[str, Cells], mark: str) -> CellError | None:
    """A column from another source may have its own style: 1.250 beside 950, where other columns have 0.5."""
    in_thousands = rf"[1-9][0-9]{{0,2}}[{mark}][0-9]{{3}}(?![0-9])"
    for name, cells in columns.items():
        text = joined_text(cells)
        if mark not in text or re.search(rf"[{mark}](?![0-9]{{3}}(?![0-9eE]))|(?<![0-9])0[{mark}]|[0-9]{{4}}", text):
            continue
        padded = re.search(rf"{in_thousands}(?<=0)", text)
        if padded and re.search(r"(?m)^[^0-9.,\n]*[0-9]{3}[^0-9.,\n]*$", text):
            index = next(index for index, cell in enumerate(cells) if isinstance(cell, str) and padded[0] in cell)
            reason = f"{quoted(cells[index])} is read with a decimal {_MARK_WORDS[mark]}, as the other columns have one"
            advice = f"If it separates thousands here, take it out; otherwise give {option('decimal', mark)}"
            return CellError(name, index, f"{reason}. {advice}")
    return None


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


def joined_text(cells: Cells) -> str:
    if isinstance(cells, np.ndarray):
        return ""
    if isinstance(cells, Lines):
        return cells.text
    try:
        return "\n".join(cells)
    except TypeError:
        return "\n".join(cell for cell in cells if isinstance(cell, str))


def _read(columns: Mapping[str, Cells], mark: str) -> Numbers:
    return Numbers({name: _read_column(name, cells, mark) for name, cells in columns.items()}, mark)


def _read_column(name: str, cells: Cells, mark: str) -> Column:
    # Most columns hold plain decimals, which the model parses in bulk.
    if isinstance(cells, Lines) and (mark == "." or "." not in cells.text):
        lines = cells.text if mark == "." else cells.text.replace(",", ".")
        if (column := Column.from_plain(lines, Lines(lines, len(cells)))) is not None:
            return column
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
