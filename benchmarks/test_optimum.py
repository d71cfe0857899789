"""The integer optimum, beside general solvers."""

import numpy as np
import pytest

import knapcert
import knapcheck
from benchmarks.harness.arrays import Arrays
from benchmarks.harness.children import in_child
from benchmarks.harness.peers import PEERS, is_whole
from knapcert.files.linear.compact import compact_model
from knapcert.model.outcome import evaluate
from knapcert.model.selection import Selection

AUDIT_LIMIT = 5
HARD_LIMIT = 3


def solve_and_check(trial, arrays, path, **options):
    def checked():
        arrays.solve(**options).certificate().write(path)
        return knapcheck.verify(path)

    # In the first round `checked` runs before `check`, and so leaves it a file.
    answers = trial.compare(
        {"solve": lambda: arrays.solve(**options), "checked": checked, "check": lambda: knapcheck.verify(path)}
    )
    result = answers["solve"]
    assert answers["checked"].verified
    assert answers["check"].verified
    assert result.status == "optimal" or result.stopped
    trial.note(
        certificate_bytes=path.stat().st_size,
        gap=float((result.upper - result.lower) / abs(result.value)),
    )
    return result


def run_peers(trial, result, names):
    """Run each peer once, and judge its selection exactly."""
    problem = result.problem
    model = compact_model(problem)
    judged = {}
    for name in names:
        if name == "CP-SAT" and not is_whole(model):
            continue
        answer = in_child(PEERS[name], model, trial.peer_limit)
        trial.record.seconds[name] = [answer.seconds if answer.finished else min(answer.seconds, trial.peer_limit)]
        if not answer.finished:
            trial.record.unfinished.append(name)
        judged[name] = judge(result, answer.binaries)
    trial.note(peer_limit=trial.peer_limit, peer_answers=judged)


def judge(result, binaries):
    if binaries is None:
        return "none"
    problem, table = result.problem, result.problem.table
    rows = np.flatnonzero(np.round(binaries))
    groups = np.searchsorted(table.starts, rows, side="right") - 1
    assert len(set(groups)) == len(rows)
    assert problem.at_most_one or len(rows) == len(table.groups)
    positions = table.sizes
    positions[groups] = rows - table.starts[groups]
    outcome = evaluate(problem, Selection(table, positions))
    if not outcome.feasible:
        return "infeasible"
    assert outcome.worst_value >= result.lower if problem.minimize else outcome.worst_value <= result.upper
    if outcome.worst_value == result.value:
        return "equal"
    return "worse" if (outcome.worst_value > result.value) == problem.minimize else "better"


@pytest.mark.design(groups=[360, 720, 1440], seeds=[701], rounds=3, peer_limit=30)
def test_peers(trial, case, tmp_path):
    result = solve_and_check(trial, case.arrays(), tmp_path / "plan.json")
    run_peers(trial, result, ["HiGHS", "SCIP"])


@pytest.mark.design(groups=[360], seeds=[701], rounds=3, peer_limit=8, heavy=True)
def test_rounded(trial, case, tmp_path):
    """The paper's families in whole hundredths, which CP-SAT can express."""
    given = case.arrays().arguments
    arrays = Arrays(given | {name: np.round(100 * given[name]) for name in ("value", "weight", "deviation")})
    run_peers(trial, solve_and_check(trial, arrays, tmp_path / "plan.json"), PEERS)


@pytest.mark.design(groups=[30], seeds=range(711, 714), rounds=2, peer_limit=AUDIT_LIMIT)
def test_audit(trial, case):
    arrays = case.arrays()
    answers = trial.compare(
        {
            method: lambda method=method: arrays.solve(method=method, time_limit=AUDIT_LIMIT)
            for method in ("sweep", "bisect", "clique", "scan")
        }
    )
    result = answers["sweep"]
    assert all(answer.value == result.value for answer in answers.values() if answer.status == "optimal")
    assert all(answer.value <= result.upper for answer in answers.values())
    assert knapcheck.verify(result.certificate().to_bytes()).verified
    trial.note(proved=result.status == "optimal")
    run_peers(trial, result, ["HiGHS", "SCIP"])


@pytest.mark.design(tables=lambda case: "jooken" not in case.path.name, rounds=3, peer_limit=6)
def test_public(trial, case, tmp_path):
    result = solve_and_check(trial, case.arrays(), tmp_path / "plan.json")
    assert result.value == case.optimum
    run_peers(trial, result, PEERS)


@pytest.mark.design(tables=lambda case: "jooken" in case.path.name, rounds=1, peer_limit=HARD_LIMIT)
def test_hard(trial, case, tmp_path):
    limit = min(HARD_LIMIT, trial.peer_limit)
    result = solve_and_check(trial, case.arrays(), tmp_path / "plan.json", time_limit=limit)
    assert result.lower <= case.optimum <= result.upper
    trial.note(limit=limit, stopped=result.stopped, shortfall=float(1 - result.value / case.optimum))
    run_peers(trial, result, PEERS)


@pytest.mark.design(tables=lambda case: "promotions" in case.path.name and "--gamma 10" in case.arguments, rounds=3)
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
