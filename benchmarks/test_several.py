"""Several constraints and several uncertain sums, beside general solvers."""

from functools import partial

import pytest

from benchmarks.harness.arrays import Arrays
from benchmarks.harness.cases import Modelled, Public, public_cases
from benchmarks.harness.children import peak_memory
from benchmarks.harness.optima import measure, solve_and_check
from benchmarks.harness.shops import UNCERTAIN_SUMS
from knapcert.generators.families import PAPER_FAMILIES

SHOPS = ("shop_cap", "shop_budgets", "shop_tiers", "shop_floor", "shop_segments")
SIZES = {
    **{shop: [2000] for shop in SHOPS},
    "line_up": [600, 2000],
    "bit_widths": [54, 300],
    **{f"{family}_{kind}": [360] for kind in ("capped", "hours") for family in PAPER_FAMILIES},
}
# Ten prices for each of these products make 100,000 options.
LARGE = {shop: [10_000] for shop in SHOPS[:3]}
UNCERTAIN = {f"uncertain_{sums + 1}": [100, 500, 2000] for sums in range(len(UNCERTAIN_SUMS))}
UNCERTAIN_VALUE = "--column deviation=value_risk --uncertain value --gamma 10"


def models(sizes):
    return lambda seed: [Modelled(family=name, groups=size, seed=seed) for name in sizes for size in sizes[name]]


def two_robust(folders):
    return [case for case in public_cases(folders.data / "several") if "two-robust" in case.arguments]


def other_tables(folders):
    return [case for case in public_cases(folders.data / "several") if case not in two_robust(folders)]


def hardest_table(folders):
    return [Public(path) for path in (folders.data / "several").glob("khan-I07.txt")]


@pytest.mark.design(listed=models(SIZES), seeds=[801], rounds=3, limit=5, peer_limit=20)
def test_several(trial, case, tmp_path):
    measure(trial, case, tmp_path)


@pytest.mark.design(tables=other_tables, rounds=3, limit=20, peer_limit=20)
def test_several_public(trial, case, tmp_path):
    measure(trial, case, tmp_path, check_limit=60)


@pytest.mark.design(tables=hardest_table, rounds=1, limit=10, peer_limit=10)
def test_several_hard(trial, case, tmp_path):
    measure(trial, case, tmp_path)


@pytest.mark.design(listed=models(LARGE), seeds=[801], rounds=1, limit=6)
def test_several_large(trial, case, tmp_path):
    arrays = case.arrays()
    solve_and_check(trial, arrays, tmp_path / "plan.json")
    trial.note(peak_bytes=peak_memory(partial(Arrays.solve, time_limit=trial.limit), arrays))


@pytest.mark.design(listed=models(UNCERTAIN), seeds=[801], rounds=3, limit=8)
def test_uncertain(trial, case, tmp_path):
    solve_and_check(trial, case.arrays(), tmp_path / "plan.json", check_limit=30)


@pytest.mark.design(tables=two_robust, rounds=3, limit=60, peer_limit=60)
def test_two_robust(trial, case, tmp_path):
    measure(trial, case, tmp_path, ["HiGHS", "SCIP"], check_limit=60)


@pytest.mark.design(tables=lambda folders: [case.having(UNCERTAIN_VALUE) for case in two_robust(folders)], limit=60)
def test_three_robust(trial, case, tmp_path):
    solve_and_check(trial, case.arrays(), tmp_path / "plan.json", check_limit=60)
