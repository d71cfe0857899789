"""Moves a limit onto a selection's total, or a hair beside it, where a solver's rounding would show."""

from dataclasses import replace
from fractions import Fraction

from knapcert.testing.constraint import SideConstraint, flat
from knapcert.testing.enumeration import Enumeration, Totals
from knapcert.testing.instance import Instance, Picks, budget_of


def with_limit_at(instance: Instance, picks: Picks, number: int, room: Fraction) -> Instance:
    """Leaves `picks` this much room in one constraint, where 0 is the budget. Less than none cuts them off."""
    totals = Enumeration(instance).totals(picks)[number]
    if number == 0:
        [capacity] = placed(budget_of(instance), totals, room).limits.values()
        return replace(instance, capacity=capacity)
    constraints = list(instance.constraints)
    constraints[number - 1] = placed(constraints[number - 1], totals, room)
    return replace(instance, constraints=tuple(constraints))


def placed(constraint: SideConstraint, totals: Totals, room: Fraction) -> SideConstraint:
    """A constraint of the same kind, whose limit leaves that much room beside these totals."""
    # A hair must be fine beside the terms too, however small they are.
    room *= min([Fraction(1), *(abs(term) for term in flat(constraint.terms) if term)])
    floor, ceiling = totals.lowest - room, totals.highest + room
    if constraint.at_least is None:
        return replace(constraint, at_most=ceiling)
    if constraint.at_most is None:
        return replace(constraint, at_least=floor)
    if constraint.at_least == constraint.at_most:
        exactly = totals.nominal + min(room, Fraction(0))
        return replace(constraint, at_least=exactly, at_most=exactly)
    # A band keeps its width, beyond what the deviations need. It is tight on the side where it was the nearer.
    width = constraint.at_most - constraint.at_least + abs(room)
    if constraint.at_most - totals.highest <= totals.lowest - constraint.at_least:
        return replace(constraint, at_least=totals.lowest - width, at_most=ceiling)
    return replace(constraint, at_least=floor, at_most=totals.highest + width)
