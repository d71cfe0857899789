"""The widest gap that the user accepts in a verified claim."""

import re
from fractions import Fraction
from typing import NamedTuple

from .numerals import quote, show

SPELLING = re.compile(r"(?P<amount>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?) ?(?P<percent>%?)")
RATIO = re.compile(r"[0-9]+/[1-9][0-9]*")


class MaxGap(NamedTuple):
    """An amount in the objective's own unit, or a percentage of the size of the plan's worth."""

    amount: Fraction
    is_percentage: bool

    def objection(self, gap: Fraction, worth: Fraction) -> str | None:
        if not self.is_percentage:
            allowed, words = self.amount, show(self.amount)
        else:
            allowed = self.amount * abs(worth) / 100
            words = f"{show(self.amount)}% of {show(abs(worth))}, which is {show(allowed)}"
        return None if gap <= allowed else f"its gap of {show(gap)} is more than {words}"


def max_gap_of(given: str | float | Fraction) -> MaxGap:
    text = str(given).strip()
    if RATIO.fullmatch(text):
        return MaxGap(Fraction(text), is_percentage=False)
    match = SPELLING.fullmatch(text)
    if match:
        return MaxGap(Fraction(match["amount"]), is_percentage=bool(match["percent"]))
    raise ValueError(f"a gap is a number >= 0 or a percentage, such as 0, 2.5 or 0.1%, not {quote(text)}")
