"""The Γ-robust multiple-choice knapsack problem, in the user's own terms."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from knapcert.model import rules as language
from knapcert.model.arrays import Entries, table_from_arrays
from knapcert.model.column import Column
from knapcert.model.figures import counted
from knapcert.model.inputs import InputFile
from knapcert.model.named_columns import NO_COLUMNS, Columns
from knapcert.model.numbers import Number, exact, exact_gamma, short_text
from knapcert.model.origin import ARRAYS, Origin
from knapcert.model.rules.rule import Applied, PickCounts, PickList, Rule
from knapcert.model.settings import Settings, Uncertain, check_deviations_apply, doubt_counts, noting_free_weight
from knapcert.model.shapes import row_numbers
from knapcert.model.sums import Budget, Limit, Objective, TieBreak
from knapcert.model.table import Table
from knapcert.support.doubts import noting_warnings, warn
from knapcert.support.errors import InputError
from knapcert.support.options import option
from knapcert.support.text import quoted

_WITHOUT_DEVIATIONS = replace(
    ARRAYS,
    unprotected="no deviation is given, so the plan is not protected, whatever the Γ. To do without, give gamma=0",
)


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Problem:
    """Pick one option in each group, so that the plan holds when any `gamma` of the picks deviate.

    Build one with `Problem.from_arrays` or a reader. The fields but `at_most_one` and `origin` are the inner
    storage, and not part of the interface.
    """

    table: Table
    objective: Objective
    # The budget, if there is one, comes first.
    constraints: tuple[Limit, ...]
    #: Whether a group may go without a pick.
    at_most_one: bool
    #: What a reader made of its file.
    origin: Origin | None
    # The limits that have a penalty. A search sees them only as `model/penalties.py` restates them.
    soft_limits: tuple[Limit, ...]
    tie_breaks: tuple[TieBreak, ...]
    # What the user stated, as it was understood.
    rules: tuple[Applied, ...]

    def __init__(
        self,
        *,
        table: Table,
        capacity: Fraction | None = None,
        gamma: Fraction | None = None,
        at_most_one: bool = False,
        minimize: bool | None = None,
        at_least: bool | None = None,
        uncertain: Uncertain | None = None,
        objective: Objective | None = None,
        constraints: tuple[Limit, ...] = (),
        origin: Origin | None = None,
        soft_limits: tuple[Limit, ...] = (),
        tie_breaks: tuple[TieBreak, ...] = (),
        rules: tuple[Applied, ...] = (),
    ) -> None:
        """The views from `capacity` to `uncertain`, where given, restate the objective and the budget."""
        objective = objective or Objective(terms=table.value)
        vars(self).update(table=table, objective=objective, constraints=constraints)
        vars(self).update(at_most_one=at_most_one, origin=origin)
        vars(self).update(soft_limits=soft_limits, tie_breaks=tie_breaks, rules=rules)
        if (capacity, gamma, minimize, at_least, uncertain) == (None,) * 5:
            return
        self._restate(
            capacity=self.capacity if capacity is None and self.budget is not None else capacity,
            gamma=self.gamma if gamma is None else gamma,
            minimize=self.minimize if minimize is None else minimize,
            at_least=self.at_least if at_least is None else at_least,
            uncertain=self.uncertain if uncertain is None else uncertain,
        )

    def _restate(
        self, *, capacity: Fraction | None, gamma: Fraction, minimize: bool, at_least: bool, uncertain: Uncertain
    ) -> None:
        if uncertain not in ("weight", "value"):
            raise InputError(f"uncertain: {quoted(uncertain)} is neither 'weight' nor 'value'")
        table, constraints = self.table, self.further_constraints
        on_value = uncertain == "value"
        objective = Objective(
            terms=table.value,
            deviations=table.deviation if on_value else None,
            gamma=gamma if on_value else Fraction(0),
            minimize=minimize,
        )
        if capacity is not None:
            budget = Budget(
                name=Budget.name if self.budget is None else self.budget.name,
                terms=table.weight,
                deviations=None if on_value else table.deviation,
                gamma=Fraction(0) if on_value else gamma,
                at_least=capacity if at_least else None,
                at_most=None if at_least else capacity,
            )
            constraints = (budget, *constraints)
        vars(self).update(objective=objective, constraints=constraints)

    @property
    def budget(self) -> Budget | None:
        """The constraint on the table's weights, if there is one."""
        return self.constraints[0] if self.constraints and isinstance(self.constraints[0], Budget) else None

    @property
    def further_constraints(self) -> tuple[Limit, ...]:
        """Every constraint but the budget."""
        return self.constraints if self.budget is None else self.constraints[1:]

    @property
    def capacity(self) -> Fraction:
        """The limit on the total weight. It is 0, and limits nothing, in a problem without a budget."""
        if self.budget is None:
            return Fraction(0)
        return self.budget.at_most or self.budget.at_least or Fraction(0)

    @property
    def gamma(self) -> Fraction:
        """How many picks may deviate at once in the `uncertain` figure."""
        return self.objective.gamma if self.uncertain == "value" or self.budget is None else self.budget.gamma

    @property
    def minimize(self) -> bool:
        """Whether the total value is minimised."""
        return self.objective.minimize

    @property
    def at_least(self) -> bool:
        """Whether the capacity is a floor."""
        return self.budget is not None and self.budget.at_least is not None

    @property
    def uncertain(self) -> Uncertain:
        """The figure that the table's deviations disturb."""
        return "weight" if self.objective.deviations is None else "value"

    @property
    def warnings(self) -> list[str]:
        """The doubts about what was read. A lack of deviations is among them only while Γ is above 0."""
        if self.origin is None:
            return []
        unprotected = self.origin.unprotected
        others = [text for text in self.origin.warnings if text != unprotected]
        return [*others, unprotected] if unprotected and self.gamma else others

    @property
    def _inputs(self) -> list[InputFile]:
        """The files that it was read from."""
        origin = self.origin or ARRAYS
        of_rules = dict.fromkeys(each.rule.file for each in self.rules)
        return [*origin.inputs, *filter(None, of_rules), *(origin.previous.inputs if origin.previous else ())]

    @property
    def objective_name(self) -> str | None:
        """The objective, where the user stated one in place of the column of values."""
        goals = (each.rule for each in self.rules if isinstance(each.rule, language.forms.Goal))
        return next((language.totals.total_name(goal.total) for goal in goals if goal.minimize is None), None)

    @property
    def one_budget(self) -> Problem | None:
        """The same problem with a budget as its only constraint, or None if it cannot be stated so."""
        if self.soft_limits:
            return None
        if self.budget is None:
            return self._promoted
        return None if self.further_constraints else self

    @cached_property
    def _promoted(self) -> Problem | None:
        """The only constraint, moved into the table's weights and deviations."""
        count = len(self.table.value)
        zeros = Column(np.zeros(count))
        limit, *others = self.constraints or (Limit(name="", terms=zeros, at_most=Fraction(0)),)
        if others or not limit.is_one_sided or (limit.is_uncertain and self.objective.is_uncertain):
            return None
        on_value = self.uncertain == "value" and not limit.is_uncertain
        source = self.objective if on_value else limit
        deviation = zeros if source.deviations is None else source.spread(source.deviations, count)
        return Problem(
            table=replace(self.table, weight=limit.spread(limit.terms, count), deviation=deviation),
            capacity=limit.at_least if limit.at_most is None else limit.at_most,
            gamma=source.gamma,
            at_most_one=self.at_most_one,
            minimize=self.minimize,
            at_least=limit.at_most is None,
            uncertain="value" if on_value else "weight",
            origin=self.origin,
        )

    @classmethod
    def from_arrays(
        cls,
        value: Entries,
        weight: Entries | None = None,
        deviation: Entries | None = None,
        *,
        capacity: Number | None = None,
        gamma: Number | None = None,
        group: Entries | None = None,
        option: Entries | None = None,
        margin: Entries | None = None,
        at_most_one: bool = False,
        minimize: bool = False,
        at_least: bool = False,
        uncertain: Uncertain = "weight",
        picks: PickCounts | None = None,
        copies: int | Entries | None = None,
    ) -> Problem:
        """Build a problem from arrays or lists of one shape.

        In an (n, m) array, or a list of lists of any lengths, each row is a group. Flat arrays with `group` name
        each option's group. Flat arrays without it are items to take or leave. Groups and options are numbered
        from 0 unless `group` and `option` label them.

        Text means the decimal or ratio as written; an integer, `Decimal` or `Fraction` means itself; a float means
        its shortest decimal. `margin` stands for minus `weight`, and makes the capacity 0 by default. `gamma` is
        required where a deviation is not 0. Without `weight` and `capacity`, only `subject_to` limits the plan.

        `picks` is the number of picks from each group, a pair of the least and the most, or `{group: either}`.
        `copies` is the most copies of each item, or an array of them.
        """
        arrays = {"value": value, "weight": weight, "margin": margin, "deviation": deviation}
        table = table_from_arrays(
            {**arrays, "group": group, "option": option}, needs_weight=capacity is not None or at_least
        )
        if capacity is None and weight is not None:
            raise InputError("capacity is required with weight; to limit weight in another way, pass it to subject_to")
        if gamma is None and table.deviation.doubles.any():
            raise InputError("gamma is required where there are deviations: how many picks may deviate at once?")
        columns = NO_COLUMNS
        if isinstance(copies, Iterable):
            columns = Columns(numbers={"copies": row_numbers("copies", copies, table)})
        counts = []
        if picks is not None or copies is not None:
            most = "copies" if isinstance(copies, Iterable) else copies
            counts = language.options.option_rules(picks=picks, copies=most)
        settings = Settings(
            capacity=0 if capacity is None and margin is not None else capacity,
            gamma=gamma,
            at_most_one=at_most_one,
            minimize=minimize,
            at_least=at_least,
            uncertain=uncertain,
            constraints=tuple(counts),
        )
        is_unprotected = deviation is None and settings.uses_table_deviations
        problem = problem_of(table, settings, columns=columns, origin=_WITHOUT_DEVIATIONS if is_unprotected else None)
        problem._doubt_protection()
        return problem

    def subject_to(
        self,
        terms: Any = None,
        *,
        at_most: Any = None,
        at_least: Any = None,
        exactly: Any = None,
        deviation: Any = None,
        gamma: Any = None,
        where: Entries | None = None,
        per: Entries | None = None,
        name: str | None = None,
        force: PickList | None = None,
        forbid: PickList | None = None,
    ) -> Problem:
        """A new problem, in which the picks' total of `terms`, or their count if there are none, is also limited.

        Arrays have the shape and order of those given to `from_arrays`. With `deviation`, the limits hold when any
        `gamma` of the picks deviate; it may also be one share of each term, such as "20%". `where` marks the options
        that count. `per` labels them, and makes one constraint for each label; a limit may then be `{label: number}`.

        `terms` may also be a matrix, sparse or dense, with a row for each constraint and a column for each option,
        or one or more of SciPy's `LinearConstraint`. Or it may be a rule that names no further column, such as
        `Requires`, a line of text as for `--subject-to`, or a list of those. `force` and `forbid` take
        `{group: option}`.
        """
        given = language.matrices.Arguments(
            terms=terms,
            at_most=at_most,
            at_least=at_least,
            exactly=exactly,
            deviation=deviation,
            gamma=gamma,
            where=where,
            per=per,
            name=name,
        )
        rules = language.attaching.stated_rules(given)
        fixings = language.options.option_rules(force=force, forbid=forbid)
        if rules is None:
            with noting_warnings() as doubts:
                limits = language.attaching.limits_with_arrays(self.constraints, given, self.table)
            return with_rules(self._with(constraints=limits)._doubted(doubts), fixings)
        if terms is None and force is None and forbid is None:
            raise InputError("subject_to needs a limit, such as at_most, or a rule")
        return with_rules(self, [*rules, *fixings])

    def with_gamma(self, gamma: Number) -> Problem:
        """The same problem under another Γ. Each further constraint keeps its own."""
        amount = exact_gamma(gamma, "gamma")
        if amount and self.budget is None and self.uncertain == "weight":
            raise InputError("gamma protects the capacity or an uncertain value, and this problem has neither")
        changed = self._with(gamma=amount)
        changed._doubt_protection()
        return changed

    def _doubt_protection(self) -> None:
        if self.origin is not None and self.origin.unprotected and self.gamma:
            warn(self.origin.unprotected)

    def _doubted(self, doubts: Sequence[str]) -> Problem:
        """A copy that keeps these warnings too, for its results."""
        if not doubts:
            return self
        origin = self.origin or ARRAYS
        return self._with(origin=replace(origin, warnings=tuple(dict.fromkeys((*origin.warnings, *doubts)))))

    def with_capacity(self, capacity: Number) -> Problem:
        """The same problem under another capacity."""
        if self.budget is None:
            raise InputError("this problem has no capacity to replace")
        return self._with(capacity=exact(capacity, "capacity"))

    def _with(self, **changes: Any) -> Problem:
        """A copy with other fields or other views."""
        return replace(self, **changes)

    def __repr__(self) -> str:
        variants = [f", {name}=True" for name in ("at_most_one", "minimize", "at_least") if getattr(self, name)]
        parts = [f"{len(self.table.groups)} groups", f"{len(self.table.value)} options"]
        if self.budget is not None:
            parts.append(f"capacity={short_text(self.capacity)}")
        if count := len(self.further_constraints) + len(self.soft_limits):
            parts.append(counted(count, "further constraint" if self.budget else "constraint"))
        if self.budget is not None or self.uncertain == "value":
            parts += [f"gamma={short_text(self.gamma)}", f"uncertain={self.uncertain!r}"]
        return f"Problem({', '.join(parts)}{''.join(variants)})"


