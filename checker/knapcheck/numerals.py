"""Figures and labels as text. Decimal converts the long numbers, which str refuses."""

from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal, Inexact
from fractions import Fraction


def exact(number: Fraction | int) -> str:
    """The number as a decimal if it is one, and otherwise as a ratio."""
    numerator, denominator = number.as_integer_ratio()
    enough_digits = (numerator * denominator).bit_length() + 1
    context = Context(enough_digits, Emin=MIN_EMIN, Emax=MAX_EMAX, flags=[], traps=[])
    quotient = context.divide(numerator, denominator)
    if context.flags[Inexact]:
        return f"{Decimal(numerator)}/{Decimal(denominator)}"
    return f"{quotient:f}"


def show(number: Fraction | int) -> str:
    """The number for a person to read: exact unless that is long."""
    text = exact(number)
    if len(text) <= 50:
        return text
    context = Context(17, Emin=MIN_EMIN, Emax=MAX_EMAX, traps=[])
    return f"about {context.divide(number.numerator, number.denominator):g}"


def quote(text: str) -> str:
    """Text from the file, cut short and with every control code and line break escaped."""
    return repr(text[:40]) + ("..." if len(text) > 40 else "")
