"""Brute force in exact rationals. It follows the definitions, and uses nothing of the searches or the kernels."""

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

from knapcert.model.numbers import Number
from knapcert.support.errors import InputError
from knapcert.testing.constraint import as_fraction
from knapcert.testing.enumeration import Enumeration, selection_count
from knapcert.testing.instance import Instance, Picks, columns

# With more selections than this, the optimum under one budget comes from the dynamic programme.
_MOST_ENUMERATED = 4000

_Row = tuple[int, int, int]  # value, weight, deviation
_Point = tuple[int, int]  # the spare room and the result of a selection at a threshold


class Reference:
    """The true figures of an instance.

    `optimum`, `family_bound` and `worth` are in the instance's own terms. The rest are in its normal form, like those
    of `knapcert.Oracle`. None stands for "infeasible". Only `optimum` and `worth` heed the side constraints.
    """

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._normal = instance.normal_form()
        self._sign = -1 if instance.minimize else 1
        # Private figures are all times this scale, which makes them whole: integers are far faster than fractions.
        denominators = {number.denominator for column in columns(instance) for number in column}
        self._scale = math.lcm(instance.capacity.denominator, *denominators) * instance.gamma.denominator
        self._fronts: dict[int, list[_Point]] = {}

    def worth(self, picks: Picks) -> Fraction | None:
        """The worst-case value of a selection: for each group the position of its pick, or None for no pick."""
        return self._enumeration.worth(picks)

    @cached_property
    def optimum(self) -> Fraction | None:
        """The best worth: by trying every selection, or with thousands under one budget, by a dynamic programme."""
        if self._instance.constraints or selection_count(self._instance) <= _MOST_ENUMERATED:
            best = self._enumeration.best()
            return None if best is None else self.worth(best)
        # Lemma A of certificates/SPEC.md: the optimum is the best result that fits at any threshold.
        fronts = map(self._front, range(len(self.thresholds)))
        worths = [result for front in fronts for spare, result in front if spare >= 0]
        return Fraction(self._sign * max(worths), self._scale) if worths else None

    @cached_property
    def thresholds(self) -> tuple[Fraction, ...]:
        """0 and the distinct deviations, rising. A rank is a place in this list."""
        return tuple(sorted({Fraction(0), *columns(self._normal)[2]}))

    @cached_property
    def feasible(self) -> tuple[bool, ...]:
        """For each rank, whether some selection fits at that threshold."""
        return tuple(
            sum(min(load for _, load in group) for group in groups) <= room for groups, room, _ in self._knapsacks
        )

    def dual(self, multiplier: Number, rank: int) -> Fraction:
        """D(λ, θ) = λ·room − charge + the sum over the groups of the largest gain − λ·load."""
        self._check_ranks(rank, rank)
        groups, room, charge = self._knapsacks[rank]
        top, bottom = as_fraction(multiplier, "multiplier").as_integer_ratio()
        scores = sum(max(bottom * gain - top * load for gain, load in group) for group in groups)
        return Fraction(top * room - bottom * charge + scores, bottom * self._scale)

    def threshold_bound(self, rank: int) -> Fraction | None:
        """L(θ), the LP value of one threshold."""
        return self.interval_bound(rank, rank)

    def interval_bound(self, first: int, last: int) -> Fraction | None:
        """U(I), the least over λ of the largest D(λ, θ) of the feasible ranks `first` to `last`.

        By LP duality it is the best result of a mixture of selections, each at one of those thresholds, whose spare
        room averages at least 0. That is how it is found, so that no multiplier is searched for.
        """
        self._check_ranks(first, last)
        points = [point for rank in range(first, last + 1) if self.feasible[rank] for point in self._front(rank)]
        return _best_mixture(_undominated(points)) / self._scale if points else None

    @cached_property
    def family_bound(self) -> Fraction | None:
        """M, the best LP value of any threshold."""
        bounds = [bound for rank in range(len(self.thresholds)) if (bound := self.threshold_bound(rank)) is not None]
        return self._sign * max(bounds) if bounds else None

    def _check_ranks(self, first: int, last: int) -> None:
        if not 0 <= first <= last < len(self.thresholds):
            raise InputError(f"{first} to {last} is not a run of ranks from 0 to {len(self.thresholds) - 1}")

    def _whole(self, number: Fraction) -> int:
        return number.numerator * self._scale // number.denominator

    def _whole_rows(self, instance: Instance) -> list[list[_Row]]:
        return [[(self._whole(v), self._whole(w), self._whole(d)) for v, w, d in group] for group in instance.groups]

    @cached_property
    def _enumeration(self) -> Enumeration:
        return Enumeration(self._instance)

    @cached_property
    def _knapsacks(self) -> list[tuple[list[list[tuple[int, int]]], int, int]]:
        """For each rank: every option's (gain, load), the room and the charge."""
        normal, whole = self._normal, self._whole
        options = self._whole_rows(normal)
        knapsacks = []
        for threshold in self.thresholds:
            level, budget = whole(threshold), whole(normal.gamma * threshold)
            if normal.uncertain == "weight":
                groups = [[(v, w + max(d - level, 0)) for v, w, d in group] for group in options]
                knapsacks.append((groups, whole(normal.capacity) - budget, 0))
            else:
                groups = [[(v - max(d - level, 0), w) for v, w, d in group] for group in options]
                knapsacks.append((groups, whole(normal.capacity), budget))
        return knapsacks

    def _front(self, rank: int) -> list[_Point]:
        """The selections that no other beats in both spare room and result, at one threshold."""
        if rank not in self._fronts:
            groups, room, charge = self._knapsacks[rank]
            front = [(room, -charge)]
            for group in groups:
                front = _undominated((spare - load, result + gain) for gain, load in group for spare, result in front)
            self._fronts[rank] = front
        return self._fronts[rank]


def protection(deviations: Iterable[Fraction | int], gamma: Fraction) -> Fraction | int:
    """The ⌊Γ⌋ largest deviations, and the fractional part of Γ times the next."""
    falling = sorted(deviations, reverse=True)
    whole, rest = divmod(gamma.numerator, gamma.denominator)
    part = Fraction(rest * falling[whole], gamma.denominator) if rest and whole < len(falling) else 0
    return sum(falling[:whole]) + part


def _undominated(points: Iterable[_Point]) -> list[_Point]:
    """In order of falling spare room and rising result."""
    front: list[_Point] = []
    for point in sorted(points, reverse=True):
        if not front or point[1] > front[-1][1]:
            front.append(point)
    return front


def _best_mixture(front: list[_Point]) -> Fraction:
    """The height of the front's upper hull at spare room 0. The first point must fit."""
    hull: list[_Point] = []
    for spare, result in front:
        while len(hull) > 1:
            (first_spare, first_result), (middle_spare, middle_result) = hull[-2:]
            rise, run = result - first_result, first_spare - spare
            if (middle_result - first_result) * run > rise * (first_spare - middle_spare):
                break
            hull.pop()
        hull.append((spare, result))
    for (spare, result), (next_spare, next_result) in pairwise(hull):
        if next_spare < 0:
            return result + Fraction(spare * (next_result - result), spare - next_spare)
    return Fraction(hull[-1][1])
