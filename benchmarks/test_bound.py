"""The panels of arXiv:2608.08861 for the LP-family bound, with the clique search as the comparator."""

from fractions import Fraction

import pytest

import knapcheck
from benchmarks.harness.cases import public_cases
from knapcert.generators.families import PAPER_FAMILIES

PRIMARY_GROUPS = (360, 720, 1440)
# No panel should reach this. A rival that does gives a ratio of "at least".
LIMIT = 60
# The clique search takes its upper bound from HiGHS, in doubles.
SLACK = Fraction(1, 10**8)


def compare_searches(trial, arrays, rival="clique"):
    methods = {
        method: lambda method=method: arrays.bound(method=method, time_limit=LIMIT)
        for method in ("sweep", "bisect", rival)
    }
    answers = trial.compare(methods)
    bounds = [answers[method] for method in methods]
    lower, upper = max(bound.lower for bound in bounds), min(bound.upper for bound in bounds)
    assert lower <= upper + SLACK * abs(upper)
    assert not answers["sweep"].stopped
    return answers


@pytest.mark.design(groups=PRIMARY_GROUPS, seeds=range(601, 604), rounds=3)
def test_primary(trial, case, tmp_path):
    arrays, path = case.arrays(), tmp_path / "bound.json"
    compare_searches(trial, arrays)["sweep"].certificate().write(path)
    assert knapcheck.verify(path).verified


@pytest.mark.design(groups=[720], menus=[(6, 1), (12, 26), (6, 144)], seeds=[611], rounds=3)
def test_robustness(trial, case):
    compare_searches(trial, case.arrays())


@pytest.mark.design(groups=[2880, 5760], seeds=[621], rounds=1, heavy=True)
def test_stress(trial, case):
    compare_searches(trial, case.arrays())


@pytest.mark.design(families=["pricing"], groups=PRIMARY_GROUPS, seeds=range(631, 634), rounds=3)
def test_pricing(trial, case):
    compare_searches(trial, case.arrays())


@pytest.mark.design(families=[*PAPER_FAMILIES, "pricing"], groups=[360, 1440], rounds=2)
def test_scan(trial, case):
    """Not a panel of the paper: the plain rival that solves the LP of every threshold."""
    answers = compare_searches(trial, case.arrays(), "scan")
    trial.note(thresholds=answers["scan"].work.thresholds)


def robust_knapsacks(folders):
    return [case for case in public_cases(folders.data) if "monaci" in str(case) or "--uncertain weight" in str(case)]


@pytest.mark.design(tables=robust_knapsacks, rounds=2)
def test_transfer(trial, case):
    compare_searches(trial, case.arrays())
