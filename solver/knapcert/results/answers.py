"""What the searches return. This module loads no kernel, so readers, writers and reports may use it freely."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal

from knapcert.model.certificate import Certificate
from knapcert.model.column import Column
from knapcert.model.numbers import exact_text
from knapcert.model.outcome import Outcome, evaluate
from knapcert.model.problem import Problem
from knapcert.model.selection import Selection
from knapcert.results.constraints import Conflict, ConstraintUse, constraint_uses, shares_by_group
from knapcert.results.documents import bound_document, result_document
from knapcert.results.sheets import picks_sheet
from knapcert.results.summaries import bound_summary, result_summary
from knapcert.results.views import Line, Sheet, Viewable
from knapcert.support.errors import NoCertificateError

Stop = Literal["time_limit", "memory_limit", "interrupt"]
SolveMethod = Literal["sweep", "bisect", "scan", "round", "clique", "highs"]
BoundMethod = Literal["sweep", "bisect", "clique", "scan"]

SOLVE_METHODS_WITH_CERTIFICATE: tuple[SolveMethod, ...] = ("sweep", "bisect", "scan", "round")
BOUND_METHODS_WITH_CERTIFICATE: tuple[BoundMethod, ...] = ("sweep", "bisect")
DEFAULT_TOLERANCE = Fraction(1, 10**6)
DEFAULT_MEMORY_LIMIT = 2**30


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
    # Whether any kernel ran uncompiled, on numbers too long for machine integers.
    slow_path: bool = False


@dataclass(frozen=True, kw_only=True)
class Progress:
    """A running search's bounds, in the user's terms. While the kernels are `compiling` there are none."""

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
    _find_conflict: Callable[[], Conflict] | None = field(default=None, compare=False)
    # How long it may take to explain an infeasibility. Half is for the conflict, and half for a command's remedies.
    _seconds_to_explain: float = field(default=0.0, compare=False)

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
    def _outcome(self) -> Outcome | None:
        return None if self.selection is None else evaluate(self.problem, self.selection)

    def _document(self) -> Mapping[str, Any]:
        return result_document(self)

    def _summary(self) -> Sequence[Line]:
        return result_summary(self)

    def _sheet(self) -> Sheet:
        return picks_sheet(self.problem, self.selection)

    def _picked_numbers(self, selection: Selection) -> list[Column]:
        """Numbers of the picks that their rows in the user's own table must show."""
        table, rows = selection.table, selection.rows
        if (expansion := table.expansion) is not None:
            table, rows = expansion.given, expansion.rows[rows]
        return [column.take(rows) for column in (table.value, table.weight) if column.doubles.any()]


@dataclass(frozen=True, kw_only=True, repr=False)
class Bound(_Answer):
    """The outcome of `bound`: `lower <= M <= upper`, where M is the best LP value of any threshold."""

    status: Literal["bounded", "infeasible"]

    def _document(self) -> Mapping[str, Any]:
        return bound_document(self)

    def _summary(self) -> Sequence[Line]:
        return bound_summary(self)

    def _sheet(self) -> Sheet:
        return Sheet(("status", "lower", "upper"), [(self.status, self.lower, self.upper)])


def no_certificate(method: str) -> NoCertificateError:
    return NoCertificateError(f"the method '{method}' writes no certificate; use 'sweep' or 'bisect' to get one")
