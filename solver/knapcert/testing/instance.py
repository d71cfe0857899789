"""A problem as plain rationals, which any solver can read."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple, get_args

from knapcert.model.numbers import exact, exact_text, from_spelling, nearest_double
from knapcert.model.problem import Problem
from knapcert.model.settings import Uncertain
from knapcert.support.errors import InputError
from knapcert.support.text import quoted

# For each group, the position of its pick, or None for no pick.
Picks = Sequence[int | None]


class Option(NamedTuple):
    value: Fraction
    weight: Fraction
    deviation: Fraction


NOTHING = Option(Fraction(0), Fraction(0), Fraction(0))


@dataclass(frozen=True, kw_only=True)
class Instance:
    """The groups of options and the settings of a `Problem`, with every number a `Fraction`.

    It may be built from lists of (value, weight, deviation), with numbers in any form that a `Problem` takes.
    """

    groups: tuple[tuple[Option, ...], ...]
    capacity: Fraction
    gamma: Fraction
    at_most_one: bool = False
    minimize: bool = False
    at_least: bool = False
    uncertain: Uncertain = "weight"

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

    @classmethod
    def from_problem(cls, problem: Problem) -> Instance:
        """The numbers of `problem`, without its labels."""
        table = problem.table
        options = tuple(map(Option, table.value.fractions(), table.weight.fractions(), table.deviation.fractions()))
        return cls(
            groups=tuple(options[start:end] for start, end in pairwise(table.starts.tolist())),
            capacity=problem.capacity,
            gamma=problem.gamma,
            at_most_one=problem.at_most_one,
            minimize=problem.minimize,
            at_least=problem.at_least,
            uncertain=problem.uncertain,
        )

    def problem(self) -> Problem:
        """The same instance for knapcert. A column is passed as floats if they can spell it, and else as text."""
        return spelled_problem(self, _floats_or_text)

    def normal_form(self) -> Instance:
        """The same choices as "maximise, at most the capacity, exactly one pick". No pick is a group's last option."""
        flipped = with_senses(self, minimize=False, at_least=False)
        if not self.at_most_one:
            return flipped
        return replace(flipped, groups=tuple((*group, NOTHING) for group in flipped.groups), at_most_one=False)


def as_fraction(number: object, name: str) -> Fraction:
    return number if type(number) is Fraction else exact(number, name)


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


def spelled_problem(instance: Instance, spell: Callable[[Sequence[Fraction]], Sequence[object]]) -> Problem:
    """`instance` as a problem, with each column passed as `spell` writes it."""
    return Problem.from_arrays(
        *map(spell, columns(instance)),
        group=[number for number, group in enumerate(instance.groups) for _ in group],
        capacity=instance.capacity,
        gamma=instance.gamma,
        at_most_one=instance.at_most_one,
        minimize=instance.minimize,
        at_least=instance.at_least,
        uncertain=instance.uncertain,
    )


def _floats_or_text(column: Sequence[Fraction]) -> Sequence[object]:
    return list(map(float, column)) if all(map(_is_a_float, column)) else list(map(exact_text, column))


def _is_a_float(number: Fraction) -> bool:
    if number.denominator == 1 and number.numerator.bit_length() <= 53:
        return True
    return math.isfinite(double := nearest_double(number)) and from_spelling(repr(double)) == number