def problem_of(
    table: Table, settings: Settings, *, columns: Columns = NO_COLUMNS, origin: Origin | None = None
) -> Problem:
    """The problem that a user's settings make of a table. `columns` are the further ones, in the table's order."""
    with noting_warnings() as doubts:
        problem = _problem_of(table, settings, columns, origin)
    return problem._doubted(doubts)


def _problem_of(table: Table, settings: Settings, columns: Columns, origin: Origin | None) -> Problem:
    gamma = exact_gamma(0 if settings.gamma is None else settings.gamma, option("gamma"))
    check_deviations_apply(settings, table, gamma)
    if origin is not None:
        doubt_counts(settings, origin)
        origin = noting_free_weight(settings, origin)
    table, at_most_one, counts = settings.expanded(table, columns)
    problem = Problem(
        table=table,
        capacity=None if settings.capacity is None else exact(settings.capacity, option("capacity")),
        gamma=gamma,
        at_most_one=at_most_one,
        minimize=bool(settings.minimize),
        at_least=bool(settings.at_least),
        uncertain=settings.uncertain,
        constraints=counts,
        rules=tuple(
            Applied(rule, len(table.given.value), (), 0, table.given, columns)
            for rule in filter(_changes_groups, settings.constraints)
        ),
        origin=origin,
    )
    rules = [rule for rule in settings.constraints if not _changes_groups(rule)]
    return with_rules(problem, rules, columns)


