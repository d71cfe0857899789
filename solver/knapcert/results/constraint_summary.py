"""The lines on a plan's use of its constraints and on its worst cases, or on the constraints that conflict."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from knapcert.model.figures import counted, limits_text
from knapcert.model.numbers import short_text
from knapcert.model.outcome import Outcome, Total
from knapcert.model.sums import Limit, Link, Sum
from knapcert.model.table import Table
from knapcert.results.constraints import ConstraintUse
from knapcert.results.views import Line
from knapcert.results.wording import listed, name_text, pick_name

if TYPE_CHECKING:
    from knapcert.results.answers import Result

_LISTED_CONSTRAINTS = 12
_LISTED_DEVIATIONS = 6
_LISTED_WORST_CASES = 4


def constraint_lines(uses: Sequence[ConstraintUse]) -> list[Line]:
    """A plan's use of each constraint, and then the rules on picks."""
    if not uses:
        return [("Constraints", "none")]
    sums, links = [use for use in uses if not use._is_link], [use for use in uses if use._is_link]
    return [*(_sum_lines(sums) if sums else ()), *(_link_lines(links) if links else ())]


def _sum_lines(uses: Sequence[ConstraintUse]) -> list[Line]:
    """Of very many constraints, those that are broken come first, and then those that bind, for each rule in turn."""
    broken = sum((use.slack or 0) < 0 for use in uses)
    binding = sum(bool(use.binding) for use in uses) - broken
    heading = f"{len(uses):,}, of which {f'{binding:,}' if binding else 'none'} bind{'s' if binding < 2 else ''}"
    if broken:
        heading += f" and {broken:,} {'is' if broken == 1 else 'are'} broken"
    if len(uses) > _LISTED_CONSTRAINTS:
        uses = sorted(uses, key=lambda use: ((use.slack or 0) >= 0, not use.binding))
        others = uses[broken:]
        uses = [*uses[:broken], *(others[place] for place in _by_turns([use._rule for use in others]))]
    return [("Constraints", heading), *listed(map(_use_text, uses), len(uses), most=_LISTED_CONSTRAINTS)]


def _by_turns(rules: Sequence[str]) -> list[int]:
    """An order of constraints in which no rule with many limits pushes the other rules out of a short list."""
    seen: Counter[str] = Counter()
    turns = []
    for rule in rules:
        turns.append(seen[rule])
        seen[rule] += 1
    return sorted(range(len(rules)), key=turns.__getitem__)


def _link_lines(uses: Sequence[ConstraintUse]) -> list[Line]:
    broken = [use for use in uses if (use.slack or 0) < 0]
    if broken:
        heading = f"{len(uses):,} on picks, of which {len(broken):,} {'is' if len(broken) == 1 else 'are'} broken"
    else:
        heading = f"{len(uses):,} on picks, {'kept' if len(uses) == 1 else 'all kept'}"
    shown = broken or uses
    return [("Rules", heading), *listed((name_text(use.name) for use in shown), len(shown))]


def _use_text(use: ConstraintUse) -> str:
    name, limits = name_text(use.name), limits_text(use.at_least, use.at_most)
    if use.nominal is None or use.worst is None or use.slack is None:
        return f"{name}: {limits}"
    if use.slack < 0:
        standing = f"broken by {short_text(-use.slack)}"
    elif use.slack == 0:
        standing = "binds"
    else:
        standing = f"{short_text(use.slack)} to spare{', binds' if use.binding else ''}"
    return f"{name}: {_totals_text(use.nominal, use.worst)}; {limits} ({standing})"


def weight_line(outcome: Outcome) -> Line:
    (use,) = outcome.uses
    capacity = limits_text(use.limit.at_least, use.limit.at_most)
    return ("Weight", f"{_totals_text(use.total.nominal, use.worst)}; capacity {capacity}")


def _totals_text(nominal: Fraction, worst: Fraction) -> str:
    if nominal == worst:
        return short_text(nominal)
    return f"{short_text(nominal)} nominal, {short_text(worst)} in the worst case"


def worst_case_lines(outcome: Outcome) -> list[Line]:
    """The worst case of each uncertain sum, and the picks that make it."""
    problem = outcome.problem
    cases: list[tuple[str, Sum, Total, Fraction]] = [
        ("the value", problem.objective, outcome.value, outcome.worst_value)
    ]
    for use in outcome.uses:
        subject = "the weight" if use.limit is problem.budget else f"the total of '{name_text(use.limit.name)}'"
        cases.append((subject, use.limit, use.total, use.worst))
    cases = [case for case in cases if case[2].deviating]
    lines: list[Line] = []
    for subject, summed, total, worst in cases[:_LISTED_WORST_CASES]:
        effect = f"{subject} {'rises' if worst > total.nominal else 'falls'} by {short_text(total.protection)}"
        count = len(total.deviating)
        lines.append(("Worst case", f"{effect} through {counted(count, 'pick')} (gamma {short_text(summed.gamma)})"))
        texts = (_deviation_text(problem.table, summed, row, share) for row, share in total.deviating.items())
        lines += listed(texts, count, most=_LISTED_DEVIATIONS)
    if len(cases) > _LISTED_WORST_CASES:
        lines.append(("", f"... and {counted(len(cases) - _LISTED_WORST_CASES, 'more uncertain sum')}"))
    return lines


def _deviation_text(table: Table, summed: Sum, row: int, share: Fraction) -> str:
    part = "" if share == 1 else f"{short_text(share)} of "
    return f"{pick_name(table, row)}, by {part}{short_text(_deviation_at(summed, row))}"


def _deviation_at(summed: Sum, row: int) -> Fraction:
    """The deviation of a row that `summed` lists."""
    if summed.deviations is None:
        return Fraction(0)
    return summed.deviations[row if summed.rows is None else int(summed.rows.searchsorted(row))]


def conflict_lines(result: Result, limits: Sequence[Limit] | None = None) -> list[Line]:
    """The constraints to blame for an infeasibility, where there are several to choose from.

    `limits` stand for the problem's constraints, where the user knows those in other terms.
    """
    limits, conflict = limits or result.problem.constraints, result.conflict
    if conflict is None or len(limits) < 2:
        return []
    names = set(conflict.constraints)
    if len(names) == 1:
        heading = "no selection meets this one, even alone"
    elif conflict.minimal:
        heading = f"no selection meets these {len(names):,} together; drop any one, and the others can be met"
    else:
        heading = f"no selection meets these {len(names):,} together; a limit stopped the search for fewer"
    blamed = [limit for limit in limits if limit.name in names]
    if len(blamed) > _LISTED_CONSTRAINTS:
        blamed = [blamed[place] for place in _by_turns([limit.rule for limit in blamed])]
    return [("Conflict", heading), *listed(map(_limit_text, blamed), len(names), most=_LISTED_CONSTRAINTS)]


def _limit_text(limit: Limit) -> str:
    if isinstance(limit, Link):
        return name_text(limit.name)
    protection = f" in the worst case (gamma {short_text(limit.gamma)})" if limit.is_uncertain else ""
    return f"{name_text(limit.name)}: {limits_text(limit.at_least, limit.at_most)}{protection}"
