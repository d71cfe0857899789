"""What the searches return, with its JSON and its summary. No kernel is loaded, so any module may use this one."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal, NamedTuple

from knapcert.history.previous import Turnover, turnover
from knapcert.history.replay import Replay, replay_of
from knapcert.model.certificate import Certificate
from knapcert.model.column import Column
from knapcert.model.figures import bounds_text, counted, limits_text, value_text
from knapcert.model.numbers import exact_text, short_text
from knapcert.model.outcome import Outcome, evaluate
from knapcert.model.problem import Problem
from knapcert.model.rules.rule import listed_labels
from knapcert.model.selection import Selection
from knapcert.model.sums import Limit
from knapcert.results.constraints import (
    Conflict,
    ConstraintUse,
    conflict_lines,
    constraint_document,
    constraint_lines,
    constraint_uses,
    hardest_lines,
    shares_by_group,
    weight_line,
    worst_case_lines,
)
from knapcert.results.model_summary import model_lines
from knapcert.results.past import replay_document, replay_lines, turnover_document, turnover_lines
from knapcert.results.sheets import picks_sheet
from knapcert.results.views import Line, Sheet, Viewable, headline_text
from knapcert.results.wording import listed, name_text, pick_name
from knapcert.support.errors import NoCertificateError
from knapcert.support.interrupts import interrupt_name

Stop = Literal["time_limit", "memory_limit", "interrupt"]
SolveMethod = Literal["sweep", "bisect", "scan", "round", "clique", "highs"]
BoundMethod = Literal["sweep", "bisect", "clique", "scan"]

SOLVE_METHODS_WITH_CERTIFICATE: tuple[SolveMethod, ...] = ("sweep", "bisect", "scan", "round")
BOUND_METHODS_WITH_CERTIFICATE: tuple[BoundMethod, ...] = ("sweep", "bisect")
DEFAULT_TOLERANCE = Fraction(1, 10**6)
DEFAULT_MEMORY_LIMIT = 2**30

_LONGEST_HEADLINE = 20
_STOPS = {
    "time_limit": "stopped at the time limit",
    "memory_limit": "stopped at the memory limit (--memory-limit raises it)",
}


@dataclass(frozen=True, kw_only=True)
class Work:
    """How much a search did."""

    thresholds: int = 0
    sweeps: int = 0
    exact_sweeps: int = 0
    threshold_lps: int = 0
    intervals: int = 0
    interval_lps: int = 0
    core_searches: int = 0
    core_steps: int = 0
    # The nodes of the tree, and those among them that stand for a box of thresholds.
    nodes: int = 0
    boxes: int = 0
    # Whether a kernel ran uncompiled: on numbers too long for machine integers, or on an LP in rationals.
    slow_path: bool = False


class TechniqueWork(NamedTuple):
    """What one technique of a search did: its calls, its deterministic work, and the better plans that it found."""

    name: str
    calls: int
    work: int
    plans: int


@dataclass(frozen=True, kw_only=True)
class Progress:
    """A running search's bounds, in the user's terms. The phase is always `searching`."""

    phase: Literal["compiling", "searching"]
    seconds: float
    lower: Fraction | None = None
    upper: Fraction | None = None


@dataclass(frozen=True, kw_only=True, repr=False)
class _Answer(Viewable):
    lower: Fraction | None
    upper: Fraction | None
    method: str
    #: False where the bound on the far side rests on a floating-point solver.
    proved: bool
    #: The limit that ended the search early, if any.
    stopped: Stop | None
    work: Work
    seconds: float = field(compare=False)
    problem: Problem = field(compare=False)
    _certify: Callable[[], Certificate] | None = field(compare=False)
    # Those of the search itself, as when its start is infeasible.
    search_warnings: tuple[str, ...] = field(default=(), compare=False)

    @property
    def warnings(self) -> list[str]:
        """The doubts that were raised when the problem was read and solved."""
        return [*self.problem.warnings, *self.search_warnings]

    def certificate(self) -> Certificate:
        """The proof of `lower` and `upper`, or of infeasibility. Raises `NoCertificateError` if the method has none."""
        if self._certify is None:
            if self.method in SOLVE_METHODS_WITH_CERTIFICATE and getattr(self, "status", None) == "unknown":
                raise NoCertificateError("the search stopped with no plan and no proof that there is none")
            raise no_certificate(self.method)
        return self._certify()

    def __repr__(self) -> str:
        shown = {name: getattr(self, name, None) for name in ("status", "value", "lower", "upper", "stopped")}
        parts = [
            f"{name}={exact_text(item) if isinstance(item, Fraction) else repr(item)}"
            for name, item in shown.items()
            if item is not None
        ]
        return f"{type(self).__name__}({', '.join(parts)})"


@dataclass(frozen=True, kw_only=True, repr=False)
class Result(_Answer):
    """The outcome of `solve`: `lower <= optimum <= upper`, and `value` is the worst-case value of `selection`.

    `optimal` means a proven gap of zero. The figures and the selection are None if the problem is `infeasible`,
    or `unknown`: the search stopped with no plan and no proof that there is none.
    """

    status: Literal["optimal", "feasible", "infeasible", "unknown"]
    value: Fraction | None
    selection: Selection | None = field(hash=False)
    #: The search of each goal of `then`, with its own bounds and certificate. All end with this plan.
    stages: tuple[Result, ...] = field(default=(), compare=False)
    #: If the status is `unknown`, the names of the constraints that were hardest to meet, the worst first.
    hardest: tuple[str, ...] = ()
    _find_conflict: Callable[[], Conflict] | None = field(default=None, compare=False)
    # How long it may take to explain an infeasibility. Half is for the conflict, and half for a command's remedies.
    _seconds_to_explain: float = field(default=0.0, compare=False)
    _techniques: tuple[TechniqueWork, ...] = field(default=(), compare=False)

    @property
    def then(self) -> tuple[Fraction | None, ...]:
        """The plan's total in each goal that breaks ties."""
        return tuple(stage.value for stage in self.stages)

    @property
    def nominal_value(self) -> Fraction | None:
        """The selection's value if nothing deviates."""
        return None if self._outcome is None else self._outcome.nominal_value

    @property
    def nominal_weight(self) -> Fraction | None:
        """The selection's weight if nothing deviates. None also where the problem has no capacity."""
        return None if self._outcome is None or self.problem.budget is None else self._outcome.nominal_weight

    @property
    def worst_weight(self) -> Fraction | None:
        """The selection's weight in the worst case. None also where the problem has no capacity."""
        return None if self._outcome is None or self.problem.budget is None else self._outcome.worst_weight

    @property
    def deviating(self) -> dict[Hashable, Fraction] | None:
        """`{group: share}`: how much of each pick's `deviation` the worst case takes, largest first."""
        return None if self._outcome is None else shares_by_group(self.problem.table, self._outcome.deviating)

    @cached_property
    def variables(self) -> dict[str, Fraction] | None:
        """For a linear model, the value of each of its variables, the continuous ones included."""
        mapping = self.problem.table.variable_map
        if mapping is None or self.selection is None:
            return None
        values = mapping.values(self.selection.rows.tolist(), self.problem.gamma)
        return {name: Fraction(values.get(name, 0)) for name in (*mapping.variables, *sorted(mapping.removed))}

    @cached_property
    def constraints(self) -> tuple[ConstraintUse, ...]:
        """Each constraint with its limits and the selection's totals. The capacity, if there is one, comes first."""
        return tuple(constraint_uses(self.problem, self.selection, self._outcome))

    @cached_property
    def conflict(self) -> Conflict | None:
        """For an infeasible problem, a small set of its constraints that no selection meets together.

        It is searched for on first use, for a few seconds at most, and within what `time_limit` left.
        """
        return None if self._find_conflict is None else self._find_conflict()

    @cached_property
    def replay(self) -> Replay | None:
        """With a history, how the plan fares in the past periods. It is evidence, which no certificate covers."""
        return None if self._outcome is None or self.selection is None else replay_of(self._outcome, self.selection)

    @cached_property
    def turnover(self) -> Turnover | None:
        """With a previous plan, the picks that `changed`, `came` and `went`."""
        previous = None if self.problem.origin is None else self.problem.origin.previous
        return None if previous is None or self.selection is None else turnover(previous, self.selection)

    @cached_property
    def _outcome(self) -> Outcome | None:
        return None if self.selection is None else evaluate(self.problem, self.selection)

    def _document(self) -> Mapping[str, Any]:
        return _result_document(self)

    def _summary(self) -> Sequence[Line]:
        return _result_summary(self)

    def _sheet(self) -> Sheet:
        return picks_sheet(self.problem, self.selection)

    def _picked_numbers(self, selection: Selection) -> list[Column]:
        """Numbers of the picks that their rows in the user's own table must show."""
        table, rows = selection.table, selection.rows
        if (expansion := table.expansion) is not None:
            table, rows = expansion.given, expansion.rows[rows]
        shown = (table.value, table.weight) if self.problem.objective_name is None else (table.weight,)
        return [column.take(rows) for column in shown if column.doubles.any()]


