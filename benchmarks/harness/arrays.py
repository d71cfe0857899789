"""A problem as a user's raw arrays, so that a timed call starts where a user's would."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

import knapcert
from knapcert.model.column import Column
from knapcert.model.sums import Limit


@dataclass(frozen=True)
class Arrays:
    # The arguments of `Problem.from_arrays`.
    arguments: dict[str, Any]
    # Each further constraint: its `terms`, in the shape of the values, and the keywords of `subject_to`.
    constraints: tuple[dict[str, Any], ...] = ()

    @classmethod
    def of(cls, problem: knapcert.Problem) -> "Arrays":
        """The arrays of a problem with one budget."""
        table = problem.table
        columns = {name: _raw(getattr(table, name)) for name in ("value", "weight", "deviation")}
        if table.lists_items:
            shaped = columns
        elif np.ptp(table.sizes) == 0:
            shaped = {name: column.reshape(len(table.sizes), -1) for name, column in columns.items()}
        else:
            shaped = columns | {"group": np.repeat(np.arange(len(table.sizes)), table.sizes)}
        settings = ("capacity", "gamma", "at_most_one", "minimize", "at_least", "uncertain")
        return cls(shaped | {name: getattr(problem, name) for name in settings})

    def subject_to(self, terms: np.ndarray, **keywords: Any) -> "Arrays":
        return Arrays(self.arguments, (*self.constraints, {"terms": terms, **keywords}))

    def problem(self) -> knapcert.Problem:
        """A new problem, validated again, of which the solver has cached nothing."""
        problem = knapcert.Problem.from_arrays(**self.arguments)
        if not self.constraints:
            return problem
        return problem._with(constraints=(*problem.constraints, *(_limit(**given) for given in self.constraints)))

    def bound(self, **options: Any) -> knapcert.Bound:
        return knapcert.bound(self.problem(), **options)

    def solve(self, **options: Any) -> knapcert.Result:
        return knapcert.solve(self.problem(), **options)


def _limit(terms, name, at_most=None, at_least=None, exactly=None, deviation=None, gamma=0):
    flat = terms.ravel().astype(float)
    rows = np.flatnonzero(flat if deviation is None else (flat != 0) | (deviation.ravel() != 0))
    if exactly is not None:
        at_most = at_least = exactly
    return Limit(
        name=name,
        terms=Column(flat[rows]),
        rows=rows,
        deviations=None if deviation is None else Column(deviation.ravel()[rows].astype(float)),
        gamma=Fraction(gamma),
        at_most=None if at_most is None else Fraction(str(at_most)),
        at_least=None if at_least is None else Fraction(str(at_least)),
    )


def _raw(column: Column) -> np.ndarray:
    return column.doubles if column.spellings is None else column.spellings
