"""The limits that are typed on the command line, beside a table that may have decimal commas."""

from fractions import Fraction

from knapcert.model.numbers import exact, exact_text
from knapcert.model.problem import Problem
from knapcert.support.doubts import warn
from knapcert.support.text import quoted


class TypedNumbers:
    """`--decimal` settles 1,250 here as in the table. 1.250 stays what any script would mean by it, with a warning."""

    def __init__(self, decimal: str | None) -> None:
        self._mark = None if decimal is None else "," if decimal.lower() in (",", "comma") else "."
        self._doubts: list[str] = []

    def read(self, text: str, name: str) -> Fraction:
        if "," in text:
            return exact(text, name, mark=self._mark)
        number, in_thousands = exact(text, name), exact(text, name, mark=",")
        if number != in_thousands:
            self._doubts.append(
                f"{name} {quoted(text)} is read with a decimal point, though the table has decimal commas. "
                f"Write {exact_text(in_thousands)} if that is meant, or else {_unmistakable(number)}"
            )
        return number

    def doubt_beside(self, problem: Problem) -> None:
        """Warn of each number that the problem's table would have read in another way."""
        if problem.origin is not None and problem.origin.has_decimal_commas:
            for doubt in self._doubts:
                warn(doubt)


def _unmistakable(number: Fraction) -> str:
    text = exact_text(number)
    return f"{text}0" if len(text.partition(".")[2]) == 3 else text