@dataclass(frozen=True, kw_only=True, repr=False)
class Bound(_Answer):
    """The outcome of `bound`: `lower <= M <= upper`, where M is the best LP value of any threshold."""

    status: Literal["bounded", "infeasible"]

    def _document(self) -> Mapping[str, Any]:
        return _bound_document(self)

    def _summary(self) -> Sequence[Line]:
        return _bound_summary(self)

    def _sheet(self) -> Sheet:
        return Sheet(("status", "lower", "upper"), [(self.status, self.lower, self.upper)])


def no_certificate(method: str) -> NoCertificateError:
    return NoCertificateError(f"the method '{method}' writes no certificate; use 'sweep' or 'bisect' to get one")


def answer_document(answer: Result | Bound) -> dict[str, Any]:
    """The keys that every search has. Only a command fills in `verified`."""
    selection = getattr(answer, "selection", None)
    return {
        "status": answer.status,
        "value": getattr(answer, "value", None),
        "lower": answer.lower,
        "upper": answer.upper,
        "selection": None if selection is None else _selection_document(selection),
        "method": answer.method,
        "proved": answer.proved,
        "stopped": answer.stopped,
        "verified": None,
        "warnings": answer.warnings,
    }


def _selection_document(selection: Selection) -> dict[str, str | list[str]]:
    """A group that allows several picks has a list. An item that allows copies has their number."""
    several = selection.table.split_groups
    return {
        str(group): list(map(str, listed_labels(picked))) if group in several else str(picked)
        for group, picked in selection.items()
    }


