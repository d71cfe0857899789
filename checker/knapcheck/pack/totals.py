"""The kind `constraint`, and goals ("Totals"). Each is read once, for its constraints and its words."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from fractions import Fraction
from itertools import chain
from typing import NamedTuple

from ..certificate import ZERO
from ..numerals import quote, show
from ..reading.fields import unreadable
from .figures import Conditions, Figure, Name, name_in_words
from .keys import Amount, Keys
from .numbers import Numbers, taken
from .penalties import add_with_penalty
from .sheet import Rows, Sheet
from .sides import Sides, Total, total_from
from .slots import Slots, Sum

DATE_FORMS = [
    re.compile(f"[0-9]{{4}}-{rest}") for rest in ("[0-9]{2}-[0-9]{2}", "[0-9]{2}", "W[0-9]{2}", "Q[0-9]")
]
UNSTATED = Amount(None, {})


class Stated(NamedTuple):
    """A total as the rule states it."""

    figure: Figure
    where: Conditions

    def __str__(self) -> str:
        if self.figure.words == "1":
            return f"the number of {self.where.picks()}"
        return f"the total of {self.figure} over {self.where.picks()}"


def stated_total(keys: Keys, key: str = "sum") -> Stated:
    return Stated(keys.figure(key, default="1"), keys.conditions("where"))


class Deviation(NamedTuple):
    figure: Figure
    is_share: bool

    def __str__(self) -> str:
        return f"the share {self.figure} of what they add" if self.is_share else f"their {self.figure}"

    def of(self, sheet: Sheet, rows: Rows, terms: Numbers) -> Numbers:
        """`terms` has the first total's figure for each of the rows."""
        sizes = self.figure.sizes_of(sheet, rows)
        return abs(terms) * sizes if self.is_share else sizes


def stated_deviation(keys: Keys) -> Deviation | None:
    key = keys.one_of("deviation", "deviation_share")
    keys.need((key is not None) == keys.has("gamma"), "have a gamma and a deviation, or neither")
    return None if key is None else Deviation(keys.figure(key), is_share=key == "deviation_share")


def limits_in_words(floor: object, ceiling: object) -> str:
    sides = [f"{words} {limit}" for words, limit in (("at least", floor), ("at most", ceiling)) if limit]
    return f"exactly {floor}" if floor == ceiling else " and ".join(sides)


def widened(numbers: Numbers, rows: Rows, onto: Rows) -> Numbers:
    """The numbers of `rows`, with 0 for the other rows of `onto`."""
    if len(rows) == len(onto):
        return numbers
    places = {row: place for place, row in enumerate(rows)}
    padded = numbers.followed_by(Numbers.repeat(0, 1, numbers.meter))
    return padded.at([places.get(row, len(rows)) for row in onto])


