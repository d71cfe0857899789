"""`what_if`: what it costs to force or forbid a pick, and what else then changes."""

from collections.abc import Mapping, Sequence, Sized
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from knapcert.analysis.changes import Change, change_documents, change_lines, changes_sheet, differences
from knapcert.analysis.priced import read_lines, restated, use_lines
from knapcert.analysis.wording import search_remark, share_text, status_text
from knapcert.control.requests import check_problem
from knapcert.model.figures import counted
from knapcert.model.outcome import evaluate
from knapcert.model.problem import Problem
from knapcert.model.rules.rule import PickList
from knapcert.results.answers import Result
from knapcert.results.views import Line, Sheet, Viewable, headline_text, short_repr
from knapcert.results.wording import name_text
from knapcert.support.errors import InputError
from knapcert.support.options import option


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class WhatIf(Viewable):
    """The outcome of `what_if`: the optimum `before` the change and `after` it. Each has its own certificate."""

    before: Result
    after: Result

    @property
    def cost(self) -> Fraction | None:
        """How much worse the value gets. None if there is no plan."""
        if self.before.value is None or self.after.value is None:
            return None
        return (self.before.value - self.after.value) * (-1 if self.before.problem.minimize else 1)

    @cached_property
    def changes(self) -> tuple[Change, ...]:
        """Every group whose pick is another, by falling gain in nominal value."""
        if self.before.selection is None or self.after.selection is None:
            return ()
        return differences(self.before.problem, self.before.selection, self.after.selection)

    @property
    def warnings(self) -> list[str]:
        return self.before.warnings

    def _document(self) -> Mapping[str, Any]:
        return {
            "cost": self.cost,
            "changes": change_documents(self.changes),
            "before": self.before._document(),
            "after": self.after._document(),
            "verified": None,
            "warnings": self.warnings,
        }

    def _summary(self) -> Sequence[Line]:
        problem, after = self.before.problem, self.after
        added = after.problem.constraints[len(problem.constraints) :]
        lines = [
            *read_lines(problem),
            ("What if", ", and ".join(name_text(limit.name) for limit in added)),
            ("Before", _outcome_text(self.before)),
            ("After", _outcome_text(after)),
        ]
        if self.cost is None or self.before.value is None or after.selection is None:
            return lines
        names = {limit.name for limit in added}
        is_proved = self.before.status == after.status == "optimal"
        cost = share_text(self.cost, self.before.value) if self.cost else "nothing"
        return [
            *lines,
            ("Cost", cost if is_proved else f"{cost}, between the plans that were found"),
            ("Changes", counted(len(self.changes), "pick") if self.changes else "none: the plan is so already"),
            *change_lines(self.changes, problem.table),
            *use_lines(problem, after.selection, [use for use in after.constraints if use.name not in names]),
        ]

    def _sheet(self) -> Sheet:
        return changes_sheet(self.changes)

    def __repr__(self) -> str:
        if self.cost is None:
            return f"WhatIf({self.after.status})"
        return f"{short_repr(self, 'cost')[:-1]}, {counted(len(self.changes), 'change')})"


def what_if(
    problem: Problem, *, force: PickList | None = None, forbid: PickList | None = None, **search: Any
) -> WhatIf:
    """Solve `problem` as it is, and again with the picks of `force` and without those of `forbid`.

    Each takes `{group: option}`, "GROUP=OPTION", an item, or a list of those. The other options are those of `solve`.
    """
    from knapcert.search.solving import solve

    check_problem(problem)
    if all(picks is None or (isinstance(picks, Sized) and not len(picks)) for picks in (force, forbid)):
        raise InputError(f"name a pick with {option('force')} or {option('forbid')}")
    changed = problem.subject_to(force=force, forbid=forbid)
    before = solve(problem, **search)
    if before.stopped == "interrupt":
        raise KeyboardInterrupt
    # Starting from the old plan, where it still holds, keeps a tie from showing as a change.
    still_holds = before.selection is not None and evaluate(changed, before.selection).feasible
    after = solve(changed, **{**search, "start": before.selection if still_holds else None})
    return WhatIf(before=restated(before), after=restated(after))


def _outcome_text(result: Result) -> str:
    if result.value is None:
        return status_text(result)
    return f"{headline_text(result.value)}, {search_remark(result) or 'optimal'}"
