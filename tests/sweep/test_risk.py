import itertools
import math
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import knapcert
from knapcert.analysis.risk import binomial_bound, violation_bound
from knapcert.model.outcome import evaluate
from knapcert.model.selection import as_selection


def published(count, gamma):
    middle = Fraction(gamma + count) / 2
    first = math.floor(middle)
    tail = sum(math.comb(count, rank) for rank in range(first + 1, count + 1))
    return ((1 - (middle - first)) * math.comb(count, first) + tail) / 2**count


def risk(weights, deviations, **options):
    problem = knapcert.Problem.from_arrays(
        [[1]] * len(weights), [[weight] for weight in weights], [[deviation] for deviation in deviations], **options
    )
    return violation_bound(problem, as_selection(problem, [0] * len(weights), "plan"))


@given(st.integers(1, 150), st.fractions(0, 1, max_denominator=50))
def test_it_is_the_published_formula(count, share):
    assert binomial_bound(count, count * share) == pytest.approx(published(count, count * share), rel=1e-11, abs=0)


@pytest.mark.parametrize("gamma", [0, Fraction(97, 2), 200, 1200])
def test_thousands_of_picks_do_not_overflow(gamma):
    assert binomial_bound(2395, Fraction(gamma)) == pytest.approx(published(2395, gamma), rel=1e-11, abs=0)


def test_a_million_picks_follow_the_normal_curve():
    assert binomial_bound(10**6, Fraction(2001)) == pytest.approx(math.erfc(2 / math.sqrt(2)) / 2, rel=1e-4)


def test_a_risk_too_small_for_a_double_is_not_zero():
    assert 0 < binomial_bound(5000, Fraction(4999)) < 1e-300


@given(st.lists(st.integers(0, 6), min_size=1, max_size=7), st.fractions(0, 7, max_denominator=4))
def test_it_bounds_the_true_chance_for_a_plan_with_nothing_to_spare(deviations, gamma):
    ones = [[1]] * len(deviations)
    problem = knapcert.Problem.from_arrays(ones, ones, [[each] for each in deviations], capacity=0, gamma=gamma)
    capacity = evaluate(problem, as_selection(problem, [0] * len(ones), "plan")).worst_weight
    swings = [
        sum(swing)
        for swing in itertools.product(*[(-each, 0, each) if each % 2 else (-each, each) for each in deviations])
    ]
    chance = sum(len(ones) + swing > capacity for swing in swings) / len(swings)
    assert chance <= risk([1] * len(ones), deviations, capacity=capacity, gamma=gamma)


def test_only_picks_that_can_deviate_count():
    assert risk([1] * 5, [1, 1, 1, 0, 0], capacity=7, gamma=2) == published(3, 2)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"capacity": 6, "gamma": 3}, 0),
        ({"capacity": 6, "gamma": 1}, 0),
        ({"capacity": "5.999999999999999999999", "gamma": 1}, 0.5),
        ({"capacity": 0, "gamma": 1, "at_least": True}, 0),
        ({"capacity": 1, "gamma": 1, "at_least": True}, 0.5),
        ({"capacity": 99, "gamma": 1, "uncertain": "value"}, 0.5),
        ({"capacity": 3, "gamma": 3, "uncertain": "value"}, 0),
    ],
)
def test_it_is_zero_exactly_where_every_deviation_is_covered(options, expected):
    assert risk([1, 1, 1], [1, 1, 1], **options) == expected
