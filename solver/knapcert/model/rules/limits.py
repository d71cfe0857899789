"""From the user's rules to plain limits with distinct names."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from knapcert.model.rules import forms, links, stated
from knapcert.model.rules.conditions import conditions_of
from knapcert.model.rules.ladders import ladder_limits
from knapcert.model.rules.rows import chosen_rows, doubt
from knapcert.model.rules.rule import Applied, Rule
from knapcert.model.rules.scope import Scope
from knapcert.model.rules.totals import constraint_limits
from knapcert.model.sums import Limit
from knapcert.support.errors import InputError
from knapcert.support.text import quoted

_TRANSLATORS: dict[type[Rule], Callable[[Any, Scope], Iterable[Limit]]] = {
    stated.Constraint: constraint_limits,
    forms.Each: links.each_limits,
    forms.Ladder: ladder_limits,
    forms.Roles: links.roles_limits,
    stated.SameOption: links.same_option_limits,
    stated.Order: links.order_limits,
    stated.Requires: links.requires_limits,
    stated.Excludes: links.excludes_limits,
    stated.Force: links.force_limits,
    stated.Forbid: links.forbid_limits,
}


def limits_with(
    limits: Sequence[Limit], rules: Iterable[Rule], scope: Scope
) -> tuple[tuple[Limit, ...], list[Applied]]:
    """`limits`, followed by those of the settled `rules`. A goal gives none."""
    limits, applied = list(limits), []
    chosen_names = {limit.rule for limit in limits}
    counts = Counter(limit.penalty is None for limit in limits)
    for rule in rules:
        with rule.placing_errors():
            if rule.name in chosen_names:
                raise InputError(f"another constraint has the name {quoted(rule.name)}")
            chosen_names.update([rule.name] if rule.name else [])
            for text in rule.doubts:
                doubt(rule, text)
            own = _limits_of(rule, scope)
            is_hard = not own or own[0].penalty is None
            rows = _covered_rows(rule, own, scope)
            applied.append(Applied(rule, rows, own, counts[is_hard], scope.table.given, scope.columns))
            counts[is_hard] += len(own)
            limits += own
    return with_distinct_names(limits), applied


def _limits_of(rule: Rule, scope: Scope) -> list[Limit]:
    translate = next((_TRANSLATORS[kind] for kind in type(rule).__mro__ if kind in _TRANSLATORS), None)
    if translate is None and not isinstance(rule, forms.Goal):
        raise InputError("this changes the groups, so it must be given when a table or arrays are read")
    return [] if translate is None else list(translate(rule, scope))


def _covered_rows(rule: Rule, limits: Sequence[Limit], scope: Scope) -> int:
    """Those that meet the rule's conditions or, for a rule on picks, that it names."""
    if isinstance(rule, forms.Each | forms.Ladder):
        conditions = [conditions_of(rule.where)]
    elif isinstance(rule, stated.Constraint):
        conditions = [total.where for total in rule.totals]
    else:
        conditions = [rule.total.where] if isinstance(rule, forms.Goal) else []
    is_covered = np.zeros(len(scope.table.value), dtype=bool)
    for where in conditions:
        is_covered |= chosen_rows(rule, where, scope)
    for limit in () if conditions else limits:
        is_covered[limit.listed_rows] = True
    if isinstance(rule, stated.Constraint | forms.Ladder) and rule.per is not None:
        is_covered &= ~scope.labels(rule.per).is_empty
    expansion = scope.table.expansion
    return int(np.count_nonzero(is_covered)) if expansion is None else len(np.unique(expansion.rows[is_covered]))


def with_distinct_names(limits: Sequence[Limit]) -> tuple[Limit, ...]:
    """Number each repeat of a name, since results, sweeps and exports find a constraint by its name."""
    taken = {limit.name for limit in limits}
    if len(taken) == len(limits):
        return tuple(limits)
    uses: Counter[str] = Counter()
    distinct = []
    for limit in limits:
        uses[limit.name] += 1
        if uses[limit.name] == 1:
            distinct.append(limit)
            continue
        while (name := f"{limit.name} ({uses[limit.name]})") in taken:
            uses[limit.name] += 1
        taken.add(name)
        distinct.append(replace(limit, name=name))
    return tuple(distinct)
