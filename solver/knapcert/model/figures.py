"""Numbers as a summary shows them."""

import decimal
from collections.abc import Callable
from fractions import Fraction

from knapcert.model.numbers import exact_text, short_text

_BOUND_DIGITS = 12


def value_text(value: Fraction) -> str:
    """`value` in full, and rounded as well if it has no finite decimal."""
    text = exact_text(value)
    return f"{text} (about {short_text(value)})" if "/" in text else text


def bounds_text(lower: Fraction, upper: Fraction) -> str:
    """The range and its relative gap. Its ends are rounded outwards, so that it stays true."""
    ends = f"{rounded_text(lower, decimal.ROUND_FLOOR)} to {rounded_text(upper, decimal.ROUND_CEILING)}"
    if lower == upper:
        return f"both {value_text(lower)} (gap 0)"
    return f"{ends} (gap {short_text(upper - lower, 6)}, {short_text(100 * (upper - lower) / max(-lower, upper), 2)}%)"


def rounded_text(number: Fraction, rounding: str) -> str:
    context = decimal.Context(prec=_BOUND_DIGITS, rounding=rounding)
    return short_text(Fraction(context.divide(number.numerator, number.denominator)), _BOUND_DIGITS)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def limits_text(
    at_least: Fraction | None, at_most: Fraction | None, text: Callable[[Fraction], str] = short_text
) -> str:
    if at_least is None:
        return "no limit" if at_most is None else f"at most {text(at_most)}"
    if at_most is None:
        return f"at least {text(at_least)}"
    if at_least == at_most:
        return f"exactly {text(at_most)}"
    return f"between {text(at_least)} and {text(at_most)}"
