"""From a `Constraint` to plain limits: one for each label and each window."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from knapcert.model.column import Column, Indices
from knapcert.model.numbers import exact, short_text
from knapcert.model.origin import listing
from knapcert.model.rationals import Rationals
from knapcert.model.rules.conditions import conditions_name, label_columns, number_columns
from knapcert.model.rules.demands import totals_of_demand
from knapcert.model.rules.expressions import shown
from knapcert.model.rules.labels import LabelIndex
from knapcert.model.rules.rows import Mask, chosen_rows, doubt, label_codes, term_column, terms
from knapcert.model.rules.rule import PerLabel
from knapcert.model.rules.scope import Scope, check_size
from knapcert.model.rules.stated import Constraint, Total, is_share
from knapcert.model.rules.windows import Windows, windows_of
from knapcert.model.sums import Difference, Limit, Quotient
from knapcert.support.errors import InputError
from knapcert.support.text import quoted

_ZERO = Fraction(0)


class Figures(NamedTuple):
    """The numbers of one limit."""

    at_least: Fraction | None
    at_most: Fraction | None
    gamma: Fraction | None
    penalty: Fraction | None = None

    @property
    def allows_zero(self) -> bool:
        return (self.at_least or 0) <= 0 <= (self.at_most or 0)


class _Parts(NamedTuple):
    """The labels or windows that a rule limits. Part `p` has the `rows` from `starts[p]` to `starts[p + 1] - 1`."""

    # As in " for tier=A".
    suffixes: list[str]
    figures: list[Figures]
    rows: Indices
    starts: Indices


def constraint_limits(rule: Constraint, scope: Scope) -> Iterator[Limit]:
    if rule.gamma is not None and not rule.is_uncertain:
        raise InputError("gamma needs deviation: by how much may each pick deviate?")
    if scope.of_demand and any(moving := totals_of_demand(rule, scope.of_demand)):
        return (replace(limit, of_demand=moving) for limit in _limits(rule, scope))
    return _limits(rule, scope)


def _limits(rule: Constraint, scope: Scope) -> Iterator[Limit]:
    chosen = chosen_rows(rule, rule.total.where, scope)
    if (other := rule.other) is None:
        return _sum_limits(rule, term_column(rule.sum, chosen, scope), chosen, None, scope)
    others = chosen if other.where == rule.total.where else chosen_rows(rule, other.where, scope)
    first, second = terms(rule.total.sum, chosen, scope), terms(other.sum, others, scope)
    if rule.is_quotient:
        return _quotient_limits(rule, first, second, chosen, others, scope)
    return _sum_limits(rule, (first - second).column(), chosen | others, Difference(second), scope)


def _sum_limits(
    rule: Constraint, column: Column, chosen: Mask, meaning: Difference | None, scope: Scope
) -> Iterator[Limit]:
    deviations = _deviations(rule, column, chosen, scope)
    counts = column.doubles != 0 if deviations is None else (column.doubles != 0) | (deviations.doubles != 0)
    if meaning is not None:
        counts |= meaning.subtracted.signs != 0
    name, parts = rule.name or _default_name(rule), _parts(rule, chosen, chosen & counts, scope)
    if parts.suffixes == [""] and chosen.all() and 2 * len(parts.rows) > len(chosen):
        yield _limit(name, column, deviations, None, parts.figures[0], meaning=meaning)
        return
    column, deviations = column.take(parts.rows), None if deviations is None else deviations.take(parts.rows)
    for suffix, figures, (start, end) in zip(
        parts.suffixes, parts.figures, pairwise(parts.starts.tolist()), strict=True
    ):
        span = slice(start, end)
        own = None if deviations is None else deviations.take(span)
        yield _limit(name + suffix, column.take(span), own, parts.rows[span], figures, suffix and name, meaning)


def _quotient_limits(
    rule: Constraint, numerators: Rationals, denominators: Rationals, chosen: Mask, others: Mask, scope: Scope
) -> Iterator[Limit]:
    """N / D <= L becomes N - L × D <= 0, which is the same as long as D cannot be negative."""
    counted = chosen | others
    name, parts = rule.name or _default_name(rule), _parts(rule, counted, counted, scope)
    _check_denominators(denominators, parts, scope)
    deviations = None
    if rule.is_uncertain and (given := _deviations(rule, numerators.column(), chosen, scope)) is not None:
        deviations = (Rationals.of(given) * Rationals.whole(chosen)).column().take(parts.rows)
    spans = [slice(start, end) for start, end in pairwise(parts.starts.tolist())]
    for side in ("at_least", "at_most"):
        # An equation is one limit, which is made with the ceilings.
        ratios = [
            getattr(each, side) if side == "at_most" or not _is_equation(each) else None for each in parts.figures
        ]
        if all(ratio is None for ratio in ratios):
            continue
        factors = _for_each_row(ratios, parts)
        column = (numerators.take(parts.rows) - factors * denominators.take(parts.rows)).column()
        for suffix, figures, ratio, span in zip(parts.suffixes, parts.figures, ratios, spans, strict=True):
            if ratio is None:
                continue
            is_band = figures.at_least is not None and figures.at_most is not None and not _is_equation(figures)
            ending = suffix + (f" ({'floor' if side == 'at_least' else 'ceiling'})" if is_band else "")
            ceiling = _ZERO if side == "at_most" else None
            row = Figures(_ZERO if side == "at_least" or _is_equation(figures) else None, ceiling, figures.gamma)
            own = None if deviations is None else deviations.take(span)
            meaning = Quotient(numerators, denominators, ratio)
            yield _limit(name + ending, column.take(span), own, parts.rows[span], row, ending and name, meaning)


def _is_equation(figures: Figures) -> bool:
    return figures.at_least is not None and figures.at_least == figures.at_most


def _for_each_row(ratios: list[Fraction | None], parts: _Parts) -> Rationals:
    if all(ratio is ratios[0] for ratio in ratios):
        return Rationals.listing([ratios[0] or 0])
    owners = np.repeat(np.arange(len(ratios)), np.diff(parts.starts))
    return Rationals.listing([ratio or 0 for ratio in ratios]).take(owners)


def _check_denominators(denominators: Rationals, parts: _Parts, scope: Scope) -> None:
    """The least total takes the least term of each group, or 0 where a plan can avoid the group's terms."""
    is_negative = denominators.signs < 0
    if not is_negative.any():
        return
    sizes = scope.table.sizes
    for suffix, (start, end) in zip(parts.suffixes, pairwise(parts.starts.tolist()), strict=True):
        rows = parts.rows[start:end]
        offers: dict[int, list[Fraction]] = {}
        for group, term in zip(scope.table.groups_of(rows).tolist(), denominators.take(rows).fractions(), strict=True):
            offers.setdefault(group, []).append(term)
        avoidable = {group for group, own in offers.items() if scope.at_most_one or len(own) < sizes[group]}
        least = sum((min([*own, _ZERO] if group in avoidable else own) for group, own in offers.items()), _ZERO)
        if least < 0:
            place = scope.describe(int(rows[np.argmax(is_negative[rows])]))
            raise InputError(
                f"the denominator{suffix} can be negative, down to {short_text(least)}, which would turn the limit "
                f"round; it is negative for {place}. Leave such rows out with where, or compare two totals"
            )


