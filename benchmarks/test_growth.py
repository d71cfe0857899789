"""Time and peak memory from ten thousand options to a million."""

from dataclasses import replace
from functools import partial

import pytest

import knapcheck
from benchmarks.harness.arrays import Arrays
from benchmarks.harness.cases import write_table
from benchmarks.harness.children import peak_memory
from benchmarks.harness.optima import solve_and_check
from knapcert.loading import read_problem

# Six options in each group make this just over a million.
MILLION = [166_700]
# A solve that reaches this is reported with its gap.
LIMIT = 10


def ladder(case):
    """The case, and the same with a tenth and a hundredth of the groups, each under its number of options."""
    return {str(6 * (case.groups // part)): replace(case, groups=case.groups // part) for part in (1, 10, 100)}


def grow(trial, function, inputs):
    # The smallest input warms up as well as the largest, in far less time.
    function(inputs[min(inputs, key=int)])
    answers = trial.compare({rows: partial(function, given) for rows, given in inputs.items()}, warm=False)
    trial.note(peak_bytes={rows: peak_memory(function, given) for rows, given in inputs.items()})
    return answers


@pytest.mark.design(groups=MILLION, rounds=3)
def test_bound_growth(trial, case):
    answers = grow(trial, Arrays.bound, {rows: step.arrays() for rows, step in ladder(case).items()})
    assert all(bound.upper - bound.lower <= bound.lower / 10**6 for bound in answers.values())


@pytest.mark.design(groups=MILLION, rounds=1, heavy=True)
def test_solve_growth(trial, case):
    inputs = {rows: step.arrays() for rows, step in ladder(case).items()}
    answers = grow(trial, partial(Arrays.solve, time_limit=LIMIT), inputs)
    assert all(result.status == "optimal" or result.stopped for result in answers.values())
    trial.note(gap={rows: float(result.upper / result.lower - 1) for rows, result in answers.items()})


@pytest.mark.design(families=["many_breakpoints"], groups=MILLION, rounds=1, heavy=True)
def test_check_growth(trial, case, tmp_path):
    paths = {rows: tmp_path / f"{rows}.json" for rows in ladder(case)}
    for rows, step in ladder(case).items():
        step.arrays().bound().certificate().write(paths[rows])
    assert all(verdict.verified for verdict in grow(trial, knapcheck.verify, paths).values())
    trial.note(file_bytes={rows: path.stat().st_size for rows, path in paths.items()})


@pytest.mark.design(families=["many_breakpoints"], groups=MILLION, rounds=1, heavy=True)
def test_read_growth(trial, case, tmp_path):
    paths = {rows: tmp_path / f"{rows}.csv" for rows in ladder(case)}
    for rows, step in ladder(case).items():
        write_table(step, paths[rows])
    answers = grow(trial, partial(read_problem, capacity=0, gamma=1), paths)
    assert all(len(problem.table.value) == int(rows) for rows, problem in answers.items())
    trial.note(file_bytes={rows: path.stat().st_size for rows, path in paths.items()})


@pytest.mark.design(families=["binary_uncorrelated"], groups=[10**6], rounds=1, limit=LIMIT)
def test_million_items(trial, case, tmp_path):
    """From a CSV file to a checked optimum."""
    table, arrays = tmp_path / "items.csv", case.arrays()
    write_table(case, table)
    solve_and_check(trial, arrays, tmp_path / "plan.json", check_limit=60)
    problem = trial.repeat("read", partial(read_problem, table, capacity=arrays.arguments["capacity"]))
    assert len(problem.table.value) == case.groups
