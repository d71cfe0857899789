"""From the user's rules to plain limits with distinct names."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

from knapcert.model.rules import links, stated
from knapcert.model.rules.scope import Scope
from knapcert.model.rules.totals import constraint_limits
from knapcert.model.sums import Limit
from knapcert.support.errors import InputError
from knapcert.support.text import quoted

_TRANSLATORS: dict[type[stated.Rule], Callable[[Any, Scope], Iterable[Limit]]] = {
    stated.Constraint: constraint_limits,
    stated.SameOption: links.same_option_limits,
    stated.Order: links.order_limits,
    stated.Requires: links.requires_limits,
    stated.Excludes: links.excludes_limits,
    stated.Force: links.force_limits,
    stated.Forbid: links.forbid_limits,
}


def limits_with(limits: Sequence[Limit], rules: Iterable[stated.Rule], scope: Scope) -> tuple[Limit, ...]:
    """`limits`, followed by those of `rules`."""
    limits = list(limits)
    chosen_names = {limit.rule for limit in limits}
    for rule in rules:
        with rule.placing_errors():
            translate = next((_TRANSLATORS[kind] for kind in type(rule).__mro__ if kind in _TRANSLATORS), None)
            if translate is None:
                raise InputError("this changes the groups, so it must be given when a table or arrays are read")
            if rule.name in chosen_names:
                raise InputError(f"another constraint has the name {quoted(rule.name)}")
            chosen_names.update([rule.name] if rule.name else [])
            limits += translate(rule, scope)
    return with_distinct_names(limits)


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
