"""Moving windows: the order of a column's periods, and the rows of each window."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from knapcert.model.column import Indices
from knapcert.model.rules.expressions import number_in
from knapcert.model.rules.rows import doubt
from knapcert.model.rules.rule import Rule
from knapcert.model.rules.scope import Scope, check_size
from knapcert.support.errors import InputError
from knapcert.support.text import quoted

# The forms of ISO 8601, which sort as text: a day, a month, a week and a quarter.
_DATES = tuple(map(re.compile, (r"\d{4}-\d\d-\d\d", r"\d{4}-\d\d", r"\d{4}-W\d\d", r"\d{4}-Q[1-4]")))
_LARGEST_PERIOD = 10**12
# From here on a whole number is likely a year and a week or a month, as in 202652.
_PACKED_DATE = 190_001


class Windows(NamedTuple):
    """Window `w` belongs to `owners[w]`, and has the `rows` from `starts[w]` to `starts[w + 1] - 1`."""

    owners: Indices
    # As in "3 to 4".
    spans: list[str]
    rows: Indices
    starts: Indices


def windows_of(rule: Rule, column: str, length: int, owners: Indices, rows: Indices, scope: Scope) -> Windows:
    """The windows of each owner, from its first period to its last, and which of `rows` each holds.

    `owners` has a number from 0 for every row of the table, or -1. An owner with too few periods has one window.
    """
    index = scope.labels(column)
    numbers = _period_numbers(rule, column, index.labels, scope)
    names = dict(zip(numbers, index.labels, strict=True))
    periods, owned = np.array(numbers)[index.codes], owners >= 0
    count = int(owners.max()) + 1
    first, last = np.full(count, _LARGEST_PERIOD), np.full(count, -_LARGEST_PERIOD)
    np.minimum.at(first, owners[owned], periods[owned])
    np.maximum.at(last, owners[owned], periods[owned])
    sizes = np.maximum(last - first + 2 - length, 1)
    # A row lies in the windows from `earliest` to `latest`, counted from its owner's first.
    offsets = periods[rows] - first[owners[rows]]
    earliest, latest = np.maximum(offsets + 1 - length, 0), np.minimum(offsets, sizes[owners[rows]] - 1)
    repeats = latest - earliest + 1
    check_size(limits=sum(sizes.tolist()), terms=sum(repeats.tolist()))

    windows = runs((np.cumsum(sizes) - sizes)[owners[rows]] + earliest, repeats)
    members = np.repeat(rows, repeats)[np.argsort(windows, kind="stable")]
    starts = np.concatenate(([0], np.bincount(windows, minlength=sizes.sum()).cumsum()))
    opening = runs(first, sizes)
    ends = list(zip(opening.tolist(), np.minimum(opening + length - 1, np.repeat(last, sizes)).tolist(), strict=True))
    spans = {(a, b): str(names.get(a, a)) + (f" to {names.get(b, b)}" if a < b else "") for a, b in set(ends)}
    return Windows(np.repeat(np.arange(count), sizes), list(map(spans.__getitem__, ends)), members, starts)


def runs(firsts: Indices, lengths: Indices) -> Indices:
    """The whole numbers from each of `firsts`, as many as `lengths` says, end to end."""
    found: Indices = np.repeat(firsts - (np.cumsum(lengths) - lengths), lengths) + np.arange(lengths.sum())
    return found


def are_dates(labels: Sequence[str]) -> bool:
    return any(all(map(form.fullmatch, labels)) for form in _DATES)


def _period_numbers(rule: Rule, column: str, labels: Sequence[str], scope: Scope) -> list[int]:
    """Two periods are consecutive if their numbers are."""
    if are_dates(labels):
        places = {label: place for place, label in enumerate(sorted(labels))}
        return [places[label] for label in labels]
    numbers = []
    for code, label in enumerate(labels):
        number = number_in(label)
        if number is None or number.denominator != 1 or abs(number) >= _LARGEST_PERIOD:
            place = scope.describe(int(scope.labels(column).rows_of(code)[0]))
            raise InputError(
                f"the periods in the column {quoted(column)} have no order, for it "
                f"{f'holds {quoted(label)}' if label else 'is empty'} for {place}. "
                "Give whole numbers, or dates that all have one of the forms 2026-03-02, 2026-03, 2026-W09 and 2026-Q1"
            )
        numbers.append(int(number))
    steps = list(pairwise(sorted(set(numbers))))
    gaps = [(before, after) for before, after in steps if after > before + 1]
    if gaps and (len(gaps) == len(steps) or gaps[0][0] >= _PACKED_DATE):
        before, after = gaps[0]
        advice = "If they are, number the periods one by one, or write dates such as 2026-W09"
        doubt(rule, f"{before} and {after} in the column {quoted(column)} are not taken as consecutive. {advice}")
    return numbers
