"""A number as its sheet shows it, where that is not what the workbook stores."""

import re
from decimal import Decimal

from knapcert.files.tables.grids.grid import Computed, Percentage, PercentSigned

# In a number format, a % in quotes or after one of these signs is only a letter, and scales nothing.
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')
_UNSHOWN = re.compile(r"_.|\[[^\]]*\]")
# A spreadsheet shows at most 15 digits, and a difference of close numbers loses a few more.
_SHOWN_DIGITS = (15, 11)
# So many zeros or nines in a row are no chance.
_RUN = 5


def percent_kind(code: str) -> type[float] | None:
    """The type of a number in the format `code`, if that shows a %."""
    if "%" in _LITERAL.sub("", code):
        return Percentage
    return PercentSigned if "%" in _UNSHOWN.sub("", code) else None


def as_shown(number: float, *, percent: type[float] | None, computed: bool) -> float:
    """A formula such as =0.1+0.2 stores 0.30000000000000004, and means what it shows."""
    short = _without_residue(number) if computed else None
    if percent is not None:
        return percent(number if short is None else short)
    return number if short is None else Computed(short)


def _without_residue(number: float) -> float | None:
    if _digits(number) <= _SHOWN_DIGITS[0] or number == round(number):
        return None
    for digits in _SHOWN_DIGITS:
        rounded = float(f"{number:.{digits}g}")
        if _digits(rounded) <= digits - _RUN and abs(number) < 10 ** (digits - _RUN):
            return rounded
    return None


def _digits(number: float) -> int:
    return len(Decimal(repr(number)).normalize().as_tuple().digits)
