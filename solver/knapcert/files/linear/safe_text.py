"""The text of an MPS or LP file, made safe for HiGHS to read.

HiGHS reads numbers into doubles, drops tiny ones, and passes over some faults in silence. So each number that a
double would change is swapped for a stand-in, to be swapped back afterwards, and those faults are refused beforehand.
"""

from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction

from knapcert.model.numbers import from_spelling, spell
from knapcert.support.errors import InputError
from knapcert.support.text import quoted

# Numbers that stay as they are lie between these. Stand-ins are whole numbers from the larger one up.
_SMALLEST_KEPT = 1e-8
FIRST_STAND_IN = 10**14

# HiGHS takes an MPS line that starts with a name such as NAME for a section, and refuses an LP name such as x[1].
# Such names are disguised with code points that Unicode keeps for a program's inner use.
DISGUISE = "\ufdd0"
HIDE_BRACKETS = str.maketrans("[]", "\ufdd1\ufdd2")
_REVEAL = str.maketrans("\ufdd1\ufdd2", "[]", DISGUISE)


@dataclass(frozen=True, kw_only=True)
class Prepared:
    """The text for HiGHS, and what HiGHS would get wrong or does not tell."""

    text: str
    states_sense: bool = True
    # The figures of an MPS file's RANGES, by the row's name.
    ranges: dict[str, Fraction] = field(default_factory=dict)
    # The bound before the sum, in an LP row such as `2 <= x + y <= 5`, by the row's place.
    leading_bounds: dict[int, Fraction] = field(default_factory=dict)
    # HiGHS lets an LP file's bounds widen a variable that the file calls binary.
    binaries: frozenset[str] = frozenset()


class Numbers:
    """The numbers of one file, by the double that HiGHS will hold for each."""

    def __init__(self) -> None:
        self._sizes = {0.0: "0", 1.0: "1"}
        self._written: dict[str, str] = {}

    def write(self, text: str) -> str:
        """What to give HiGHS in place of `text`."""
        if text not in self._written:
            spelling = spell(text)
            if "/" in text:
                raise InputError(f"{quoted(text)} is not a decimal number")
            size = spelling.lstrip("-")
            double, value = float(size), Decimal(size)
            if value and not (_SMALLEST_KEPT < double < FIRST_STAND_IN and Decimal(repr(double)) == value):
                double = float(FIRST_STAND_IN + len(self._sizes))
            self._sizes.setdefault(double, size)
            self._written[text] = spelling.removesuffix(size) + repr(double)
        return self._written[text]

    def read(self, double: float) -> str | None:
        """The number that HiGHS holds as `double`, or None if HiGHS has worked that out itself."""
        size = self._sizes.get(abs(double))
        return f"-{size}" if size is not None and double < 0 else size

    def exact(self, written: str) -> Fraction:
        """The number for which `write` gave `written`."""
        size = from_spelling(self._sizes[abs(float(written))])
        return -size if float(written) < 0 else size


def revealed(text: str) -> str:
    """Text from HiGHS, with the names as the user's file has them."""
    return text if text.isascii() else text.translate(_REVEAL)
