"""Several picks from a group, and several copies of an item, as a table with one pick in each group."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from knapcert.model.column import Indices
from knapcert.model.named_columns import Columns
from knapcert.model.rules.links import count_limit
from knapcert.model.rules.scope import Scope
from knapcert.model.rules.stated import Copies, PickCount, Rule
from knapcert.model.sums import Limit
from knapcert.model.table import Expansion, Labels, Table, unused
from knapcert.support.errors import InputError
from knapcert.support.options import option
from knapcert.support.text import quoted

# Each number of copies is an option of its own.
MOST_COPIES_IN_ALL = 2_000_000
NO_PICK = "(none)"

Range = tuple[int, int | None]


class Expanded(NamedTuple):
    table: Table
    at_most_one: bool
    limits: tuple[Limit, ...] = ()


def expanded(table: Table, rules: Sequence[Rule], columns: Columns, *, at_most_one: bool) -> Expanded:
    counts = [rule for rule in rules if isinstance(rule, PickCount)]
    copies = [rule for rule in rules if isinstance(rule, Copies)]
    if counts and table.lists_items:
        raise InputError(
            f"{counts[0].mention}: the table has no groups. Limit the number of items with a constraint on the count"
        )
    if len(copies) > 1:
        raise InputError(f"{copies[1].mention}: the copies are given twice")
    scope = Scope(table, columns, at_most_one=at_most_one)
    if copies:
        with copies[0].placing_errors():
            return Expanded(_with_copies(table, _most_copies(copies[0], scope)), True)
    if counts:
        return _with_picks(table, _ranges(scope, counts, at_most_one=at_most_one))
    return Expanded(table, at_most_one or table.lists_items)


def _most_copies(rule: Copies, scope: Scope) -> Indices:
    if not scope.table.lists_items:
        raise InputError("copies are for a table of single items; in a group, give each quantity an option of its own")
    counts = (
        scope.numbers(rule.most).fractions()
        if isinstance(rule.most, str)
        else [Fraction(rule.most)] * len(scope.options)
    )
    for row, count in enumerate(counts):
        if count < 0 or count.denominator != 1:
            raise InputError(f"the copies of {scope.describe(row)} must be a whole number, 0 or more")
    if sum(counts) > MOST_COPIES_IN_ALL:
        raise InputError(f"there are more than {MOST_COPIES_IN_ALL:,} copies in all, which is the limit")
    return np.array(list(map(int, counts)), dtype=np.int64)


def _with_copies(table: Table, most: Indices) -> Table:
    """Each item is a group, whose options are the numbers of copies. They deviate together, as one pick."""
    sizes = np.maximum(most, 1)
    starts = np.concatenate(([0], sizes.cumsum()))
    rows = np.repeat(np.arange(len(most)), sizes)
    copies = np.minimum(np.arange(len(rows)) - starts[rows] + 1, most[rows])
    return _table(Expansion(table, rows, copies), starts, table.groups, copies.tolist())


def _ranges(scope: Scope, rules: Sequence[PickCount], *, at_most_one: bool) -> list[Range]:
    """The least and the most picks of each group."""
    given: dict[int | None, Range] = {}
    for rule in rules:
        with rule.placing_errors():
            group = None if rule.group is None else scope.groups.code(rule.group, "there is no group")
            if group in given:
                raise InputError(
                    f"the picks of {'each group' if group is None else quoted(rule.group)} are given twice"
                )
            if group is None and at_most_one:
                raise InputError(f"this contradicts {option('at_most_one')}; for at most 3 picks, give the range 0:3")
            given[group] = (rule.at_least, rule.at_most)
    default = given.get(None, (0 if at_most_one else 1, 1))
    return [given.get(group, default) for group in range(len(scope.table.groups))]


def _with_picks(table: Table, ranges: Sequence[Range]) -> Expanded:
    """Each option of a group with several picks becomes a group, and a limit counts them."""
    if set(ranges) in ({(1, 1)}, {(0, 1)}):
        return Expanded(table, ranges[0] == (0, 1))
    # Where some groups need a pick, every other group gets an option that stands for none.
    has_fillers = (1, 1) in ranges
    labels, bounds = table.option_labels(), table.starts.tolist()
    taken = set(map(str, table.groups))
    groups, options, rows, copies, starts, limits = [], [], [], [], [0], []
    for group, (least, most), start, end in zip(table.groups, ranges, bounds, bounds[1:], strict=False):
        is_split, places = (least, most) not in ((1, 1), (0, 1)), []
        for members in ([row] for row in range(start, end)) if is_split else [list(range(start, end))]:
            groups.append(unused(f"{group}: {labels[members[0]]}", taken) if is_split else group)
            taken.add(str(groups[-1]))
            places.append(len(rows))
            offered = [labels[row] for row in members]
            filler = [unused(NO_PICK, offered)] if has_fillers and (least, most) != (1, 1) else []
            options += [*offered, *filler]
            rows += members + members[: len(filler)]
            copies += [1] * len(members) + [0] * len(filler)
            starts.append(len(rows))
        if is_split and (least or most is not None):
            at_least, at_most = (
                Fraction(least) if least or most == 0 else None,
                None if most is None else Fraction(most),
            )
            limits.append(count_limit(f"picks from {group}", np.array(places), at_least=at_least, at_most=at_most))
    expansion = Expansion(table, np.array(rows), np.array(copies), frozenset(_split_groups(table, ranges)))
    return Expanded(_table(expansion, np.array(starts), groups, options), not has_fillers, tuple(limits))


def _split_groups(table: Table, ranges: Sequence[Range]) -> Labels:
    return [group for group, counts in zip(table.groups, ranges, strict=True) if counts not in ((1, 1), (0, 1))]


def _table(expansion: Expansion, starts: Indices, groups: Labels, options: Labels) -> Table:
    given = expansion.given
    value, weight, deviation = map(expansion.of_numbers, (given.value, given.weight, given.deviation))
    source_rows = expansion.rows if given.source_rows is None else given.source_rows[expansion.rows]
    return Table(value, weight, deviation, starts, groups, options, source_rows, expansion=expansion)
