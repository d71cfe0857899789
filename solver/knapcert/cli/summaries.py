"""The answer of a search, for a person and as JSON."""

import dataclasses
from collections.abc import Iterable
from fractions import Fraction
from itertools import islice
from typing import Any

from knapcert.cli.console import Line
from knapcert.model.figures import bounds_text, counted, value_text
from knapcert.model.numbers import short_text
from knapcert.model.outcome import Outcome, evaluate
from knapcert.model.problem import Problem
from knapcert.model.selection import Selection
from knapcert.model.table import Table
from knapcert.results.answers import Bound, Result
from knapcert.support.text import printable

_LISTED_PICKS = 10
_LISTED_DEVIATIONS = 6
_LONGEST_LABEL = 40
_STOPS = {
    "time_limit": "stopped at the time limit",
    "memory_limit": "stopped at the memory limit (--memory-limit raises it)",
    "interrupt": "stopped by Ctrl-C",
}


def answer_document(answer: Result | Bound) -> dict[str, Any]:
    """The JSON keys that every search has."""
    value, selection = (answer.value, answer.selection) if isinstance(answer, Result) else (None, None)
    return {
        "status": answer.status,
        "value": value,
        "lower": answer.lower,
        "upper": answer.upper,
        "selection": None if selection is None else {str(group): str(option) for group, option in selection.items()},
        "method": answer.method,
        "proved": answer.proved,
        "stopped": answer.stopped,
    }


def result_document(result: Result) -> dict[str, Any]:
    outcome = None if result.selection is None else evaluate(result.problem, result.selection)
    figures = {key: outcome and getattr(outcome, key) for key in ("nominal_value", "nominal_weight", "worst_weight")}
    return answer_document(result) | figures | {"deviating": outcome and deviating_groups(result.problem, outcome)}


def bound_document(bound: Bound) -> dict[str, Any]:
    return answer_document(bound) | {"work": dataclasses.asdict(bound.work)}


def deviating_groups(problem: Problem, outcome: Outcome) -> dict[str, Fraction]:
    table = problem.table
    return {str(table.groups[int(table.groups_of(row))]): share for row, share in outcome.deviating.items()}


def result_summary(result: Result) -> list[Line]:
    problem = result.problem
    if result.selection is None or result.value is None:
        return [_infeasibility(result)]
    outcome = evaluate(problem, result.selection)
    value = value_text(result.value)
    if outcome.nominal_value != outcome.worst_value:
        value += f" in the worst case, {short_text(outcome.nominal_value)} nominal"
    weight = short_text(outcome.nominal_weight)
    if outcome.nominal_weight != outcome.worst_weight:
        weight += f" nominal, {short_text(outcome.worst_weight)} in the worst case"
    return [
        status_line(result),
        ("Value", f"{value} (minimised)" if problem.minimize else value),
        *bounds_lines(result),
        ("Weight", f"{weight}; capacity {_capacity_text(problem)}"),
        *_pick_lines(result.selection),
        *_worst_case_lines(problem, outcome),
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
    if bound.status == "infeasible":
        return [_infeasibility(bound), done]
    meaning = ("", "on the best LP value of any threshold, which no selection can beat")
    return [status_line(bound), *bounds_lines(bound), meaning, done]


def status_line(answer: Result | Bound) -> Line:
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


def listed(texts: Iterable[str], count: int, *, most: int = _LISTED_PICKS) -> list[Line]:
    """The first few of `count` entries, one a line."""
    lines = [("", f"  {text}") for text in islice(texts, count if count <= most else most // 2)]
    return lines if len(lines) == count else [*lines, ("", f"  ... and {count - len(lines):,} more")]


def label_text(label: object) -> str:
    text = printable(str(label))
    return text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 3] + "..."


def _infeasibility(answer: Result | Bound) -> Line:
    case = " in the worst case" if answer.problem.uncertain == "weight" and answer.problem.gamma else ""
    return ("Status", f"infeasible: no selection weighs {_capacity_text(answer.problem)}{case}")


def _capacity_text(problem: Problem) -> str:
    return f"{'at least' if problem.at_least else 'at most'} {short_text(problem.capacity)}"


def _pick_lines(selection: Selection) -> list[Line]:
    table = selection.table
    offered = counted(len(table.groups), "item" if table.lists_items else "group")
    names = (_pick_name(table, row) for row in selection.rows)
    return [("Picks", f"{len(selection):,} of {offered}"), *listed(names, len(selection))]


def _worst_case_lines(problem: Problem, outcome: Outcome) -> list[Line]:
    if not outcome.deviating:
        return []
    table = problem.table
    shift = outcome.worst_value - outcome.nominal_value + outcome.worst_weight - outcome.nominal_weight
    effect = f"the {problem.uncertain} {'rises' if shift > 0 else 'falls'} by {short_text(abs(shift))}"
    count = len(outcome.deviating)
    texts = (_deviation_text(table, row, share) for row, share in outcome.deviating.items())
    return [
        ("Worst case", f"{effect} through {counted(count, 'pick')} (gamma {short_text(problem.gamma)})"),
        *listed(texts, count, most=_LISTED_DEVIATIONS),
    ]


def _deviation_text(table: Table, row: int, share: Fraction) -> str:
    part = "" if share == 1 else f"{short_text(share)} of "
    return f"{_pick_name(table, row)}, by {part}{short_text(table.deviation[row])}"


def _pick_name(table: Table, row: int) -> str:
    group = int(table.groups_of(row))
    name = label_text(table.groups[group])
    option = label_text(row - table.starts[group] if table.options is None else table.options[row])
    return name if table.lists_items else f"{name}: {option}"
