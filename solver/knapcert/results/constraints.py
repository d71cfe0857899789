"""How a plan stands to each constraint, in the form that users get."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, fields
from fractions import Fraction
from typing import Any

import numpy as np

from knapcert.model.outcome import Outcome
from knapcert.model.problem import Problem
from knapcert.model.selection import Selection
from knapcert.model.sums import Limit, Link
from knapcert.model.table import Table
from knapcert.results.binding import binding


@dataclass(frozen=True, kw_only=True)
class ConstraintUse:
    """One constraint and a plan's totals in it. The totals are None where there is no plan."""

    name: str
    nominal: Fraction | None = None
    #: The total in the worst case, on the side of the nearer limit.
    worst: Fraction | None = None
    at_least: Fraction | None
    at_most: Fraction | None
    #: From `worst` to that limit. It is negative by the size of a breach.
    slack: Fraction | None = None
    binding: bool | None = None
    gamma: Fraction
    #: `{group: share}`: how much of each pick's deviation the worst case takes, largest first.
    deviating: Mapping[Hashable, Fraction] | None = field(default=None, repr=False, hash=False)
    _is_link: bool = field(default=False, repr=False)
    _rule: str = field(default="", repr=False)


@dataclass(frozen=True, kw_only=True)
class Conflict:
    """The names of constraints that no selection meets together."""

    constraints: tuple[str, ...]
    #: Whether the rest have a plan once any one is dropped. It is False only if a limit stopped the narrowing.
    minimal: bool


def constraint_uses(problem: Problem, selection: Selection | None, outcome: Outcome | None) -> list[ConstraintUse]:
    if selection is None or outcome is None:
        return [ConstraintUse(**_stated(limit)) for limit in problem.constraints]
    return [
        ConstraintUse(
            **_stated(use.limit),
            nominal=use.total.nominal,
            worst=use.worst,
            slack=use.slack,
            binding=binds,
            deviating=shares_by_group(problem.table, use.total.deviating),
        )
        for use, binds in zip(outcome.uses, binding(outcome, selection), strict=True)
    ]


def constraint_document(use: ConstraintUse) -> dict[str, Any]:
    return {part.name: getattr(use, part.name) for part in fields(use) if not part.name.startswith("_")}


def shares_by_group(table: Table, shares: Mapping[int, Fraction]) -> dict[Hashable, Fraction]:
    """A group that allows several picks has an entry for each, as "GROUP: OPTION"."""
    groups = table.groups_of(np.array(list(shares), dtype=np.int64)).tolist()
    return {table.groups[group]: share for group, share in zip(groups, shares.values(), strict=True)}


def _stated(limit: Limit) -> dict[str, Any]:
    stated = {key: getattr(limit, key) for key in ("name", "at_least", "at_most", "gamma")}
    return stated | {"_is_link": isinstance(limit, Link), "_rule": limit.rule}
