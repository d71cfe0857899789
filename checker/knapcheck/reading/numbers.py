"""Exact numbers from their spellings. Short decimals, the usual case, are converted in bulk."""

import json
import re
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from math import lcm
from operator import mul
from typing import NamedTuple

from ..certificate import ONE, Column, column_of
from ..limits import Meter, RefusalError, width
from ..numerals import quote

WHOLE = re.compile(r"-?(?:0|[1-9][0-9]*)")
NUMBER = re.compile(
    rf"(?P<whole>{WHOLE.pattern})"
    r"(?:/(?P<denominator>[1-9][0-9]*)|(?:\.(?P<decimals>[0-9]+))?(?:[eE](?P<exponent>[+-]?[0-9]{1,8}))?)"
)
SHORT_DIGITS = 70
SHORT_WHOLE = re.compile(rf"-?+(?:[1-9][0-9]{{0,{SHORT_DIGITS - 1}}}+|0)")
SHORT_DECIMAL = re.compile(rf"{SHORT_WHOLE.pattern}(?:\.[0-9]{{1,{SHORT_DIGITS}}}+)?+")
# One or more of those, with commas between them.
SHORT_WHOLES = re.compile(f"{SHORT_WHOLE.pattern}(?:,{SHORT_WHOLE.pattern})*+")
SHORT_DECIMALS = re.compile(f"{SHORT_DECIMAL.pattern}(?:,{SHORT_DECIMAL.pattern})*+")
DIGITS_AS_ZEROS = str.maketrans("123456789", "000000000")
POWERS_OF_TEN = [10**places for places in range(SHORT_DIGITS + 1)]
DIGITS_PER_WIDTH = 150
FEW_TEXTS = 20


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
    number = short_decimal(text) if len(text) <= SHORT_DIGITS else None
    if number is not None:
        meter.check("digits", len(text))
        return number
    spelling = spelling_of(text, place, meter)
    return Fraction(spelling.numerator(), spelling.denominator())


@lru_cache(maxsize=256)
def short_decimal(text: str) -> Fraction | None:
    """Rules give thousands of constraints the same few limits."""
    if not SHORT_DECIMAL.fullmatch(text):
        return None
    whole, _, decimals = text.partition(".")
    return Fraction(int(whole + decimals), POWERS_OF_TEN[len(decimals)])


def as_list(pattern: re.Pattern[str], texts: list[str]) -> str | None:
    """The texts with commas between them, if that matches the pattern and no text holds a comma itself."""
    joined = ",".join(texts)
    return joined if joined.count(",") == len(texts) - 1 and pattern.fullmatch(joined) else None


def read_wholes(texts: list[str], place: str, meter: Meter) -> list[int]:
    if meter.allowed["digits"] > SHORT_DIGITS and as_list(SHORT_WHOLES, texts):
        return list(map(int, texts))
    meter.check("digits", max(map(len, texts), default=0))
    for text in texts:
        if not WHOLE.fullmatch(text):
            raise RefusalError("unreadable", f"{place} holds {quote(text)}, which is not a whole number.")
    return [spelling_of(text, place, meter).numerator() for text in texts]


def read_column(texts: list[str], place: str, meter: Meter) -> Column:
    if texts and texts[0] in ("0", "1") and texts.count(texts[0]) == len(texts):
        # Such columns are common: no deviations, no budget, or a count of picks.
        meter.keep(len(texts), 1)
        number = int(texts[0])
        return Column(ONE, [number] * len(texts), largest=number)
    meter.check("digits", max(map(len, texts), default=0))
    meter.check("numbers", len(texts))
    joined = as_list(SHORT_DECIMALS, texts)
    if joined is None:
        return read_any_column(texts, place, meter)
    meter.keep(len(texts), 1)
    if "." not in joined:
        # These are JSON integers, and that parser is the quickest once it has started.
        return column_of(json.loads(f"[{joined}]") if len(texts) > FEW_TEXTS else list(map(int, texts)))
    return read_decimals(joined, meter)


def read_decimals(joined: str, meter: Meter) -> Column:
    """Short decimals, with commas between them. The shape of -12.5 is -00.0, and a column has few shapes."""
    shapes = joined.translate(DIGITS_AS_ZEROS).split(",")
    places = {shape: len(shape.partition(".")[2]) for shape in set(shapes)}
    most = max(places.values())
    common = 10**most
    meter.check("denominator", common.bit_length())
    factors = {shape: 10 ** (most - own) for shape, own in places.items()}
    without_points = joined.replace(".", "").split(",")
    numerators = map(mul, map(int, without_points), map(factors.__getitem__, shapes))
    return column_of(list(numerators), common)


def read_any_column(texts: list[str], place: str, meter: Meter) -> Column:
    """All the numbers are paid for before a long one is made."""
    long_or_rare = [
        None if SHORT_DECIMAL.fullmatch(text) else spelling_of(text, place, meter) for text in texts
    ]
    numerators = []
    denominators = []
    for text, spelling in zip(texts, long_or_rare, strict=True):
        if spelling is None:
            whole, _, decimals = text.partition(".")
            numerators.append(int(whole + decimals))
            denominators.append(POWERS_OF_TEN[len(decimals)])
        else:
            numerators.append(spelling.numerator())
            denominators.append(spelling.denominator())

    common = 1
    for denominator in denominators:
        if common % denominator:
            common = lcm(common, denominator)
            meter.check("denominator", common.bit_length())
    meter.keep(len(texts), width([common]) + width(numerators) - 1)
    over_common = [above * (common // below) for above, below in zip(numerators, denominators, strict=True)]
    return column_of(over_common, common)
