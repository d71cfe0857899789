"""A problem as plain rationals, which any solver can read."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple, TypeVar, get_args

from knapcert.model.column import Column
from knapcert.model.numbers import exact_text, from_spelling, nearest_double
from knapcert.model.problem import Problem
from knapcert.model.settings import Uncertain
from knapcert.model.sums import Limit
from knapcert.support.errors import InputError
from knapcert.support.text import quoted
from knapcert.testing.constraint import Grid, SideConstraint, as_fraction, flat, shape

# For each group, the position of its pick, or None for no pick.
Picks = Sequence[int | None]
_Entry = TypeVar("_Entry")


class Option(NamedTuple):
    value: Fraction
    weight: Fraction
    deviation: Fraction


NOTHING = Option(Fraction(0), Fraction(0), Fraction(0))


@dataclass(frozen=True, kw_only=True)
class Instance:
    """The groups of options and the settings of a `Problem`, with every number a `Fraction`.

    It may be built from lists of (value, weight, deviation), with numbers in any form that a `Problem` takes.
    `constraints` hold beside the budget. With all weights 0 and a capacity of 0, they hold alone.
    """

    groups: tuple[tuple[Option, ...], ...]
    capacity: Fraction
    gamma: Fraction
    at_most_one: bool = False
    minimize: bool = False
    at_least: bool = False
    uncertain: Uncertain = "weight"
    constraints: tuple[SideConstraint, ...] = ()

    def __post_init__(self) -> None:
        groups = tuple(tuple(map(_as_option, group)) for group in self.groups)
        object.__setattr__(self, "groups", groups)
        object.__setattr__(self, "capacity", as_fraction(self.capacity, "capacity"))
        object.__setattr__(self, "gamma", as_fraction(self.gamma, "gamma"))
        if not (groups and all(groups)):
            raise InputError("an instance needs a group, and each group an option")
        if self.gamma < 0 or any(option.deviation.numerator < 0 for group in groups for option in group):
            raise InputError("gamma and every deviation must be 0 or more")
        if self.uncertain not in get_args(Uncertain):
            raise InputError(f"uncertain must be one of {', '.join(get_args(Uncertain))}")
        object.__setattr__(self, "constraints", tuple(self.constraints))
        for constraint in self.constraints:
            if not isinstance(constraint, SideConstraint) or shape(constraint.terms) != shape(groups):
                raise InputError("each constraint must be a SideConstraint with one term for each option")

    @classmethod
    def from_problem(cls, problem: Problem) -> Instance:
        """The numbers of `problem`, without its labels."""
        table = problem.table
        weights = [Fraction(0)] * len(table.value) if problem.budget is None else table.weight.fractions()
        options = tuple(map(Option, table.value.fractions(), weights, table.deviation.fractions()))
        spans = [slice(start, end) for start, end in pairwise(table.starts.tolist())]
        return cls(
            groups=tuple(options[span] for span in spans),
            capacity=problem.capacity,
            gamma=problem.gamma,
            at_most_one=problem.at_most_one,
            minimize=problem.minimize,
            at_least=problem.at_least,
            uncertain=problem.uncertain,
            constraints=tuple(_side_constraint(limit, spans) for limit in problem.further_constraints),
        )

    def problem(self) -> Problem:
        """The same instance for knapcert. A column is passed as floats if they can spell it, and else as text."""
        return spelled_problem(self, _floats_or_text)

    def normal_form(self) -> Instance:
        """The same choices as "maximise, at most the capacity, exactly one pick". No pick is a group's last option."""
        flipped = with_senses(self, minimize=False, at_least=False)
        if not self.at_most_one:
            return flipped
        groups = tuple((*group, NOTHING) for group in flipped.groups)
        constraints = tuple(
            constraint.regridded(lambda grid: [(*group, Fraction(0)) for group in grid])
            for constraint in self.constraints
        )
        return replace(flipped, groups=groups, at_most_one=False, constraints=constraints)


def _side_constraint(limit: Limit, spans: list[slice]) -> SideConstraint:
    def grid(column: Column) -> Grid:
        numbers = limit.spread(column, spans[-1].stop).fractions()
        return tuple(tuple(numbers[span]) for span in spans)

    return SideConstraint(
        terms=grid(limit.terms),
        at_least=limit.at_least,
        at_most=limit.at_most,
        deviations=None if limit.deviations is None else grid(limit.deviations),
        gamma=limit.gamma,
    )


