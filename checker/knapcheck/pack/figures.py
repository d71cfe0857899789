"""Figures and conditions: how they are read, worked out for rows, and put into words."""

import operator
import re
from fractions import Fraction
from itertools import chain, compress, repeat
from typing import NamedTuple

from ..limits import RefusalError
from ..numerals import quote, show
from ..reading.fields import unreadable
from ..reading.numbers import read_number
from .numbers import Numbers
from .sheet import Rows, Sheet

PLAIN_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
TOKEN = re.compile(
    r" *+(?:(?P<mark>abs\(|[-+*/()])|(?P<decimal>[0-9]+(?:\.[0-9]+)?(?:[eE][+-]?[0-9]{1,8})?)"
    rf"|(?P<plain>{PLAIN_NAME.pattern})|\[(?P<bracketed>(?:[^\]]++|\]\])*+)\]|(?P<end>\Z))"
)
MOST_CHARACTERS = 100_000
DEEPEST = 50
SIGNS = {
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    "!=": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}


def name_in_words(name: str) -> str:
    """Quotes keep a name from passing for arithmetic, or for part of the sentence."""
    return name if PLAIN_NAME.fullmatch(name) else repr(name)


class Name(NamedTuple):
    column: str


class Figure(NamedTuple):
    """`steps` has the operands and operators in postfix order."""

    steps: list["Fraction | Name | Figure | str"]
    words: str
    place: str

    def __str__(self) -> str:
        return self.words

    def of(self, sheet: Sheet, rows: Rows) -> Numbers:
        stack: list[Numbers] = []
        for step in self.steps:
            # For the limits: the operands that wait.
            sheet.meter.visit(1, 1)
            sheet.meter.check("numbers", len(rows) * sum(1 + held.bits // 512 for held in stack))
            if isinstance(step, Fraction):
                stack.append(Numbers.repeat(step, len(rows), sheet.meter))
            elif isinstance(step, Name):
                stack.append(sheet.numbers(step.column, rows))
            elif isinstance(step, Figure):
                stack.append(step.of(sheet, rows))
            elif step in ("negate", "abs("):
                stack.append(-stack.pop() if step == "negate" else abs(stack.pop()))
            else:
                right, left = stack.pop(), stack.pop()
                if step == "/":
                    if 0 in right.tops:
                        line = sheet.place_of(rows[right.tops.index(0)])
                        raise unreadable(self.place, f"not divide by zero, as it does for {line}")
                    right = right.inverse()
                stack.append(left + right if step == "+" else left - right if step == "-" else left * right)
        return stack.pop()

    def sizes_of(self, sheet: Sheet, rows: Rows) -> Numbers:
        """The figure, where it must be 0 or more."""
        numbers = self.of(sheet, rows)
        place = numbers.first_negative()
        if place is not None:
            raise self.refusal("be 0 or more", numbers[place], sheet, rows[place])
        return numbers

    def wholes_of(self, sheet: Sheet, rows: Rows) -> list[int]:
        numbers = self.of(sheet, rows)
        for place, remainder in enumerate(map(operator.mod, numbers.tops, numbers.bottoms)):
            if remainder:
                raise self.refusal("be a whole number", numbers[place], sheet, rows[place])
        return list(map(operator.floordiv, numbers.tops, numbers.bottoms))

    def refusal(self, wish: str, number: Fraction, sheet: Sheet, row: int) -> RefusalError:
        return unreadable(self.place, f"{wish}, but is {show(number)} for {sheet.place_of(row)}")


class Parser:
    """One function for each line of the grammar. The words are made from the same tokens as the steps."""

    def __init__(self, text: str, place: str, sheet: Sheet, figures: dict[str, Figure]) -> None:
        self.text, self.place, self.sheet, self.figures = text, place, sheet, figures
        self.steps: list[Fraction | Name | Figure | str] = []
        self.words: list[str] = []
        self.token = self.token_at(0)

    def token_at(self, position: int) -> re.Match[str]:
        token = TOKEN.match(self.text, position)
        if token is None:
            raise self.stuck_at(position)
        return token

    def stuck_at(self, position: int) -> RefusalError:
        rest = self.text[position:]
        return unreadable(self.place, f"be a figure, but breaks off at {quote(rest) if rest else 'its end'}")

    def advance(self, words: str) -> None:
        self.words.append(words)
        self.token = self.token_at(self.token.end())

    def figure(self, depth: int) -> None:
        self.product(depth)
        while self.token["mark"] in ("+", "-"):
            mark = self.token["mark"]
            self.advance(f" {mark} ")
            self.product(depth)
            self.steps.append(mark)

    def product(self, depth: int) -> None:
        self.operand(depth)
        while self.token["mark"] in ("*", "/"):
            mark = self.token["mark"]
            self.advance(f" {mark} ")
            self.operand(depth)
            self.steps.append(mark)

    def operand(self, depth: int) -> None:
        if depth > DEEPEST:
            raise unreadable(self.place, f"nest at most {DEEPEST} deep")
        token, mark = self.token, self.token["mark"]
        if mark == "-":
            self.advance(mark)
            self.operand(depth + 1)
            self.steps.append("negate")
        elif mark in ("(", "abs("):
            self.advance(mark)
            self.figure(depth + 1)
            if self.token["mark"] != ")":
                raise self.stuck_at(self.token.start())
            self.advance(")")
            self.steps += [mark] if mark == "abs(" else []
        elif token["decimal"]:
            number = read_number(re.sub(r"^0+(?=[0-9])", "", token["decimal"]), self.place, self.sheet.meter)
            self.steps.append(number)
            self.advance(show(number))
        elif token.lastgroup in ("plain", "bracketed"):
            self.name(token["plain"] or token["bracketed"].replace("]]", "]"))
        else:
            raise self.stuck_at(token.start())

    def name(self, name: str) -> None:
        if name not in self.sheet.columns and name not in self.figures:
            raise unreadable(self.place, f"name columns of table.csv, which has no {quote(name)}")
        self.steps.append(self.figures.get(name, Name(name)))
        self.advance(name_in_words(name))


def parse_figure(text: str, place: str, sheet: Sheet, figures: dict[str, Figure]) -> Figure:
    if len(text) > MOST_CHARACTERS:
        raise unreadable(place, f"have at most {MOST_CHARACTERS:,} characters")
    sheet.meter.keep(len(text) // 2, 1)
    parser = Parser(text, place, sheet, figures)
    parser.figure(0)
    if parser.token.lastgroup != "end":
        raise parser.stuck_at(parser.token.start())
    return Figure(parser.steps, "".join(parser.words), place)


class LabelTest(NamedTuple):
    column: str
    labels: list[str]
    is_listed: bool

    def __str__(self) -> str:
        labels = list(map(repr, self.labels))
        if len(labels) == 1:
            return f"{name_in_words(self.column)} is {'' if self.is_listed else 'not '}{labels[0]}"
        return (
            f"{name_in_words(self.column)} is {'one' if self.is_listed else 'none'} of ({', '.join(labels)})"
        )

    def met_by(self, sheet: Sheet, rows: Rows) -> list[int]:
        listed = set(self.labels)
        if self.is_listed and isinstance(rows, range):
            met = sorted(chain.from_iterable(map(sheet.labels(self.column).__getitem__, listed)))
            sheet.meter.visit(len(met), 1)
            return met
        sheet.meter.visit(len(rows), 1)
        labels = sheet.columns[self.column]
        return [row for row in rows if (labels[row] in listed) == self.is_listed]


class Comparison(NamedTuple):
    left: Figure
    sign: str
    right: Figure

    def __str__(self) -> str:
        return f"{self.left} {self.sign} {self.right}"

    def met_by(self, sheet: Sheet, rows: Rows) -> list[int]:
        differences = self.left.of(sheet, rows) - self.right.of(sheet, rows)
        return list(compress(rows, map(SIGNS[self.sign], differences.tops, repeat(0))))


Condition = LabelTest | Comparison


class Conditions(NamedTuple):
    each: list[Condition]

    def __str__(self) -> str:
        return " and ".join(map(str, self.each))

    def picks(self) -> str:
        return f"the picks (where {self})" if self.each else "the picks"

    def met_by(self, sheet: Sheet, rows: Rows) -> Rows:
        for condition in self.each:
            rows = condition.met_by(sheet, rows)
        return rows
