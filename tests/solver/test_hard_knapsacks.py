"""Knapsacks that a plain core search cannot close. Work is counted in steps, so no test needs a clock."""

import numpy as np
import pytest

import knapcert
from tests.solver.checked import assert_verified
from tests.solver.hard_cases import campaign, rules_of


def assert_proved(problem, most_steps):
    result = knapcert.solve(problem, memory_limit=2**27)
    assert result.status == "optimal"
    assert result.work.core_steps < most_steps
    assert_verified(result)
    return result


def test_every_technique_is_reached_and_agrees_with_brute_force():
    reached = campaign(100)
    assert {"limit", "bundles", "reach", "knapsack", "boxes"} <= set(reached)
    assert {"pair_with_moves", "meet_in_the_middle", "scout"} <= set(reached)


@pytest.mark.parametrize(
    ("family", "rule"),
    [
        ("binary_strong", "limit"),
        ("binary_inverse", "limit"),
        ("binary_mstr", "limit"),
        ("binary_span_weak", "bundles"),
    ],
)
def test_a_hard_class_is_closed_by_its_rule(family, rule):
    result = assert_proved(knapcert.generate(family, groups=3000, scale=10**5, seed=5), most_steps=2_000_000)
    assert rule in rules_of(result.certificate().proof)


@pytest.mark.parametrize("seed", range(3))
def test_fifty_amounts_in_cents_fill_a_budget(seed):
    cents = np.ceil(10**6 * np.random.default_rng(seed).lognormal(0, 1, 50))
    budget = int(cents.sum()) // 300
    problem = knapcert.Problem.from_arrays(cents / 100, cents / 100, capacity=budget)
    assert assert_proved(problem, most_steps=2_000_000).value == budget


def test_weights_that_double_are_proved(shared_data):
    problem = knapcert.read_table(shared_data.parent / "faults" / "doubling.csv", capacity=91897549)
    assert assert_proved(problem, most_steps=20_000_000).value == 91897476
