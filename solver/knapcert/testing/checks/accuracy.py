"""How close an answer must be, where it is not exact."""

from fractions import Fraction

from knapcert.testing.constraint import flat
from knapcert.testing.instance import Instance, columns


def target_gap(upper: Fraction) -> Fraction:
    """How closely the paper certifies an interval's bound."""
    return Fraction(1, 10**9) + max(Fraction(1), abs(upper)) / 10**8


def suits_floats(instance: Instance) -> bool:
    """Whether every number is a few digits long, so that the tolerances of a floating-point solver decide nothing."""
    numbers = [instance.capacity, instance.gamma, *(number for column in columns(instance) for number in column)]
    for constraint in instance.constraints:
        numbers += [
            *constraint.limits.values(),
            constraint.gamma,
            *flat(constraint.terms + (constraint.deviations or ())),
        ]
    return all(abs(number) < 10**4 and 300 % number.denominator == 0 for number in numbers)


def float_slack(instance: Instance) -> Fraction:
    """What an unproved bound may be off by: a trace of the span of all worths, or on awkward numbers all of it."""
    sizes = [max(abs(option.value) + option.deviation for option in group) for group in instance.groups]
    span = 2 * sum(sizes, Fraction(1)) + instance.gamma * max(columns(instance)[2])
    return sum(sizes, Fraction(1)) / 10**6 if suits_floats(instance) else span
