"""The standard knapsack classes and Jooken's, beside solvers written for knapsacks."""

from fractions import Fraction

import pytest

from benchmarks.harness.cases import Public, public_cases
from benchmarks.harness.children import new_child
from benchmarks.harness.classes import standard_cases
from benchmarks.harness.optima import solve_and_check
from benchmarks.harness.specialists import Knapsack, combo, or_tools

# Combo gets as long as we do. OR-Tools, which leaves many open, gets the shorter `peer_limit`.
LIMITS = {"limit": 3, "peer_limit": 1, "rounds": 3}


@pytest.fixture(scope="module")
def or_tools_child():
    with new_child() as child:
        yield child


@pytest.fixture
def beside_specialists(trial, case, tmp_path, or_tools_child, pytestconfig):
    def measure():
        result = solve_and_check(trial, case.arrays(), tmp_path / "plan.json")
        known = getattr(case, "optimum", None)
        assert known is None or result.lower <= known <= result.upper
        knapsack = Knapsack.of(result.problem)
        if knapsack is None:
            return
        packings = {"OR-Tools": or_tools_child.submit(or_tools, knapsack, trial.peer_limit).result()}
        if pytestconfig.option.combo:
            packings["Combo"] = combo(pytestconfig.option.combo, knapsack, trial.limit)
        for name, packing in packings.items():
            value, fits = Fraction(packing.value, knapsack.value_scale), packing.weight <= knapsack.capacity
            assert not fits or value <= result.upper
            trial.record.seconds[name] = [packing.seconds]
            # An "optimum" that does not fit, or is worse than our plan, proves nothing.
            if not (packing.finished and fits and value >= result.lower):
                trial.record.unfinished.append(name)
        trial.note(peer_limit=trial.peer_limit)

    return measure


def jooken_files(folders):
    files = sorted(folders.jooken.glob("*.in")) if folders.jooken else []
    return [*map(Public, files), *(case for case in public_cases(folders.data) if "jooken" in case.path.name)]


@pytest.mark.design(listed=standard_cases, seeds=[1], **LIMITS)
def test_classes(trial, case, beside_specialists):
    beside_specialists()


@pytest.mark.design(tables=jooken_files, **LIMITS)
def test_jooken(trial, case, beside_specialists):
    beside_specialists()
