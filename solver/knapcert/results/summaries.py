"""The answer of a search, for a person."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import islice
from typing import TYPE_CHECKING

import numpy as np

from knapcert.model.figures import bounds_text, counted, limits_text, value_text
from knapcert.model.numbers import exact_text, short_text
from knapcert.model.outcome import Outcome, Total
from knapcert.model.problem import Problem
from knapcert.model.selection import Selection
from knapcert.model.sums import Limit, Link, Sum
from knapcert.model.table import Table
from knapcert.results.constraints import ConstraintUse
from knapcert.results.views import Line, headline_text
from knapcert.support.text import printable

if TYPE_CHECKING:
    from knapcert.results.answers import Bound, Result

_LISTED_PICKS = 10
_LISTED_CONSTRAINTS = 12
_LISTED_DEVIATIONS = 6
_LISTED_WORST_CASES = 4
_LONGEST_LABEL = 40
_LONGEST_HEADLINE = 20
_LONGEST_NAME = 70
_STOPS = {
    "time_limit": "stopped at the time limit",
    "memory_limit": "stopped at the memory limit (--memory-limit raises it)",
    "interrupt": "stopped by Ctrl-C",
}


def result_summary(result: Result) -> list[Line]:
    problem, outcome = result.problem, result._outcome
    if result.selection is None or result.value is None or outcome is None:
        return [*model_lines(problem), status_line(result), *conflict_lines(result)]
    # Once the bounds meet, their line has the exact figure.
    is_rounded = result.lower == result.upper and len(exact_text(result.value)) > _LONGEST_HEADLINE
    value = headline_text(result.value) if is_rounded else value_text(result.value)
    if outcome.nominal_value != outcome.worst_value:
        value += f" in the worst case, {short_text(outcome.nominal_value)} nominal"
    return [
        *model_lines(problem),
        status_line(result),
        ("Value", f"{value} (minimised)" if problem.minimize else value),
        *bounds_lines(result),
        *([_weight_line(outcome)] if _has_only_a_budget(problem) else constraint_lines(result.constraints)),
        *_pick_lines(result.selection),
        *worst_case_lines(outcome),
    ]


def bound_summary(bound: Bound) -> list[Line]:
    work = bound.work
    counts = {
        "threshold": work.thresholds,
        "sweep": work.sweeps,
        "exact sweep": work.exact_sweeps,
        "interval": work.intervals,
        "threshold LP": work.threshold_lps,
        "interval LP": work.interval_lps,
    }
    done = ("Work", f"{bound.method}: " + ", ".join(counted(count, noun) for noun, count in counts.items() if count))
    meaning = [("", "on the best LP value of any threshold, which no selection can beat")]
    if bound.status == "infeasible":
        meaning = []
    return [*model_lines(bound.problem), status_line(bound), *bounds_lines(bound), *meaning, done]


def model_lines(problem: Problem, *, protection: str | None = None) -> list[Line]:
    """What was read: the model's shape and protection, which column plays which part, and what was left out."""
    table = problem.table.given
    size = counted(len(table.value), "item" if table.lists_items else "option")
    parts = [size if table.lists_items else f"{size} in {counted(len(table.groups), 'group')}"]
    parts += [_choice_text(problem), protection or _protection_text(problem)]
    origin = [] if problem.origin is None else problem.origin.lines()
    return [("Model", "; ".join(parts)), *(("", line) for line in origin)]


def conflict_lines(result: Result) -> list[Line]:
    """The constraints to blame for an infeasibility, where there are several to choose from."""
    limits, conflict = result.problem.constraints, result.conflict
    if conflict is None or len(limits) < 2:
        return []
    names = set(conflict.constraints)
    if len(names) == 1:
        heading = "no selection meets this one, even alone"
    elif conflict.minimal:
        heading = f"no selection meets these {len(names):,} together; drop any one, and the others can be met"
    else:
        heading = f"no selection meets these {len(names):,} together; a limit stopped the search for fewer"
    texts = (_limit_text(limit) for limit in limits if limit.name in names)
    return [("Conflict", heading), *listed(texts, len(names), most=_LISTED_CONSTRAINTS)]


