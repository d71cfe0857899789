"""Which constraints stand in the way of a better plan. This describes an answer; no claim rests on it."""

import numpy as np

from knapcert.model.column import Doubles, Indices
from knapcert.model.numbers import nearest_double
from knapcert.model.outcome import Outcome, Use
from knapcert.model.selection import Selection


def binding(outcome: Outcome, selection: Selection) -> list[bool]:
    """Whether each constraint binds.

    Picks are discrete, so a limit that matters is seldom met exactly. A constraint therefore also binds if it has too
    little to spare for most of the single changes of a pick that would gain value and draw on it.
    """
    changes = _Changes(outcome, selection)
    with np.errstate(all="ignore"):
        return [use.slack <= 0 or changes.are_mostly_barred_by(use) for use in outcome.uses]


class _Changes:
    """The changes of one group's pick that gain value. The row past the table's end stands for no pick."""

    def __init__(self, outcome: Outcome, selection: Selection) -> None:
        problem, table = outcome.problem, selection.table
        self._no_pick = len(table.value)
        self._groups_of = table.groups_of
        picks = np.full(len(table.groups), self._no_pick)
        picks[selection.picked_groups] = selection.rows
        rows = np.arange(self._no_pick)
        groups = table.groups_of(rows)
        if problem.at_most_one:
            rows = np.concatenate((rows, np.full(len(picks), self._no_pick)))
            groups = np.concatenate((groups, np.arange(len(picks))))
        values = np.append(table.value.doubles, 0.0) * (-1 if problem.minimize else 1)
        gaining = np.flatnonzero(values[rows] > values[picks[groups]])
        gaining = gaining[np.argsort(groups[gaining], kind="stable")]
        self._new, self._old = rows[gaining], picks[groups[gaining]]
        self._starts = groups[gaining].searchsorted(np.arange(len(picks) + 1))
        # All 0 between uses, so that a sparse constraint costs only its own rows.
        self._loads = np.zeros(self._no_pick + 1)

    def are_mostly_barred_by(self, use: Use) -> bool:
        limit, total = use.limit, use.total
        rows = limit.listed_rows
        changes = self._in_groups(np.unique(self._groups_of(rows)))
        sides = []
        if limit.at_most is not None:
            sides.append((limit.terms.doubles, limit.at_most - total.highest))
        if limit.at_least is not None:
            sides.append((-limit.terms.doubles, total.lowest - limit.at_least))
        for terms, spare in sides:
            self._loads[rows] = terms + _hinges(use)
            needs = self._loads[self._new[changes]] - self._loads[self._old[changes]]
            self._loads[rows] = 0
            if 2 * np.count_nonzero(needs > nearest_double(spare)) > np.count_nonzero(needs > 0):
                return True
        return False

    def _in_groups(self, groups: Indices) -> Indices:
        firsts = self._starts[groups]
        counts = self._starts[groups + 1] - firsts
        changes: Indices = np.repeat(firsts - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())
        return changes


def _hinges(use: Use) -> Doubles | float:
    """What each row would add to the protection: its deviation beyond the least one that now counts."""
    limit, deviating = use.limit, use.total.deviating
    if limit.deviations is None or not limit.gamma:
        return 0.0
    deviations = limit.deviations.doubles
    if len(deviating) < limit.gamma:
        return deviations
    last_row = list(deviating)[-1]
    least = deviations[limit.listed_rows.searchsorted(last_row)]
    hinges: Doubles = np.maximum(deviations - least, 0.0)
    return hinges
