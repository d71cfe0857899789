"""Tries selections against the definition of each sum, many at once, in exact integers."""

import math
import operator
from collections.abc import Iterator
from fractions import Fraction
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from knapcert.support.errors import InputError
from knapcert.testing.constraint import Grid, flat, shape
from knapcert.testing.instance import Instance, Picks, budget_of, grid_of, places_of, rearranged

_MOST_SELECTIONS = 10**7
_QUICK_SELECTIONS = 10_000
_AT_ONCE = 2**15

# A line for each selection, with the row of each group's pick. The row after the table's last stands for no pick.
_Rows = NDArray[np.int64]


class Totals(NamedTuple):
    """One selection's total in a sum: as stated, and at the two extremes that Γ allows."""

    nominal: Fraction
    lowest: Fraction
    highest: Fraction


class _WholeSum:
    """A sum times `scale`, which makes each total whole: in machine integers if they hold it, and else in Python's."""

    def __init__(self, terms: Grid, deviations: Grid | None, gamma: Fraction) -> None:
        listed = [flat(terms), flat(deviations or ())]
        self.scale = gamma.denominator * math.lcm(*{number.denominator for column in listed for number in column})
        whole = [[number.numerator * self.scale // number.denominator for number in column] for column in listed]
        largest = max(map(abs, [1, *whole[0], *whole[1]]))
        fits = 2 * largest * (len(terms) + gamma.denominator) < 2**63
        self._terms, self._deviations = (np.array([*column, 0], np.int64 if fits else object) for column in whole)
        self._gamma = Fraction(0) if deviations is None else min(gamma, Fraction(len(terms)))

    def nominal(self, rows: _Rows) -> NDArray[Any]:
        return np.asarray(self._terms[rows].sum(axis=1))

    def protection(self, rows: _Rows) -> NDArray[Any] | int:
        """The ⌊Γ⌋ largest deviations, and the fractional part of Γ times the next."""
        if not self._gamma:
            return 0
        whole, rest = divmod(self._gamma.numerator, self._gamma.denominator)
        falling = np.sort(self._deviations[rows], axis=1)[:, ::-1]
        part = rest * falling[:, whole] // self._gamma.denominator if rest else 0
        return np.asarray(falling[:, :whole].sum(axis=1) + part)


class Enumeration:
    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._sizes = shape(instance.groups)
        *self._starts, self._no_pick = accumulate(self._sizes, initial=0)
        deviations = grid_of(instance, "deviation") if instance.uncertain == "value" else None
        self._value = _WholeSum(grid_of(instance, "value"), deviations, instance.gamma)
        self._constraints = [
            (constraint, _WholeSum(constraint.terms, constraint.deviations, constraint.gamma))
            for constraint in (budget_of(instance), *instance.constraints)
        ]

    def worth(self, picks: Picks) -> Fraction | None:
        """A selection's value in the worst case, or None if it breaks a constraint."""
        rows = self._feasible(self._rows_of(picks))
        return Fraction(int(self._worths(rows)[0]), self._value.scale) if len(rows) else None

    def totals(self, picks: Picks) -> list[Totals]:
        """A selection's totals in the budget, and then in each side constraint."""
        rows, totals = self._rows_of(picks), []
        for _, summed in self._constraints:
            nominal, against = summed.nominal(rows), summed.protection(rows)
            ends = (nominal, nominal - against, nominal + against)
            totals.append(Totals(*(Fraction(int(end[0]), summed.scale) for end in ends)))
        return totals

    def best(self) -> Picks | None:
        """A best selection of all, or None if none is feasible."""
        find = np.argmin if self._instance.minimize else np.argmax
        feasible = map(self._feasible, self._every_selection())
        finalists = [rows[find(self._worths(rows))] for rows in feasible if len(rows)]
        if not finalists:
            return None
        best = finalists[find(self._worths(np.array(finalists)))].tolist()
        return [None if row == self._no_pick else row - start for row, start in zip(best, self._starts, strict=True)]

    def _every_selection(self) -> Iterator[_Rows]:
        count = selection_count(self._instance)
        if count > _MOST_SELECTIONS:
            raise InputError(f"brute force tries at most {_MOST_SELECTIONS:,} selections, and this instance has more")
        choices = np.array(self._sizes) + self._instance.at_most_one
        strides = np.cumprod(choices) // choices
        for first in range(0, count, _AT_ONCE):
            positions = np.arange(first, min(first + _AT_ONCE, count))[:, None] // strides % choices
            yield np.where(positions == self._sizes, self._no_pick, positions + self._starts)

    def _rows_of(self, picks: Picks) -> _Rows:
        if len(picks) != len(self._sizes):
            raise InputError(f"{len(picks)} picks for {len(self._sizes)} groups")
        for number, (size, pick) in enumerate(zip(self._sizes, picks, strict=True)):
            if pick not in range(size) and not (pick is None and self._instance.at_most_one):
                raise InputError(f"group {number} has no position {pick}")
        rows = [
            self._no_pick if pick is None else start + pick for start, pick in zip(self._starts, picks, strict=True)
        ]
        return np.array([rows], dtype=np.int64)

    def _feasible(self, rows: _Rows) -> _Rows:
        for constraint, summed in self._constraints:
            nominal, against = summed.nominal(rows), summed.protection(rows)
            holds = np.ones(len(rows), dtype=bool)
            if constraint.at_least is not None:
                holds &= nominal - against >= math.ceil(constraint.at_least * summed.scale)
            if constraint.at_most is not None:
                holds &= nominal + against <= math.floor(constraint.at_most * summed.scale)
            rows = rows[holds]
        return rows

    def _worths(self, rows: _Rows) -> NDArray[Any]:
        nominal, against = self._value.nominal(rows), self._value.protection(rows)
        return np.asarray(nominal + against if self._instance.minimize else nominal - against)


def selection_count(instance: Instance) -> int:
    return math.prod(len(group) + instance.at_most_one for group in instance.groups)


def trimmed(instance: Instance) -> Instance:
    """As many of the first groups as brute force is quick on."""
    counts = accumulate((len(group) + instance.at_most_one for group in instance.groups), operator.mul)
    kept = max(1, sum(count <= _QUICK_SELECTIONS for count in counts))
    return instance if kept == len(instance.groups) else rearranged(instance, places_of(instance)[:kept])
