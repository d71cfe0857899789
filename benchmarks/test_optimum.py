"""The optimum under one budget, beside general solvers."""

import numpy as np
import pytest

import knapcert
import knapcheck
from benchmarks.harness.arrays import Arrays
from benchmarks.harness.cases import public_cases
from benchmarks.harness.optima import measure, run_peers, solve_and_check
from benchmarks.harness.peers import PEERS


@pytest.mark.design(groups=[360, 1440], seeds=[701], rounds=3, limit=10, peer_limit=10)
def test_peers(trial, case, tmp_path):
    measure(trial, case, tmp_path)


@pytest.mark.design(groups=[360], seeds=[701], rounds=3, limit=10, peer_limit=3, heavy=True)
def test_rounded(trial, case, tmp_path):
    """The paper's families in whole hundredths, which CP-SAT can express."""
    given = case.arrays().arguments
    arrays = Arrays(given | {name: np.round(100 * given[name]) for name in ("value", "weight", "deviation")})
    run_peers(trial, solve_and_check(trial, arrays, tmp_path / "plan.json"), PEERS)


@pytest.mark.design(groups=[30], seeds=range(711, 714), rounds=2, limit=5, peer_limit=5)
def test_audit(trial, case):
    arrays = case.arrays()
    answers = trial.compare(
        {
            method: lambda method=method: arrays.solve(method=method, time_limit=trial.limit)
            for method in ("sweep", "bisect", "clique", "scan")
        }
    )
    result = answers["sweep"]
    assert all(answer.value == result.value for answer in answers.values() if answer.status == "optimal")
    assert all(answer.value <= result.upper for answer in answers.values())
    assert knapcheck.verify(result.certificate().to_bytes()).verified
    run_peers(trial, result, ["HiGHS", "SCIP"])


def one_budget_tables(folders):
    """Jooken's knapsack belongs with the specialists."""
    return [case for case in public_cases(folders.data) if "jooken" not in case.path.name]


@pytest.mark.design(tables=one_budget_tables, rounds=3, limit=10, peer_limit=3)
def test_public(trial, case, tmp_path):
    measure(trial, case, tmp_path)


def promotions(folders):
    return [case for case in public_cases(folders.data) if "promotions" in str(case) and "--gamma 10" in str(case)]


@pytest.mark.design(tables=promotions, rounds=3)
def test_frontier(trial, case):
    arrays, gammas = case.arrays(), range(0, 100, 5)
    answers = trial.compare(
        {
            "sweep": lambda: knapcert.sweep(arrays.problem(), gammas),
            "solves": lambda: [Arrays(arrays.arguments | {"gamma": gamma}).solve() for gamma in gammas],
        }
    )
    assert [point.value for point in answers["sweep"].points] == [result.value for result in answers["solves"]]
    trial.note(points=len(gammas))