def _as_option(option: Sequence[object]) -> Option:
    if type(option) is Option and set(map(type, option)) == {Fraction}:
        return option
    if len(option) != len(Option._fields):
        raise InputError(f"an option is (value, weight, deviation), not {quoted(option)}")
    return Option(*map(as_fraction, option, Option._fields))


def map_options(instance: Instance, change: Callable[[Option], Option]) -> Instance:
    return replace(instance, groups=tuple(tuple(map(change, group)) for group in instance.groups))


def with_senses(instance: Instance, *, minimize: bool, at_least: bool) -> Instance:
    """An instance with the same best selections, stated with these senses."""
    if minimize != instance.minimize:
        instance = map_options(instance, lambda option: Option(-option.value, option.weight, option.deviation))
    if at_least != instance.at_least:
        instance = map_options(instance, lambda option: Option(option.value, -option.weight, option.deviation))
        instance = replace(instance, capacity=-instance.capacity)
    return replace(instance, minimize=minimize, at_least=at_least)


def columns(instance: Instance) -> list[Sequence[Fraction]]:
    """The values, the weights and the deviations, each listed group by group."""
    return list(zip(*(option for group in instance.groups for option in group), strict=True))


def grid_of(instance: Instance, field: str) -> Grid:
    """One field of every option."""
    return tuple(tuple(getattr(option, field) for option in group) for group in instance.groups)


def budget_of(instance: Instance) -> SideConstraint:
    """The budget, in the form of the other constraints."""
    return SideConstraint(
        terms=grid_of(instance, "weight"),
        at_least=instance.capacity if instance.at_least else None,
        at_most=None if instance.at_least else instance.capacity,
        deviations=grid_of(instance, "deviation") if instance.uncertain == "weight" else None,
        gamma=instance.gamma,
    )


def has_budget(instance: Instance) -> bool:
    """False where the budget is only the placeholder that a problem without one has in a certificate."""
    _, weights, deviations = columns(instance)
    is_uncertain = instance.uncertain == "weight" and (instance.gamma or any(deviations))
    return bool(not instance.constraints or instance.capacity or instance.at_least or is_uncertain or any(weights))


def rearranged(instance: Instance, places: Sequence[Sequence[tuple[int, int]]]) -> Instance:
    """An instance whose options are those at these (group, position) pairs, each with its terms in every constraint."""

    def gathered(grid: Sequence[Sequence[_Entry]]) -> tuple[tuple[_Entry, ...], ...]:
        return tuple(tuple(grid[group][position] for group, position in pairs) for pairs in places)

    constraints = tuple(constraint.regridded(gathered) for constraint in instance.constraints)
    return replace(instance, groups=gathered(instance.groups), constraints=constraints)


def places_of(instance: Instance) -> list[list[tuple[int, int]]]:
    """The (group, position) of each option."""
    return [[(group, position) for position in range(size)] for group, size in enumerate(shape(instance.groups))]


def spelled_problem(instance: Instance, spell: Callable[[Sequence[Fraction]], Sequence[object]]) -> Problem:
    """`instance` as a problem, with each column passed as `spell` writes it."""
    values, weights, deviations = map(spell, columns(instance))
    is_budgeted = has_budget(instance)
    problem = Problem.from_arrays(
        values,
        weights if is_budgeted else None,
        deviations,
        group=[number for number, group in enumerate(instance.groups) for _ in group],
        capacity=instance.capacity if is_budgeted else None,
        gamma=instance.gamma,
        at_most_one=instance.at_most_one,
        minimize=instance.minimize,
        at_least=instance.at_least,
        uncertain=instance.uncertain,
    )
    for constraint in instance.constraints:
        problem = problem.subject_to(
            spell(flat(constraint.terms)),
            at_least=constraint.at_least,
            at_most=constraint.at_most,
            deviation=None if constraint.deviations is None else spell(flat(constraint.deviations)),
            gamma=None if constraint.deviations is None else constraint.gamma,
        )
    return problem


def _floats_or_text(column: Sequence[Fraction]) -> Sequence[object]:
    return list(map(float, column)) if all(map(_is_a_float, column)) else list(map(exact_text, column))


def _is_a_float(number: Fraction) -> bool:
    if number.denominator == 1 and number.numerator.bit_length() <= 53:
        return True
    return math.isfinite(double := nearest_double(number)) and from_spelling(repr(double)) == number
