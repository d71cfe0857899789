"""The compact model with several protections, in a file and in the method `highs`."""

from fractions import Fraction

import highspy
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import knapcert
from knapcert import InputError, Problem
from knapcert.model.rules.stated import Constraint
from tests.constraints.plans import feasible_plans, gammas, read, tables

_limits = st.sampled_from(["-1.05", "0.05", "1.55", "3.05"])


@st.composite
def problems(draw):
    """An uncertain value, an uncertain band, an uncertain floor for each label, and a count."""
    rules = [
        Constraint(sum="hours", at_least=-4, at_most=draw(_limits), deviation="risk", gamma=draw(gammas)),
        Constraint(sum="value", per="tier", at_least="-3.05", deviation_share="50%", gamma=draw(gammas)),
        Constraint(sum="stock", at_most=draw(st.integers(2, 7))),
    ]
    senses = {"minimize": draw(st.booleans()), "picks": draw(st.sampled_from([1, (0, 1), {"g0": (0, 2)}]))}
    value = {"uncertain": "value", "gamma": draw(gammas), "columns": {"deviation": "risk"}}
    return read(draw(tables()), constraints=rules, **senses, **value)


def optimum(problem):
    return (min if problem.minimize else max)(feasible_plans(problem).values(), default=None)


@settings(max_examples=30)
@given(problems(), st.sampled_from(["model.lp", "model.mps"]))
def test_highs_finds_the_optimum_in_the_export_and_as_a_method(tmp_path_factory, problem, name):
    path, best = tmp_path_factory.mktemp("export") / name, optimum(problem)
    knapcert.write_model(problem, path)
    solver = highspy.Highs()
    solver.silent()
    solver.setOptionValue("mip_rel_gap", 0)
    solver.readModel(str(path))
    solver.run()
    if best is None:
        assert solver.getModelStatus() == highspy.HighsModelStatus.kInfeasible
    else:
        assert solver.getObjectiveValue() == pytest.approx(float(best), abs=1e-5)
    result = knapcert.solve(problem, method="highs")
    assert (result.value, result.proved) == (best, False)


def test_a_plan_that_fits_only_within_a_tolerance_is_cut_off():
    hours = [Fraction(1, 2), Fraction(1, 2) + Fraction(1, 10**12), Fraction(1, 4)]
    problem = Problem.from_arrays([10, 9, 1]).subject_to(hours, at_most=1).subject_to(at_most=2)
    assert knapcert.solve(problem, method="highs").value == 11


@pytest.mark.parametrize("method", ["bisect", "scan", "round", "clique"])
def test_the_papers_methods_say_that_they_take_one_budget(method):
    problem = Problem.from_arrays([10, 9, 1], [1, 1, 1], capacity=2).subject_to(at_least=1)
    with pytest.raises(InputError, match="takes one constraint"):
        knapcert.solve(problem, method=method)
    with pytest.raises(InputError, match="bound takes one constraint"):
        knapcert.bound(problem)