def status_line(answer: Result | Bound) -> Line:
    if answer.status == "infeasible":
        return ("Status", f"infeasible: {_infeasibility(answer.problem)}")
    if answer.status == "unknown":
        stop = _STOPS[answer.stopped] if answer.stopped else "stopped"
        return ("Status", f"unknown: {stop}, with no plan and no proof that there is none")
    if answer.stopped is not None:
        return ("Status", f"{answer.status}: {_STOPS[answer.stopped]}")
    if answer.status == "feasible" and answer.proved:
        reason = "this method only rounds" if answer.method == "round" else "stopped within the gap that was asked for"
        return ("Status", f"feasible: {reason}")
    return ("Status", answer.status)


def bounds_lines(answer: Result | Bound) -> list[Line]:
    if answer.lower is None or answer.upper is None:
        return []
    lines = [("Bounds", bounds_text(answer.lower, answer.upper))]
    if not answer.proved:
        side = "lower" if answer.problem.minimize else "upper"
        lines.append(("", f"the {side} bound is not proved: it rests on a floating-point solver"))
    return lines


def constraint_lines(uses: Sequence[ConstraintUse]) -> list[Line]:
    """A plan's use of each constraint, and then the rules on picks."""
    if not uses:
        return [("Constraints", "none")]
    sums, links = [use for use in uses if not use._is_link], [use for use in uses if use._is_link]
    return [*(_sum_lines(sums) if sums else ()), *(_link_lines(links) if links else ())]


def _link_lines(uses: Sequence[ConstraintUse]) -> list[Line]:
    broken = [use for use in uses if (use.slack or 0) < 0]
    if broken:
        heading = f"{len(uses):,} on picks, of which {len(broken):,} {'is' if len(broken) == 1 else 'are'} broken"
    else:
        heading = f"{len(uses):,} on picks, {'kept' if len(uses) == 1 else 'all kept'}"
    shown = broken or uses
    return [("Rules", heading), *listed((name_text(use.name) for use in shown), len(shown))]


def _sum_lines(uses: Sequence[ConstraintUse]) -> list[Line]:
    """Of very many constraints, those that are broken or bind come first."""
    broken = sum((use.slack or 0) < 0 for use in uses)
    binding = sum(bool(use.binding) for use in uses) - broken
    heading = f"{len(uses):,}, of which {f'{binding:,}' if binding else 'none'} bind{'s' if binding < 2 else ''}"
    if broken:
        heading += f" and {broken:,} {'is' if broken == 1 else 'are'} broken"
    if len(uses) > _LISTED_CONSTRAINTS:
        uses = sorted(uses, key=lambda use: ((use.slack or 0) >= 0, not use.binding))
    return [("Constraints", heading), *listed(map(_use_text, uses), len(uses), most=_LISTED_CONSTRAINTS)]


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