def plain_limit(
    name: str, column: Column, deviations: Column | None, rows: Indices, figures: Figures, family: str
) -> Limit:
    """A limit that has a term for each of `rows`."""
    _check_figures(figures, is_uncertain=deviations is not None)
    return _limit(name, column, deviations, rows, figures, family)


def _limit(
    name: str,
    column: Column,
    deviations: Column | None,
    rows: Indices | None,
    figures: Figures,
    family: str = "",
    meaning: Difference | Quotient | None = None,
) -> Limit:
    return Limit(
        name=name,
        family=family,
        rows=rows,
        terms=column,
        deviations=deviations,
        gamma=figures.gamma or _ZERO,
        at_least=figures.at_least,
        at_most=figures.at_most,
        penalty=figures.penalty,
        meaning=meaning,
    )


def _check_figures(figures: Figures, *, is_uncertain: bool) -> None:
    at_least, at_most, gamma, _ = figures
    if at_least is not None and at_most is not None:
        if at_least > at_most:
            raise InputError(f"at_least, {short_text(at_least)}, is above at_most, {short_text(at_most)}")
        if is_uncertain and gamma and at_least == at_most:
            raise InputError("an equation cannot hold if its picks deviate; give at_least and at_most some room")


def _parts(rule: Constraint, chosen: Mask, counts: Mask, scope: Scope) -> _Parts:
    """`counts` marks those of the `chosen` rows that have a term."""
    if rule.per is None:
        figures = [Figures(*(None if given is None else exact(given, key) for key, given in _given_figures(rule)))]
        _check_figures(figures[0], is_uncertain=rule.is_uncertain)
        suffixes, owners = [""], np.zeros(len(chosen), dtype=np.int64)
    else:
        index = scope.labels(rule.per)
        limited = dict(_labels_with_figures(rule, rule.per, index, chosen))
        suffixes, figures = [f" for {rule.per}={index.labels[code]}" for code in limited], list(limited.values())
        places = np.full(len(index.labels), -1)
        places[list(limited)] = np.arange(len(limited))
        owners = places[index.codes]
    rows = np.flatnonzero(counts & (owners >= 0))
    if rule.consecutive is not None and rule.in_any is not None and suffixes:
        windows = windows_of(rule, rule.consecutive, int(rule.in_any), owners, rows, scope)
        return _in_windows(rule, windows, suffixes, figures)
    check_size(limits=len(suffixes), terms=0)
    starts = np.concatenate(([0], np.bincount(owners[rows], minlength=len(suffixes)).cumsum()))
    return _Parts(suffixes, figures, rows[np.argsort(owners[rows], kind="stable")], starts)