def _changes_groups(rule: Rule) -> bool:
    return isinstance(rule, language.stated.PickCount | language.stated.Copies)


def with_rules(problem: Problem, rules: Sequence[Rule], columns: Columns = NO_COLUMNS) -> Problem:
    """`problem` with the limits of `rules`. `columns` are the further ones, in the order of the user's table."""
    if not rules:
        return problem
    origin = problem.origin or ARRAYS
    headers = (*origin.columns.values(), *origin.unused_columns)
    scope = language.scope.Scope(problem.table, columns, at_most_one=problem.at_most_one, unkept=headers)
    with noting_warnings() as doubts:
        rules = [language.understanding.understood(rule, scope.header) for rule in rules]
        for rule in rules:
            if isinstance(rule, language.forms.Roles) and "group" not in origin.columns:
                raise InputError(f"{rule.mention}: roles are for a table that has a column of groups")
        limits, applied = language.limits.limits_with((*problem.constraints, *problem.soft_limits), rules, scope)
        values, tie_breaks = language.goals.goals_of(rules, scope)
    if values is not None:
        objective = replace(problem.objective, terms=values)
        problem = problem._with(table=replace(problem.table, value=values), objective=objective)
    return problem._with(
        tie_breaks=(*problem.tie_breaks, *tie_breaks),
        constraints=tuple(limit for limit in limits if limit.penalty is None),
        soft_limits=tuple(limit for limit in limits if limit.penalty is not None),
        rules=(*problem.rules, *applied),
    )._doubted(doubts)
