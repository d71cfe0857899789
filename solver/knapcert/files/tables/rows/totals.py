"""Rows of totals.

A row is left out only if its label (a word such as "Total", or none at all) and its numbers both say that it is a
total. Where just one of the two says so plainly, the table is refused. Any other row stays an option.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from knapcert.files.tables.body import Mask
from knapcert.files.tables.grids.layout import Field
from knapcert.files.tables.rows.words import is_subtotal, mentioning_totals, names_total
from knapcert.model.column import Column, Doubles
from knapcert.support.errors import CellError
from knapcert.support.text import quoted

# The column of an error about a row whose label says nothing.
UNNAMED = "unnamed"
# A total may be rounded for display, or be out of date.
ROUNDED = 0.002
_STALE = 0.1


def find_totals(
    labels: Sequence[list[str]], mentions: Mapping[int, str], numbers: Mapping[Field, Column], incomplete: Mask
) -> list[int]:
    """The rows to leave out. Raises `CellError` for a row that may or may not be a total.

    `labels` starts with the column that names the group. `mentions` is what `find_mentions` gives. `incomplete` marks
    the rows with an empty cell, where a number reads 0.
    """
    totals = []
    if mentions:
        with np.errstate(all="ignore"):
            totals = _judge(
                mentions, labels[0], np.array([column.doubles for column in numbers.values()]).T, incomplete
            )
    if not totals and not incomplete[-1]:
        _refuse_unnamed_total(labels, numbers)
    return totals


def find_mentions(labels: Sequence[list[str]], incomplete: Mask) -> dict[int, str]:
    """The rows that lack their labels, or have one that speaks of a total, each with that label."""
    gaps = np.flatnonzero(incomplete).tolist() if labels else []
    found = {row: "" for row in gaps if not any(column[row] for column in labels)}
    if len(incomplete) > 3 and len(labels) > 1 and not labels[1][-1] and labels[0].count(labels[0][-1]) == 1:
        # A last row that stands alone and names no option may be a total in any language.
        found[len(incomplete) - 1] = labels[0][-1]
    for column in reversed(labels):
        if matching := mentioning_totals(column):
            found |= {row: label for row, label in enumerate(column) if label in matching}
    full_rows = defaultdict(list)
    for row, label in sorted(found.items()):
        if label == labels[0][row] and not incomplete[row] and not is_subtotal(label):
            full_rows[label].append(row)
    # A group is real if it has several full rows that stand together, or that name their options.
    for rows in full_rows.values():
        if len(rows) > 1 and (len(labels) > 1 or rows[-1] - rows[0] < len(rows)):
            for row in rows:
                del found[row]
    return found


def _judge(mentions: Mapping[int, str], groups: list[str], numbers: Doubles, incomplete: Mask) -> list[int]:
    above = np.vstack([np.zeros(numbers.shape[1]), numbers.cumsum(axis=0)])
    totals: list[int] = []
    left_out = np.zeros(numbers.shape[1])
    uses = Counter(mentions.values())
    for row, label in sorted(mentions.items()):
        own, has_gap = numbers[row], bool(incomplete[row])
        names_group = row > 0 and _is_total_of(label, groups[row - 1])
        is_named = names_group or names_total(label)
        recurs = is_named and uses[label] > 1 and label == groups[row]
        # The less that the label says, the more addends it takes to rule out chance.
        addends = 1 if names_group or recurs or is_subtotal(label) else 3 - is_named - has_gap

        # A total covers the rows since the last total, or every option above it, or, at the top, all below it.
        start = totals[-1] + 1 if totals else 0
        spans = [(row - start, above[row] - above[start]), (row - len(totals), above[row] - left_out)]
        if row == 0:
            spans = [(len(numbers) - 1, above[-1] - own)]
        sums = np.array([total for count, total in spans if count >= addends]).reshape(-1, len(own))
        close = np.abs(sums - own) <= ROUNDED * np.abs(own)
        one_agrees = (close & (own != 0)).any()
        all_agree = one_agrees and (close | (has_gap & (own == 0))).all(axis=1).any()

        # In a group, "Total" may be a bundle of the options above it.
        may_be_bundle = label != groups[row] and not has_gap and not is_subtotal(label)
        if (all_agree and not may_be_bundle) or (one_agrees and is_named and has_gap):
            totals.append(row)
            left_out += own
        elif is_named and all_agree:
            raise CellError("", row, f"{quoted(label)} may be a row of totals")
        elif is_named and not (may_be_bundle or recurs) and (one_agrees or _may_be_stale(numbers, row, sums)):
            raise _mismatch(row, label)
    # One label cannot be both a total and a real group.
    spent = {mentions[row] for row in totals}
    for row in sorted(mentions.keys() - set(totals)):
        if mentions[row] in spent and not incomplete[row]:
            raise _mismatch(row, mentions[row])
    return totals


def _mismatch(row: int, label: str) -> CellError:
    reason = f"{quoted(label)} looks like a row of totals, but does not add up"
    return CellError("", row, reason)


def _may_be_stale(numbers: Doubles, row: int, sums: Doubles) -> bool:
    """Whether the row is near its sums, or is the last and outdoes every other in every column."""
    size = np.abs(numbers[row])
    is_near = (np.abs(sums - numbers[row]) <= _STALE * size).all(axis=1).any()
    towers = row == len(numbers) - 1 >= 3 and ((size > np.abs(numbers[:-1])) | (numbers[:-1] == 0)).all()
    return bool(size.any() and (is_near or towers))


def _is_total_of(label: str, group: str) -> bool:
    return bool(group) and group in label and names_total(label.replace(group, "", 1))


def _refuse_unnamed_total(labels: Sequence[list[str]], numbers: Mapping[Field, Column]) -> None:
    """Refuse a last row that stands alone and is the sum of the rest. With two addends, that is often chance."""
    if not all(map(_ends_in_its_sum, numbers.values())) or (labels and labels[0].count(labels[0][-1]) > 1):
        return
    if any(np.count_nonzero(column.doubles[:-1]) >= 3 and column.doubles[-1] != 0 for column in numbers.values()):
        last = len(next(iter(numbers.values()))) - 1
        reason = "each number is the sum of those above it, so this looks like a row of totals"
        raise CellError(UNNAMED, last, reason)


def _ends_in_its_sum(column: Column) -> bool:
    doubles = column.doubles
    with np.errstate(all="ignore"):
        if not abs(doubles[:-1].sum() - doubles[-1]) <= ROUNDED * abs(doubles[-1]):
            return False
    # Whole numbers are not rounded, and 1, 2, 4, ..., 1024 misses its sum by just 1.
    return bool((doubles != doubles.round()).any()) or column.total() == 2 * column[len(column) - 1]