def _in_windows(rule: Constraint, windows: Windows, labels: list[str], figures: list[Figures]) -> _Parts:
    """`labels` and `figures` are those of the windows' owners. A window with no row is dropped if it cannot fail."""
    allows_zero = np.array([rule.is_quotient or each.allows_zero for each in figures])
    is_empty = np.diff(windows.starts) == 0
    kept = np.flatnonzero(~is_empty | ~allows_zero[windows.owners])
    owners = windows.owners[kept].tolist()
    suffixes = [
        f"{labels[owner]} in {rule.consecutive} {windows.spans[window]}"
        for owner, window in zip(owners, kept.tolist(), strict=True)
    ]
    if rule.penalty is None and is_empty[kept].any():
        doubt(rule, f"no row counts{suffixes[int(np.argmax(is_empty[kept]))]}, so no plan can meet the limit there")
    starts = np.append(windows.starts[kept], len(windows.rows))
    return _Parts(suffixes, [figures[owner] for owner in owners], windows.rows, starts)


def _given_figures(rule: Constraint) -> list[tuple[str, PerLabel | None]]:
    ends = ("at_least", "at_most") if rule.exactly is None else ("exactly", "exactly")
    return [(key, getattr(rule, key)) for key in (*ends, "gamma", "penalty")]


def total_name(total: Total) -> str:
    return ("count" if total.sum is None else shown(total.sum)) + _where_name(total)


def _where_name(total: Total) -> str:
    return f" where {conditions_name(total.where)}" if total.where else ""


def _default_name(rule: Constraint) -> str:
    total, other = rule.total, rule.other
    if other is None or rule.average is not None:
        return ("" if other is None else "average ") + total_name(total)
    if rule.minus is not None:
        return f"{total_name(total)} against {total_name(other)}"
    is_shared = total.where == other.where
    parts = [(each.sum, "" if is_shared else _where_name(each)) for each in (total, other)]
    calls = [
        f"sum({shown(sum)}{where})" if sum else f"count({where[1:]})" if where else "count" for sum, where in parts
    ]
    return " / ".join(calls) + (_where_name(total) if is_shared else "")


