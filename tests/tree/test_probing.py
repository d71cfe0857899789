"""Probing against brute force, on models so small that it must be told to run."""

import json
from collections import Counter

import numpy as np
import pytest
from scipy.optimize import LinearConstraint

import knapcert
import knapcheck
from tests.solver.checked import assert_verified
from tests.solver.tuned import solve_with
from tests.tree import models
from tests.tree.test_cuts import ALONE, small


def probed(problem):
    return solve_with(problem, without=[*ALONE, "row_activity"], few_rows=0)


def first_step(result):
    return result.certificate().proof["tree"][0]["step"]


@pytest.mark.parametrize("scale", [4, 10**4, 10**17])
def test_it_keeps_the_optimum_and_is_verified(scale):
    seen = Counter()
    for seed in range(40):
        model = small(seed, 1 + seed % 4, seed % 3 == 0, 1 + seed % 2, 12, scale)
        result = probed(model.problem())
        assert result.value == model.optimum()
        assert_verified(result)
        seen[result.status, first_step(result)] += 1
    assert seen["optimal", "split"]


def test_it_refutes_a_model_whose_lp_is_feasible():
    """Three items must differ in pairs, which a half of each does."""
    pairs = LinearConstraint(1 - np.eye(3, dtype=int), 1, 1)
    result = probed(knapcert.Problem.from_arrays([1, 2, 3]).subject_to(pairs))
    assert (result.status, result.work.nodes) == ("infeasible", 0)
    assert_verified(result)


def test_the_checker_wants_each_consequence():
    document = json.loads(knapcert.solve(models.schedule(14, 24)).certificate().to_bytes())
    tree = document["proof"]["tree"]
    closing = next(place for place, step in enumerate(tree) if step["step"] == "close")
    assert [step["step"] for step in tree[closing - 1 : closing + 1]] == ["narrow", "close"]
    del tree[closing - 1]
    assert knapcheck.verify(json.dumps(document).encode()).status == "rejected"
