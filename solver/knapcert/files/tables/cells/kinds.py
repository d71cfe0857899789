"""What a single cell looks like, before the table's decimal mark is known."""

import datetime
import numbers
import re
from decimal import Decimal
from fractions import Fraction

import numpy as np

from knapcert.files.tables.grids.grid import Percentage, PercentSigned, Unreadable
from knapcert.model.written import is_percentage, respell

TYPED = (float, int, Decimal, Fraction, np.number, datetime.date, datetime.time, bytes)

_ABSENT = r"(?i)[-–—.]+|n[/.]?a\.?|<na>|nan|nat|null|none|nil|\\N"
_UNKNOWN = r"(?i)[-–—?.]+|#[a-z/0]+[!?]|#n/a|tb[acd]|missing|unknown"


def is_numeric(cell: object) -> bool:
    if isinstance(cell, str):
        if cell.replace(".", "", 1).isdecimal() and cell.isascii():
            return True
        return any(map(str.isdigit, cell)) and any(respell(without_plus_minus(cell), mark) for mark in ".,")
    return isinstance(cell, numbers.Real | Decimal) and not isinstance(cell, bool)


def is_absent(cell: object) -> bool:
    """Whether the cell is a usual way to say that there is no figure."""
    return isinstance(cell, str) and re.fullmatch(_ABSENT, cell) is not None


def is_missing(cell: object) -> bool:
    """Whether the figure is absent, or is not known yet, or failed to compute."""
    return is_absent(cell) or (isinstance(cell, str) and re.fullmatch(_UNKNOWN, cell) is not None)


def lacks_number(cell: object) -> bool:
    """Whether the cell holds no attempt at a number. A mistyped one, such as 1O, does."""
    if isinstance(cell, Unreadable):
        return cell.is_error
    if isinstance(cell, str):
        is_attempt = any(map(str.isdigit, cell)) or any(respell(cell, mark) for mark in ".,")
        return is_missing(cell) or not is_attempt
    return isinstance(cell, float | Decimal) and not Decimal(cell).is_finite()


def in_percent(cell: object) -> bool:
    return isinstance(cell, Percentage | PercentSigned) or is_percentage(cell)


def rough_numbers(cell: object) -> set[float]:
    """What the cell may mean, under either decimal mark."""
    if not isinstance(cell, str):
        return {float(str(cell))} if is_numeric(cell) and "/" not in str(cell) else set()
    readings = filter(None, (respell(cell, mark) for mark in ".,"))
    return {float(reading.plain) for reading in readings if "/" not in reading.plain}


def is_blank(cell: object) -> bool:
    return isinstance(cell, str) and not cell


def is_ruling(cell: object) -> bool:
    """Whether the cell is empty, or only part of a drawn line."""
    return isinstance(cell, str) and not cell.strip("-–—=_+:|`─ ")


def without_plus_minus(text: str) -> str:
    return text.strip().removeprefix("±").removeprefix("+/-").removeprefix("+/−").lstrip()