def _deviations(rule: Constraint, column: Column, chosen: Mask, scope: Scope) -> Column | None:
    if rule.deviation is not None:
        return _non_negative(shown(rule.deviation), term_column(rule.deviation, chosen, scope), scope)
    if rule.share_column is not None:
        return column.absolute().times(_non_negative(rule.share_column, scope.shares(rule.share_column), scope))
    if rule.deviation_share is not None:
        share = exact(rule.share_figure, "deviation_share")
        if share > 1 and not is_share(str(rule.deviation_share)):
            doubt(rule, "deviation_share is above 1, so it is more than 100%. Write it with a % sign to settle it")
        return (abs(Rationals.of(column)) * Rationals.listing([share])).column()
    return None


def _non_negative(name: str, column: Column, scope: Scope) -> Column:
    if (negative := column.doubles < 0).any():
        place = scope.describe(int(np.argmax(negative)))
        raise InputError(f"{quoted(name)} is negative for {place}; a deviation must be 0 or more")
    return column


def _labels_with_figures(rule: Constraint, per: str, index: LabelIndex, chosen: Mask) -> Iterator[tuple[int, Figures]]:
    """The labels that get a limit. Whatever may surprise the user about the others is a warning."""
    has_rows = np.bincount(index.codes[chosen], minlength=len(index.labels)).astype(bool).tolist()
    is_filtered = filters_its_labels(rule)
    unlimited, unreachable, twins = [], [], []
    checked = None
    for code, (label, figures) in enumerate(zip(index.labels, _figures_by_code(rule, per, index), strict=True)):
        is_limited = figures.at_least is not None or figures.at_most is not None
        if not is_limited or not label:
            unlimited += [label] if has_rows[code] else []
            continue
        if not has_rows[code]:
            if is_filtered or rule.is_quotient or figures.allows_zero:
                continue
            unreachable += [label] if figures.penalty is None else []
        if figures is not checked:
            _check_label(rule, label, checked := figures)
        twins += [label] if code in index.codes_with_twins else []
        yield code, figures
    if "" in unlimited:
        doubt(rule, f"the rows where {quoted(per)} is empty have no limit. If that is meant, list the others in where")
    if labelled := [label for label in unlimited if label]:
        doubt(rule, f"there is no limit for {listing(labelled)}. If that is meant, list the others in where")
    if unreachable:
        doubt(rule, f"where leaves no row for {listing(unreachable)}, so no plan can meet the limit there")
    if twins:
        doubt(rule, f"{listing(twins)} have separate limits. If they are one label, spell them alike")


def filters_its_labels(rule: Constraint) -> bool:
    """Whether `where` names the column of `per`. A label of which it leaves no row then has no limit."""
    return rule.per in (*label_columns(rule.total.where), *number_columns(rule.total.where))


def _check_label(rule: Constraint, label: str, figures: Figures) -> None:
    for key in ("gamma", "penalty"):
        if getattr(rule, key) is not None and getattr(figures, key) is None:
            raise InputError(f"{key} has no number for {quoted(label)}")
    try:
        _check_figures(figures, is_uncertain=rule.is_uncertain)
    except InputError as error:
        raise InputError(f"for {quoted(label)}, {error}") from None


def _figures_by_code(rule: Constraint, per: str, index: LabelIndex) -> list[Figures]:
    given = _given_figures(rule)
    by_key = [_by_code(index, per, key, numbers) for key, numbers in given]
    if not any(isinstance(numbers, Mapping) for _, numbers in given):
        return [Figures(*(numbers[0] for numbers in by_key))] * len(index.labels)
    return list(map(Figures, *by_key))


def _by_code(index: LabelIndex, per: str, key: str, given: PerLabel | None) -> list[Fraction | None]:
    if not isinstance(given, Mapping):
        return [None if given is None else exact(given, key)] * len(index.labels)
    numbers: list[Fraction | None] = [None] * len(index.labels)
    for code, number in zip(label_codes(index, per, given), given.values(), strict=True):
        if numbers[code] is not None:
            raise InputError(f"{key} has two numbers for {quoted(index.labels[code])}")
        numbers[code] = exact(number, key)
    return numbers
