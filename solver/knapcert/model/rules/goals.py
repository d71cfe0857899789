"""The rules that state what a plan is judged by: an objective in place of the values, and goals that break ties."""

from collections.abc import Sequence

from knapcert.model.column import Column
from knapcert.model.rules.forms import Goal
from knapcert.model.rules.rows import total_column
from knapcert.model.rules.rule import Rule
from knapcert.model.rules.scope import Scope
from knapcert.model.rules.totals import total_name
from knapcert.model.sums import TieBreak
from knapcert.support.errors import InputError


def goals_of(rules: Sequence[Rule], scope: Scope) -> tuple[Column | None, list[TieBreak]]:
    """The terms of the objective, if a rule states one, and the goals that break ties."""
    goals = [rule for rule in rules if isinstance(rule, Goal)]
    objectives = [goal for goal in goals if goal.minimize is None]
    if len(objectives) > 1:
        raise InputError(f"{objectives[1].mention}: the objective is given twice")
    values, tie_breaks = None, []
    for goal in goals:
        with goal.placing_errors():
            terms = total_column(goal, goal.total, scope)
        if goal.minimize is None:
            values = terms
        else:
            tie_breaks.append(TieBreak(name=total_name(goal.total), terms=terms, minimize=goal.minimize))
    return values, tie_breaks
