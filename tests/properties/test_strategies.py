"""A property test is only as good as its instances, so the hard kinds must really be drawn."""

import math
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import product

import pytest
from hypothesis import given

from knapcert import InputError
from knapcert.model.numbers import nearest_double
from knapcert.testing import Reference, instances, medium_instances
from knapcert.testing.instance import columns
from tests.properties.samples import drawn, never_drawn


def bits(instance):
    """How long the values or the weights are as integers."""
    lengths = []
    for column in columns(instance)[:2]:
        scale = math.lcm(*(number.denominator for number in column))
        lengths.append(int(max(map(abs, column)) * scale).bit_length())
    return max(lengths)


def shares_a_double(instance):
    deviations = set(columns(instance)[2])
    return len(set(map(nearest_double, deviations))) < len(deviations)


def turns_on_a_hair(instance, hair):
    return Reference(instance).optimum != Reference(replace(instance, capacity=instance.capacity + hair)).optimum


KINDS = {
    "ragged groups": lambda instance: len(set(map(len, instance.groups))) > 1,
    "a repeated deviation": lambda instance: len(set(columns(instance)[2])) < len(columns(instance)[2]),
    "two deviations in one double": shares_a_double,
    "values of both signs": lambda instance: min(columns(instance)[0]) < 0 < max(columns(instance)[0]),
    "a ratio": lambda instance: any(number.denominator % 3 == 0 for number in columns(instance)[1]),
    "floats": lambda instance: instance.problem().table.weight.spellings is None,
    "text": lambda instance: instance.problem().table.weight.spellings is not None,
    "gamma 0": lambda instance: instance.gamma == 0,
    "a fractional gamma": lambda instance: instance.gamma.denominator > 1,
    "gamma above the number of groups": lambda instance: instance.gamma > len(instance.groups),
    "an optimum that just fits": lambda i: turns_on_a_hair(i, Fraction(1 if i.at_least else -1, 10**400)),
    "a better selection that just fails": lambda i: turns_on_a_hair(i, Fraction(-1 if i.at_least else 1, 10**7)),
    "no feasible selection": lambda instance: Reference(instance).optimum is None,
    "64 to 256 bits": lambda instance: 64 < bits(instance) <= 256,
    "256 to 512 bits": lambda instance: 256 < bits(instance) <= 512,
    "over 512 bits": lambda instance: bits(instance) > 512,
    "beyond a double": lambda instance: any(math.isinf(nearest_double(number)) for number in columns(instance)[0]),
}


def test_every_hard_kind_of_instance_is_drawn():
    assert never_drawn(instances(), KINDS) == []


def test_every_variant_is_drawn():
    def is_variant(variant, one):
        return (one.at_most_one, one.minimize, one.at_least, one.uncertain) == variant

    variants = product(*[(False, True)] * 3, ("weight", "value"))
    assert never_drawn(instances(), {variant: partial(is_variant, variant) for variant in variants}) == []


def test_medium_instances_are_mostly_large_and_open_after_the_bound():
    examples = list(drawn(medium_instances(), 150))
    assert sum(10 <= len(example.groups) <= 40 for example in examples) > len(examples) / 2
    assert sum(one.optimum != one.family_bound for one in map(Reference, examples)) > len(examples) / 3


@given(instances(max_groups=2, max_options=3, numbers=["integers"], variants=False))
def test_instances_can_be_narrowed_to_what_a_solver_takes(instance):
    assert instance == instance.normal_form()
    assert instance.uncertain == "weight"
    assert len(instance.groups) <= 2
    assert max(map(len, instance.groups)) <= 3
    numbers = [instance.capacity, instance.gamma, *(number for column in columns(instance) for number in column)]
    assert {number.denominator for number in numbers} == {1}


@pytest.mark.parametrize("options", [{"numbers": ["primes"]}, {"numbers": []}, {"max_groups": 0}, {"max_options": 0}])
def test_bad_options_are_refused(options):
    with pytest.raises(InputError, match=next(iter(options))):
        instances(**options)