class Constraint:
    """A rule of the kind `constraint`."""

    def __init__(self, keys: Keys, sides: Sides) -> None:
        self.keys, self.sides, self.sheet = keys, sides, keys.sheet
        keys.one_of("average", "sum")
        self.form = keys.one_of("average", "over", "minus")
        self.is_ratio = self.form in ("average", "over")
        self.first = stated_total(keys, "average" if self.form == "average" else "sum")
        self.second: Stated | None = None
        if self.form == "average":
            self.second = Stated(keys.figure("sum", default="1"), self.first.where)
        elif self.form is not None:
            other = keys.table(self.form)
            self.second = stated_total(other)
            other.finish()

        self.per = keys.optional_column("per")
        self.skips_unmet = self.per is not None and keys.flag("skip_unmet")
        if keys.has("exactly"):
            self.floor = self.ceiling = self.amount("exactly")
        else:
            keys.need(keys.has("at_least") or keys.has("at_most"), "have a limit")
            self.floor, self.ceiling = self.amount("at_least"), self.amount("at_most")
        self.deviation = stated_deviation(keys)
        is_share = self.deviation is not None and self.deviation.is_share
        keys.need(not (is_share and self.form == "minus"), "not have both minus and deviation_share")
        keys.need(not (self.is_ratio and keys.has("penalty")), f"not have both {self.form} and penalty")
        self.gamma, self.penalty = self.amount("gamma", signed=False), self.amount("penalty", signed=False)

        self.span = keys.count("in_any") if keys.has("in_any") or keys.has("consecutive") else None
        keys.need(self.span != 0, "be above 0", "in_any")
        self.period = None if self.span is None else keys.column_name("consecutive")
        self.dates = None if self.period is None else ranks_of_dates(self.sheet, self.period)

    def amount(self, key: str, *, signed: bool = True) -> Amount:
        return self.keys.amount(key, self.per, signed=signed) if self.keys.has(key) else UNSTATED

    def apply(self) -> int:
        """Add the constraints, and return how many rows count in them."""
        sheet = self.sheet
        labels, rows = self.limited_parts()
        first = counted = self.first.where.met_by(sheet, rows)
        terms = own_terms = self.first.figure.of(sheet, first)
        others = deviations = None
        if self.second is not None:
            second = first if self.form == "average" else self.second.where.met_by(sheet, rows)
            counted = first if second is first else sorted({*first, *second})
            terms = widened(terms, first, counted)
            others = widened(self.second.figure.of(sheet, second), second, counted)
        if self.deviation is not None:
            deviating = counted if self.form == "minus" else first
            deviations = widened(self.deviation.of(sheet, deviating, own_terms), deviating, counted)
        if others is not None and self.form == "minus":
            terms, others = terms - others, None

        for label, places in self.parts(labels, counted).items():
            if self.skips_unmet and not places:
                continue
            gamma, penalty = (self.needed(key, label, bool(places)) for key in ("gamma", "penalty"))
            for window in self.windows(label, counted, places):
                denominator, moves = (
                    None if numbers is None else self.share_of(numbers, counted, window)
                    for numbers in (others, deviations)
                )
                own = self.share_of(terms, counted, window)
                self.add_part(label, own, denominator, moves, gamma or ZERO, penalty)
        return len(counted)

    def share_of(self, numbers: Numbers, counted: Rows, places: list[int]) -> Sum:
        """`numbers` has one for each row that counts. The places rise."""
        if len(places) == len(counted):
            return self.sides.slots.times_copies(counted, numbers)
        return self.sides.slots.times_copies(taken(counted, places), numbers.at(places))

    def limited_parts(self) -> tuple[list[str], Rows]:
        """The labels of the parts that have a limit, and their rows. Without `per`, the one part has none."""
        if self.per is None:
            return [""], self.sheet.rows
        every = self.sheet.labels(self.per)
        self.sheet.meter.visit(len(every), 1)
        labels = [
            label
            for label in every
            if label and (self.floor.of(label), self.ceiling.of(label)) != (None, None)
        ]
        if len(labels) == len(every):
            return labels, self.sheet.rows
        return labels, sorted(chain.from_iterable(every[label] for label in labels))

    def parts(self, labels: list[str], counted: Rows) -> dict[str, list[int]]:
        """For each part, the places in `counted` of its rows."""
        if self.per is None:
            return {"": list(range(len(counted)))}
        parts: dict[str, list[int]] = {label: [] for label in labels}
        column = self.sheet.columns[self.per]
        for place, row in enumerate(counted):
            parts[column[row]].append(place)
        return parts

    def needed(self, key: str, label: str, has_rows: bool) -> Fraction | None:
        amount = self.gamma if key == "gamma" else self.penalty
        if amount is UNSTATED:
            return None
        number = amount.of(label)
        self.keys.need(number is not None or not has_rows, f"have a number for {quote(label)}", key)
        return number or ZERO

    def windows(self, label: str, counted: Rows, places: list[int]) -> Iterator[list[int]]:
        if self.span is None or self.period is None:
            yield places
            return
        rows = self.sheet.rows if self.per is None else self.sheet.labels(self.per)[label]
        self.sheet.meter.visit(len(rows), 1)
        if self.dates is None:
            column = Figure([Name(self.period)], "", self.keys.place_of("consecutive"))
            periods = column.wholes_of(self.sheet, rows)
        else:
            periods = [self.dates[self.sheet.columns[self.period][row]] for row in rows]
        period_of = dict(zip(rows, periods, strict=True))
        in_time = sorted(places, key=lambda place: period_of[counted[place]])
        times = [period_of[counted[place]] for place in in_time]
        least = min(periods)
        starts = range(least, max(least, max(periods) - self.span + 1) + 1)
        self.sheet.meter.keep(4 * (starts.stop - starts.start), 1 + least.bit_length() // 512)
        for start in starts:
            yield sorted(in_time[bisect_left(times, start) : bisect_right(times, start + self.span - 1)])

    def add_part(
        self,
        label: str,
        terms: Sum,
        denominator: Sum | None,
        deviations: Sum | None,
        gamma: Fraction,
        penalty: Fraction | None,
    ) -> None:
        place = self.keys.place + ("" if self.per is None else f", for {quote(label)}")
        floor, ceiling = self.floor.of(label), self.ceiling.of(label)
        if denominator is None and penalty is None:
            self.sides.add(place, total_from(terms, deviations, gamma), floor, ceiling)
            return
        least = 0 if denominator is None else least_total(self.sides.slots, denominator)
        if least < 0:
            raise unreadable(place, f"not let a plan make its denominator negative, such as {show(least)}")
        for is_floor, limit in ((False, ceiling), (True, floor)):
            if limit is not None and penalty is not None:
                add_with_penalty(
                    self.sides, place, terms, deviations, gamma, limit, penalty, is_floor=is_floor
                )
            elif limit is not None and denominator is not None:
                cleared = Sum(terms.entries, terms.numbers - denominator.numbers * limit)
                total = total_from(cleared, deviations, gamma)
                self.sides.add(place, total, 0 if is_floor else None, None if is_floor else 0)

    def __str__(self) -> str:
        subject = str(self.first)
        if self.form == "average":
            subject = f"the average of {self.first.figure} over {self.first.where.picks()}"
        elif self.form is not None:
            subject += f", {'less' if self.form == 'minus' else 'divided by'} {self.second},"
        floor, ceiling = (None if limit is UNSTATED else str(limit) for limit in (self.floor, self.ceiling))
        words = f"{subject} is {limits_in_words(floor, ceiling)}"
        if self.period is not None:
            unit = "whole numbers" if self.dates is None else "of the table's dates"
            extent = (
                f"from {'the' if self.per is None else 'its'} first to the last, or in all if they are fewer"
            )
            words = (
                f"in any {self.span} consecutive {unit} in {name_in_words(self.period)} ({extent}), {words}"
            )
        if self.per is not None:
            which = " and has a row that counts" if self.skips_unmet else ""
            words = f"for each label in {name_in_words(self.per)} that is not empty{which}, {words}"
        if self.deviation is not None:
            moved = "the numerator" if self.is_ratio else "it"
            words += f", even if any {self.gamma} of the picks move {moved} by {self.deviation}"
        if self.is_ratio:
            words += ". With a denominator of 0, the numerator is compared with 0"
        if self.penalty is not UNSTATED:
            words += (
                f". A plan MAY BREAK this rule, at a cost to the objective of {self.penalty} for each unit"
            )
        return words


def constraint(keys: Keys, sides: Sides) -> str:
    rule = Constraint(keys, sides)
    counted = rule.apply()
    return f"{rule}. {rows_in_words(counted, keys.sheet)}"


def rows_in_words(count: int, sheet: Sheet) -> str:
    """This shows up a rule that a misspelt label has emptied."""
    if count == len(sheet.rows):
        return "It covers every row"
    return f"It covers {count:,} of the {len(sheet.rows):,} rows"


def ranks_of_dates(sheet: Sheet, column: str) -> dict[str, int] | None:
    labels = sheet.labels(column)
    sheet.meter.visit(len(labels), 1)
    if not any(all(map(form.fullmatch, labels)) for form in DATE_FORMS):
        return None
    return {label: rank for rank, label in enumerate(sorted(labels))}


def least_total(slots: Slots, terms: Sum) -> Fraction:
    """The least total that a plan can have, or else 0 if no term is negative."""
    if terms.numbers.first_negative() is None:
        return ZERO
    column = terms.numbers.column()
    by_slot: dict[int, list[int]] = {}
    for entry, multiple in zip(terms.entries, column.multiples, strict=True):
        by_slot.setdefault(slots.slot_of[entry], []).append(multiple)
    for slot, multiples in by_slot.items():
        if slots.picks == "at_most_one" or len(multiples) < slots.sizes[slot]:
            multiples.append(0)
    return column.unit * sum(map(min, by_slot.values()))


class Goal(NamedTuple):
    sense: str
    total: Total
    words: str


def goal(keys: Keys, sides: Sides, *, is_objective: bool) -> Goal:
    """This follows the rules, whose digits have values in the objective."""
    sheet, slots = keys.sheet, sides.slots
    sense = keys.word("sense", "maximize", "minimize")
    stated = stated_total(keys)
    rows = stated.where.met_by(sheet, sheet.rows)
    figures = stated.figure.of(sheet, rows)
    values = slots.times_copies(rows, figures)
    words = f"{sense} {stated}"

    deviation = stated_deviation(keys) if is_objective else None
    deviations, gamma = None, ZERO
    if deviation is not None:
        gamma = keys.size("gamma")
        deviating = rows if deviation.is_share else sheet.rows
        deviations = slots.times_copies(deviating, deviation.of(sheet, deviating, figures))
        words += f", in the worst case that any {show(gamma)} of all the picks move it by {deviation}"
    if is_objective and sides.digit_costs:
        digits = sides.digit_values(-1 if sense == "maximize" else 1)
        values = Sum(values.entries + digits.entries, values.numbers.followed_by(digits.numbers))
        words += ", with the costs of broken rules counted against it"
    keys.finish()
    if stated.where.each:
        words += f". {rows_in_words(len(rows), sheet)}"
    return Goal(sense, total_from(values, deviations, gamma), words)
