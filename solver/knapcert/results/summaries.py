"""The answer of a search, for a person."""

from __future__ import annotations

from typing import TYPE_CHECKING

from knapcert.model.figures import bounds_text, counted, limits_text, value_text
from knapcert.model.numbers import exact_text, short_text
from knapcert.model.problem import Problem
from knapcert.model.selection import Selection
from knapcert.results.constraint_summary import conflict_lines, constraint_lines, weight_line, worst_case_lines
from knapcert.results.model_summary import model_lines
from knapcert.results.views import Line, headline_text
from knapcert.results.wording import listed, name_text, pick_name

if TYPE_CHECKING:
    from knapcert.results.answers import Bound, Result

_LONGEST_HEADLINE = 20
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
        *([weight_line(outcome)] if _has_only_a_budget(problem) else constraint_lines(result.constraints)),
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
