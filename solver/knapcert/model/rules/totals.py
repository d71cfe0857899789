"""From a `Constraint` to plain limits: one, or one for each label."""

from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from knapcert.model.column import Column, Indices
from knapcert.model.numbers import exact, short_text
from knapcert.model.origin import listing
from knapcert.model.rules.labels import LabelIndex
from knapcert.model.rules.scope import Scope
from knapcert.model.rules.stated import Constraint, PerLabel, is_share, listed_labels
from knapcert.model.sums import Limit
from knapcert.support.doubts import warn
from knapcert.support.errors import InputError
from knapcert.support.text import printable, quoted

Mask = NDArray[np.bool_]


class Figures(NamedTuple):
    """The numbers of one limit."""

    at_least: Fraction | None
    at_most: Fraction | None
    gamma: Fraction | None

    @property
    def allows_zero(self) -> bool:
        return (self.at_least or 0) <= 0 <= (self.at_most or 0)


def constraint_limits(rule: Constraint, scope: Scope) -> list[Limit]:
    terms = scope.numbers(rule.sum)
    deviations = _deviations(rule, terms, scope)
    chosen = _chosen_rows(rule, scope)
    counts = chosen & (terms.doubles != 0 if deviations is None else (terms.doubles != 0) | (deviations.doubles != 0))
    name = rule.name or _default_name(rule)
    if rule.per is None:
        figures = Figures(*(None if given is None else exact(given, key) for key, given in _given_figures(rule)))
        is_dense = chosen.all() and 2 * np.count_nonzero(counts) > len(counts)
        return [plain_limit(name, terms, deviations, None if is_dense else np.flatnonzero(counts), figures)]
    index, limits = scope.labels(rule.per), []
    for code, figures in _labels_with_figures(rule, rule.per, index, chosen):
        rows, label = index.rows_of(code), index.labels[code]
        try:
            limits.append(
                plain_limit(f"{name} for {rule.per}={label}", terms, deviations, rows[counts[rows]], figures, name)
            )
        except InputError as error:
            raise InputError(f"for {quoted(label)}, {error}") from None
    return limits


def plain_limit(
    name: str, terms: Column, deviations: Column | None, rows: Indices | None, figures: Figures, family: str = ""
) -> Limit:
    """The limit on `rows` of columns that have an entry for every row of the table."""
    at_least, at_most, gamma = figures
    if at_least is not None and at_most is not None:
        if at_least > at_most:
            raise InputError(f"at_least, {short_text(at_least)}, is above at_most, {short_text(at_most)}")
        if at_least == at_most and deviations is not None and gamma:
            raise InputError("an equation cannot hold if its picks deviate; give at_least and at_most some room")
    if rows is not None:
        terms = terms.take(rows)
        deviations = None if deviations is None else deviations.take(rows)
    return Limit(
        name=name,
        family=family,
        rows=rows,
        terms=terms,
        deviations=deviations,
        gamma=gamma or Fraction(0),
        at_least=at_least,
        at_most=at_most,
    )


def _given_figures(rule: Constraint) -> list[tuple[str, PerLabel | None]]:
    if rule.exactly is not None:
        return [("exactly", rule.exactly), ("exactly", rule.exactly), ("gamma", rule.gamma)]
    return [("at_least", rule.at_least), ("at_most", rule.at_most), ("gamma", rule.gamma)]


def _default_name(rule: Constraint) -> str:
    conditions = [f"{column}={'|'.join(map(str, listed_labels(each)))}" for column, each in (rule.where or {}).items()]
    return (rule.sum or "count") + (f" where {' and '.join(conditions)}" if conditions else "")


def _deviations(rule: Constraint, terms: Column, scope: Scope) -> Column | None:
    if rule.deviation is not None:
        return _non_negative(rule.deviation, scope.numbers(rule.deviation), scope)
    if rule.share_column is not None:
        return terms.absolute().times(_non_negative(rule.share_column, scope.shares(rule.share_column), scope))
    if rule.deviation_share is not None:
        share = exact(rule.share_figure, "deviation_share")
        if share > 1 and not is_share(str(rule.deviation_share)):
            _warn(rule, "deviation_share is above 1, so it is more than 100%. Write it with a % sign to settle it")
        return terms.absolute().times(Column.repeated(share, len(terms)))
    return None


def _non_negative(name: str, column: Column, scope: Scope) -> Column:
    if (negative := column.doubles < 0).any():
        place = scope.describe(int(np.argmax(negative)))
        raise InputError(f"{quoted(name)} is negative for {place}; a deviation must be 0 or more")
    return column


def _chosen_rows(rule: Constraint, scope: Scope) -> Mask:
    chosen = np.ones(len(scope.table.value), dtype=bool)
    for column, labels in (rule.where or {}).items():
        index = scope.labels(column)
        codes = _codes(index, column, listed_labels(labels))
        if twins := [index.labels[twin] for code in codes for twin in index.twins_of(code) if twin not in codes]:
            _warn(rule, f"the rows where {quoted(column)} is {listing(twins)} are left out. If they count, list them")
        chosen &= np.isin(index.codes, codes)
    if not chosen.any():
        raise InputError("no row meets all the conditions of where")
    return chosen


def _codes(index: LabelIndex, column: str, labels: Iterable[object]) -> list[int]:
    return [index.code(label, f"no row of the column {quoted(column)} has the label") for label in labels]


def _labels_with_figures(rule: Constraint, per: str, index: LabelIndex, chosen: Mask) -> Iterator[tuple[int, Figures]]:
    """The labels that get a limit. Whatever may surprise the user about the others is a warning."""
    by_code = [_by_code(index, per, key, given) for key, given in _given_figures(rule)]
    has_rows = np.bincount(index.codes[chosen], minlength=len(index.labels)).astype(bool).tolist()
    is_filtered = per in (rule.where or {})
    unlimited, unreachable, twins = [], [], []
    for code, label in enumerate(index.labels):
        figures = Figures(*(numbers[code] for numbers in by_code))
        is_limited = figures.at_least is not None or figures.at_most is not None
        if not is_limited or not label:
            unlimited += [label] if has_rows[code] else []
            continue
        if not has_rows[code]:
            if is_filtered or figures.allows_zero:
                continue
            unreachable.append(label)
        if rule.is_uncertain and figures.gamma is None:
            raise InputError(f"gamma has no number for {quoted(label)}")
        twins += [label] if index.twins_of(code) else []
        yield code, figures
    if "" in unlimited:
        _warn(rule, f"the rows where {quoted(per)} is empty have no limit. If that is meant, list the others in where")
    if labelled := [label for label in unlimited if label]:
        _warn(rule, f"there is no limit for {listing(labelled)}. If that is meant, list the others in where")
    if unreachable:
        _warn(rule, f"where leaves no row for {listing(unreachable)}, so no plan can meet the limit there")
    if twins:
        _warn(rule, f"{listing(twins)} have separate limits. If they are one label, spell them alike")


def _by_code(index: LabelIndex, per: str, key: str, given: PerLabel | None) -> list[Fraction | None]:
    if not isinstance(given, Mapping):
        return [None if given is None else exact(given, key)] * len(index.labels)
    numbers: list[Fraction | None] = [None] * len(index.labels)
    for code, number in zip(_codes(index, per, given), given.values(), strict=True):
        if numbers[code] is not None:
            raise InputError(f"{key} has two numbers for {quoted(index.labels[code])}")
        numbers[code] = exact(number, key)
    return numbers


def _warn(rule: Constraint, text: str) -> None:
    warn(f"{printable(rule.mention)}: {text}")
