"""A constraint beside the budget, as plain rationals."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import chain

from knapcert.model.numbers import exact
from knapcert.support.errors import InputError

# One number for each option, group by group.
Grid = tuple[tuple[Fraction, ...], ...]


@dataclass(frozen=True, kw_only=True)
class SideConstraint:
    """The picks' `terms` must add up to within the limits, when any `gamma` of them move by their `deviations`.

    `terms` and `deviations` have the shape of the instance's groups. A certain sum has `deviations` None and `gamma` 0.
    """

    terms: Grid
    at_least: Fraction | None = None
    at_most: Fraction | None = None
    deviations: Grid | None = None
    gamma: Fraction = Fraction(0)

    def __post_init__(self) -> None:
        terms, gamma = _as_grid(self.terms, "terms"), as_fraction(self.gamma, "gamma")
        deviations = None if self.deviations is None else _as_grid(self.deviations, "deviations")
        if gamma < 0 or any(number.numerator < 0 for number in flat(deviations or ())):
            raise InputError("gamma and every deviation must be 0 or more")
        if deviations is not None and shape(deviations) != shape(terms):
            raise InputError("a constraint needs one deviation for each term")
        if self.at_least is None and self.at_most is None:
            raise InputError("a constraint needs at_least, at_most or both")
        if not (gamma and any(flat(deviations or ()))):
            deviations, gamma = None, Fraction(0)
        limits = {side: as_fraction(limit, side) for side, limit in self.limits.items()}
        vars(self).update(terms=terms, deviations=deviations, gamma=gamma, **limits)

    @property
    def limits(self) -> dict[str, Fraction]:
        """Those of `at_least` and `at_most` that it has."""
        sides = {"at_least": self.at_least, "at_most": self.at_most}
        return {side: limit for side, limit in sides.items() if limit is not None}

    def regridded(self, change: Callable[[Grid], Iterable[Iterable[Fraction]]]) -> SideConstraint:
        """The same change to the terms and to the deviations."""
        deviations = None if self.deviations is None else tuple(map(tuple, change(self.deviations)))
        return replace(self, terms=tuple(map(tuple, change(self.terms))), deviations=deviations)


def as_fraction(number: object, name: str) -> Fraction:
    return number if type(number) is Fraction else exact(number, name)


def flat(grid: Grid) -> list[Fraction]:
    return list(chain.from_iterable(grid))


def shape(grid: Iterable[tuple[object, ...]]) -> list[int]:
    return list(map(len, grid))


def _as_grid(numbers: Iterable[Iterable[object]], name: str) -> Grid:
    return tuple(tuple(as_fraction(number, name) for number in group) for group in numbers)
