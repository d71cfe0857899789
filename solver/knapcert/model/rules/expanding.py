"""Several picks from a group, and several copies of an item, as a table with one pick in each group."""

from collections.abc import Hashable, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from knapcert.model.column import Column, Indices
from knapcert.model.named_columns import Columns
from knapcert.model.rules.rule import Rule
from knapcert.model.rules.scope import Scope
from knapcert.model.rules.stated import Copies, PickCount
from knapcert.model.sums import Limit
from knapcert.model.table import NO_PICK, Expansion, Labels, Table, claimed, unused
from knapcert.support.errors import InputError
from knapcert.support.options import option
from knapcert.support.text import quoted

# Each number of copies is an option of its own.
MOST_COPIES_IN_ALL = 2_000_000

# The least and the most picks of a group.
Range = tuple[int, int | None]
_EXACTLY_ONE, _AT_MOST_ONE = (1, 1), (0, 1)


class Expanded(NamedTuple):
    table: Table
    at_most_one: bool
    limits: tuple[Limit, ...] = ()


def expanded(table: Table, rules: Sequence[Rule], columns: Columns, *, at_most_one: bool) -> Expanded:
    if not any(isinstance(rule, PickCount | Copies) for rule in rules):
        return Expanded(table, at_most_one or table.lists_items)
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
    return _with_picks(table, _ranges(scope, counts, at_most_one=at_most_one))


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
    default = given.get(None, _AT_MOST_ONE if at_most_one else _EXACTLY_ONE)
    return [given.get(group, default) for group in range(len(scope.table.groups))]


class _Group(NamedTuple):
    label: Hashable
    # Its rows of the given table.
    rows: list[int]
    has_filler: bool


def _with_picks(table: Table, ranges: Sequence[Range]) -> Expanded:
    """Each option of a group with several picks becomes a group, and a limit counts them."""
    if set(ranges) in ({_EXACTLY_ONE}, {_AT_MOST_ONE}):
        return Expanded(table, ranges[0] == _AT_MOST_ONE)
    # Where some groups need a pick, every other group gets an option that stands for none.
    has_fillers = _EXACTLY_ONE in ranges
    labels, taken = table.option_labels(), set(map(str, table.groups))
    groups: list[_Group] = []
    split: dict[Hashable, tuple[Range, slice]] = {}
    for label, counts, (start, end) in zip(table.groups, ranges, pairwise(table.starts.tolist()), strict=True):
        if counts in (_EXACTLY_ONE, _AT_MOST_ONE):
            groups.append(_Group(label, list(range(start, end)), has_fillers and counts == _AT_MOST_ONE))
            continue
        split[label] = counts, slice(len(groups), len(groups) + end - start)
        groups += [
            _Group(claimed(split_label(label, labels[row]), taken), [row], has_fillers) for row in range(start, end)
        ]
    result = _table_of_groups(table, groups, frozenset(split))
    limits = [_count(label, result.starts[place], counts) for label, (counts, place) in split.items()]
    return Expanded(result, not has_fillers, tuple(limits))


def split_label(group: object, option: object) -> str:
    return f"{group}: {option}"


def count_name(group: object) -> str:
    return f"picks from {group}"


def _table_of_groups(table: Table, groups: Sequence[_Group], split: frozenset[Hashable]) -> Table:
    labels = table.option_labels()
    rows: list[int] = []
    copies: list[int] = []
    options: list[Hashable] = []
    starts = [0]
    for group in groups:
        offered = [labels[row] for row in group.rows]
        rows += group.rows
        copies += [1] * len(offered)
        options += offered
        if group.has_filler:
            rows.append(group.rows[0])
            copies.append(0)
            options.append(unused(NO_PICK, offered))
        starts.append(len(rows))
    expansion = Expansion(table, np.array(rows), np.array(copies), split)
    return _table(expansion, np.array(starts), [group.label for group in groups], options)


def _count(group: Hashable, rows: Indices, counts: Range) -> Limit:
    least, most = counts
    at_least, at_most = Fraction(least) if least or most is None else None, None if most is None else Fraction(most)
    return Limit(
        name=count_name(group), rows=rows, terms=Column(np.ones(len(rows))), at_least=at_least, at_most=at_most
    )


def _table(expansion: Expansion, starts: Indices, groups: Labels, options: Labels) -> Table:
    given = expansion.given
    value, weight, deviation = map(expansion.of_numbers, (given.value, given.weight, given.deviation))
    source_rows = expansion.rows if given.source_rows is None else given.source_rows[expansion.rows]
    return Table(value, weight, deviation, starts, groups, options, source_rows, expansion=expansion)
