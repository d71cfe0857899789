"""A problem as a user's raw arrays, so that a timed call starts where a user's would."""

from dataclasses import dataclass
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
        table, count = problem.table, len(problem.table.value)
        is_even = not table.lists_items and np.ptp(table.sizes) == 0

        def shaped(column: Column) -> np.ndarray:
            raw = column.doubles if column.spellings is None else column.spellings
            return raw.reshape(len(table.sizes), -1) if is_even else raw

        def keywords(limit: Limit) -> dict[str, Any]:
            stated = {"name": limit.name, "at_least": limit.at_least, "at_most": limit.at_most}
            if limit.is_uncertain:
                stated |= {"deviation": shaped(limit.spread(limit.deviations, count)), "gamma": limit.gamma}
            return {"terms": shaped(limit.spread(limit.terms, count)), **stated}

        arguments = {"value": shaped(table.value), "deviation": shaped(table.deviation)}
        arguments |= {name: getattr(problem, name) for name in ("gamma", "at_most_one", "minimize", "uncertain")}
        if problem.budget is not None:
            arguments |= {"weight": shaped(table.weight), "capacity": problem.capacity, "at_least": problem.at_least}
        if not (is_even or table.lists_items):
            arguments["group"] = np.repeat(np.arange(len(table.sizes)), table.sizes)
        return cls(arguments, tuple(map(keywords, problem.further_constraints)))

    def subject_to(self, terms: np.ndarray, **keywords: Any) -> "Arrays":
        return Arrays(self.arguments, (*self.constraints, {"terms": terms, **keywords}))

    def problem(self) -> knapcert.Problem:
        """A new problem, validated again, of which the solver has cached nothing."""
        problem = knapcert.Problem.from_arrays(**self.arguments)
        for keywords in map(dict, self.constraints):
            problem = problem.subject_to(keywords.pop("terms"), **keywords)
        return problem

    def bound(self, **options: Any) -> knapcert.Bound:
        return knapcert.bound(self.problem(), **options)

    def solve(self, **options: Any) -> knapcert.Result:
        return knapcert.solve(self.problem(), **options)
