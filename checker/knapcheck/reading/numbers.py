"""Exact numbers from their spellings. Short decimals, the usual case, are converted in bulk."""

import re
from decimal import Decimal
from fractions import Fraction
from math import lcm
from typing import NamedTuple

from ..certificate import Column, column_of
from ..limits import Meter, RefusalError, width
from ..numerals import quote

WHOLE = re.compile(r"-?(?:0|[1-9][0-9]*)")
NUMBER = re.compile(
    rf"(?P<whole>{WHOLE.pattern})"
    r"(?:/(?P<denominator>[1-9][0-9]*)|(?:\.(?P<decimals>[0-9]+))?(?:[eE](?P<exponent>[+-]?[0-9]{1,8}))?)"
)
SHORT_WHOLE = re.compile(r"-?(?:0|[1-9][0-9]{0,69}+)")
SHORT_DECIMAL = re.compile(SHORT_WHOLE.pattern + r"(?:\.[0-9]{1,70}+)?")
# Lists of those, with a comma after each.
SHORT_WHOLES = re.compile(f"(?:{SHORT_WHOLE.pattern},)*+")
SHORT_DECIMALS = re.compile(f"(?:{SHORT_DECIMAL.pattern},)*+")
POWERS_OF_TEN = [10**places for places in range(71)]
DIGITS_PER_WIDTH = 150


class Spelling(NamedTuple):
    """The number above / below × 10^power."""

    above: str
    below: str
    power: int

    def numerator(self) -> int:
        return integer(self.above) * int(10 ** max(self.power, 0))

    def denominator(self) -> int:
        return integer(self.below) * int(10 ** max(-self.power, 0))


def integer(digits: str) -> int:
    # Python may be set to refuse more than 640 digits in int, but not in Decimal.
    return int(digits) if len(digits) <= 640 else int(Decimal(digits))


def spelling_of(text: str, place: str, meter: Meter) -> Spelling:
    """Take a number apart and pay for it, without yet making it."""
    meter.check("digits", len(text))
    match = NUMBER.fullmatch(text)
    if not match:
        raise RefusalError("unreadable", f"{place} holds {quote(text)}, which is not a well-formed number.")
    exponent = int(match["exponent"] or 0)
    meter.check("exponent", abs(exponent))
    digits = len(text) + abs(exponent)
    if digits > DIGITS_PER_WIDTH:
        meter.keep(1, 1 + digits // DIGITS_PER_WIDTH)
    decimals = match["decimals"] or ""
    return Spelling(match["whole"] + decimals, match["denominator"] or "1", exponent - len(decimals))


def read_number(text: str, place: str, meter: Meter) -> Fraction:
    spelling = spelling_of(text, place, meter)
    return Fraction(spelling.numerator(), spelling.denominator())


def all_match(pattern: re.Pattern[str], texts: list[str]) -> bool:
    """Whether the texts, none of which may hold a comma itself, make such a list."""
    joined = ",".join(texts) + ","
    return joined.count(",") == len(texts) and pattern.fullmatch(joined) is not None


def read_wholes(texts: list[str], place: str, meter: Meter) -> list[int]:
    meter.check("digits", max(map(len, texts), default=0))
    if all_match(SHORT_WHOLES, texts):
        return list(map(int, texts))
    for text in texts:
        if not WHOLE.fullmatch(text):
            raise RefusalError("unreadable", f"{place} holds {quote(text)}, which is not a whole number.")
    return [spelling_of(text, place, meter).numerator() for text in texts]


def read_column(texts: list[str], place: str, meter: Meter) -> Column:
    meter.check("digits", max(map(len, texts), default=0))
    meter.check("numbers", len(texts))
    if all_match(SHORT_WHOLES, texts):
        meter.keep(len(texts), 1)
        return column_of(list(map(int, texts)))
    numerators, denominators = ratios(texts, place, meter)
    common = 1
    for denominator in denominators:
        if common % denominator:
            common = lcm(common, denominator)
            meter.check("denominator", common.bit_length())
    meter.keep(len(texts), width([common]) + width(numerators) - 1)
    over_common = [above * (common // below) for above, below in zip(numerators, denominators, strict=True)]
    return column_of(over_common, common)


def ratios(texts: list[str], place: str, meter: Meter) -> tuple[list[int], list[int]]:
    """The numerators and denominators, not in lowest terms. All are paid for before a long one is made."""
    unusual_rows = []
    if not all_match(SHORT_DECIMALS, texts):
        unusual_rows = [row for row, text in enumerate(texts) if not SHORT_DECIMAL.fullmatch(text)]
    spellings = [spelling_of(texts[row], place, meter) for row in unusual_rows]
    decimals = texts.copy()
    for row in unusual_rows:
        decimals[row] = "0"
    numerators = [int(text.replace(".", "")) for text in decimals]
    denominators = [POWERS_OF_TEN[len(text.partition(".")[2])] for text in decimals]
    for row, spelling in zip(unusual_rows, spellings, strict=True):
        numerators[row] = spelling.numerator()
        denominators[row] = spelling.denominator()
    return numerators, denominators