def _result_document(result: Result) -> dict[str, Any]:
    figures = {key: getattr(result, key) for key in ("nominal_value", "nominal_weight", "worst_weight", "deviating")}
    if result.problem.table.variable_map is not None:
        figures["variables"] = result.variables
    return answer_document(result) | figures | constraints_document(result) | past_document(result)


def constraints_document(result: Result) -> dict[str, Any]:
    conflict = None if result.conflict is None else asdict(result.conflict)
    document: dict[str, Any] = {"constraints": list(map(constraint_document, result.constraints)), "conflict": conflict}
    if result.status == "unknown":
        document["hardest"] = list(result.hardest)
    if result.problem.soft_limits:
        document["penalties"] = None if result._outcome is None else result._outcome.paid
    if result.problem.tie_breaks:
        keys = ("status", "value", "lower", "upper", "stopped")
        stages = zip(result.problem.tie_breaks, result.stages, strict=False)
        document["then"] = result.then
        document["stages"] = [{"goal": tie.name, **{key: getattr(own, key) for key in keys}} for tie, own in stages]
    return document


def stage_lines(result: Result) -> list[Line]:
    lines = []
    for tie, stage in zip(result.problem.tie_breaks, result.stages, strict=False):
        standing = f"the {'least' if tie.minimize else 'most'} among plans that are as good"
        if stage.status != "optimal":
            standing = ", ".join([status_line(stage)[1], *(text for _, text in bounds_lines(stage))])
        lines.append(("Then", f"{name_text(tie.name)}: {headline_text(stage.value or Fraction(0))} ({standing})"))
    return lines


def no_plan_lines(result: Result, limits: Sequence[Limit]) -> list[Line]:
    """Which constraints are to blame. `limits` are the problem's, in the terms in which the user knows them."""
    return [*conflict_lines(result.conflict, limits), *hardest_lines(result.hardest, limits)]


def past_document(result: Result) -> dict[str, Any]:
    return replay_document(result.problem, result.replay) | turnover_document(result.turnover)


def past_lines(result: Result) -> list[Line]:
    return [*turnover_lines(result.problem, result.turnover), *replay_lines(result.replay)]


def _bound_document(bound: Bound) -> dict[str, Any]:
    return answer_document(bound) | {"work": asdict(bound.work)}


def _result_summary(result: Result) -> list[Line]:
    problem, outcome = result.problem, result._outcome
    if result.selection is None or result.value is None or outcome is None:
        return [*model_lines(problem), status_line(result), *no_plan_lines(result, problem.constraints)]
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
        *stage_lines(result),
        *([weight_line(outcome)] if _has_only_a_budget(problem) else constraint_lines(result.constraints)),
        *_pick_lines(result.selection),
        *_auxiliary_lines(result),
        *worst_case_lines(outcome),
        *past_lines(result),
    ]


def _auxiliary_lines(result: Result) -> list[Line]:
    mapping = result.problem.table.variable_map
    names = [] if mapping is None else [name for each in mapping.auxiliaries for name in each.names]
    if not names or (values := result.variables) is None:
        return []
    texts = (f"{name_text(name)} = {short_text(values[name])}" for name in names)
    return [("Follows", f"{counted(len(names), 'variable')}, from the picks"), *listed(texts, len(names))]


def _bound_summary(bound: Bound) -> list[Line]:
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
        stop = _stop_text(answer.stopped) if answer.stopped else "stopped"
        return ("Status", f"unknown: {stop}, with no plan and no proof that there is none")
    if answer.stopped is not None:
        return ("Status", f"{answer.status}: {_stop_text(answer.stopped)}")
    if answer.status == "feasible" and answer.proved:
        reason = "this method only rounds" if answer.method == "round" else "stopped within the gap that was asked for"
        return ("Status", f"feasible: {reason}")
    return ("Status", answer.status)


def _stop_text(stop: Stop) -> str:
    return f"stopped by {interrupt_name()}" if stop == "interrupt" else _STOPS[stop]


def bounds_lines(answer: Result | Bound) -> list[Line]:
    if answer.lower is None or answer.upper is None:
        return []
    lines = [("Bounds", bounds_text(answer.lower, answer.upper))]
    if not answer.proved:
        side = "lower" if answer.problem.minimize else "upper"
        lines.append(("", f"the {side} bound is not proved: it rests on a floating-point solver"))
    return lines


def _has_only_a_budget(problem: Problem) -> bool:
    return problem.budget is not None and not problem.further_constraints and not problem.soft_limits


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