def listed(texts: Iterable[str], count: int, *, most: int = _LISTED_PICKS) -> list[Line]:
    """The first few of `count` entries, one a line."""
    lines = [("", f"  {text}") for text in islice(texts, count if count <= most else most // 2)]
    return lines if len(lines) == count else [*lines, ("", f"  ... and {count - len(lines):,} more")]


def label_text(label: object, longest: int = _LONGEST_LABEL) -> str:
    text = printable(str(label))
    return text if len(text) <= longest else text[: longest - 3] + "..."


def name_text(name: str) -> str:
    """A constraint's name, which is often its whole statement."""
    return label_text(name, _LONGEST_NAME)


def pick_name(table: Table, row: int) -> str:
    ((group, option),) = table.picks_of(np.array([row]))
    if table.has_copies:
        return f"{label_text(group)}: {option} {'copy' if str(option) == '1' else 'copies'}"
    return label_text(group) if table.lists_items else f"{label_text(group)}: {label_text(option)}"


def _choice_text(problem: Problem) -> str:
    table = problem.table
    if table.has_copies:
        return "several copies of each"
    if table.lists_items:
        return "take or leave each"
    if table.expansion is not None:
        return "the stated number of picks from each"
    return "at most one pick from each" if problem.at_most_one else "one pick from each"


def _protection_text(problem: Problem) -> str:
    """The Γ of each sum that is protected."""
    protected = [("the value", problem.objective.gamma)] if problem.objective.is_uncertain else []
    for limit in problem.constraints:
        if limit.is_uncertain:
            subject = "the weight" if limit is problem.budget else f"'{name_text(limit.family or limit.name)}'"
            protected.append((subject, limit.gamma))
    if not protected:
        return f"gamma {short_text(problem.gamma)}, but nothing deviates" if problem.gamma else "no protection"
    texts = list(dict.fromkeys(f"{short_text(gamma)} on {subject}" for subject, gamma in protected))
    rest = f" and {len(texts) - _LISTED_WORST_CASES:,} more" if len(texts) > _LISTED_WORST_CASES else ""
    return f"gamma {', '.join(texts[:_LISTED_WORST_CASES])}{rest}"


def _limit_text(limit: Limit) -> str:
    if isinstance(limit, Link):
        return name_text(limit.name)
    protection = f" in the worst case (gamma {short_text(limit.gamma)})" if limit.is_uncertain else ""
    return f"{name_text(limit.name)}: {limits_text(limit.at_least, limit.at_most)}{protection}"


def _has_only_a_budget(problem: Problem) -> bool:
    return problem.budget is not None and not problem.further_constraints


def _infeasibility(problem: Problem) -> str:
    limits = problem.constraints
    case = " in the worst case" if any(limit.is_uncertain for limit in limits) else ""
    if _has_only_a_budget(problem):
        return f"no selection weighs {limits_text(limits[0].at_least, limits[0].at_most)}{case}"
    if len(limits) == 1:
        return f"no selection meets '{name_text(limits[0].name)}'{case}"
    return f"no selection meets {'both' if len(limits) == 2 else f'all {len(limits):,}'} constraints{case}"


def _weight_line(outcome: Outcome) -> Line:
    (use,) = outcome.uses
    capacity = limits_text(use.limit.at_least, use.limit.at_most)
    return ("Weight", f"{_totals_text(use.total.nominal, use.worst)}; capacity {capacity}")


def _totals_text(nominal: Fraction, worst: Fraction) -> str:
    if nominal == worst:
        return short_text(nominal)
    return f"{short_text(nominal)} nominal, {short_text(worst)} in the worst case"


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


def _pick_lines(selection: Selection) -> list[Line]:
    table = selection.table
    offered = counted(len(table.given.groups), "item" if table.given.lists_items else "group")
    heading = f"{len(selection):,} of {offered}"
    if table.split_groups:
        heading = f"{len(selection.rows):,}, from {heading}"
    elif table.expansion is not None and table.has_copies:
        heading += f", {int(table.expansion.copies[selection.rows].sum()):,} with their copies"
    names = (pick_name(table, row) for row in selection.rows)
    return [("Picks", heading), *listed(names, len(selection.rows))]


def _deviation_text(table: Table, summed: Sum, row: int, share: Fraction) -> str:
    part = "" if share == 1 else f"{short_text(share)} of "
    return f"{pick_name(table, row)}, by {part}{short_text(deviation_at(summed, row))}"


def deviation_at(summed: Sum, row: int) -> Fraction:
    """The deviation of a row that `summed` lists."""
    if summed.deviations is None:
        return Fraction(0)
    return summed.deviations[row if summed.rows is None else int(summed.rows.searchsorted(row))]
