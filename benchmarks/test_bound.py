"""The panels of arXiv:2608.08861 for the LP-family bound, with the clique search as the comparator."""

from fractions import Fraction

import pytest

import knapcert
import knapcheck
from knapcert.generators.families import PAPER_FAMILIES

PRIMARY_GROUPS = (360, 720, 1440)
# No panel should reach this. A rival that does gives a ratio of "at least".
LIMIT = 60
# The clique search takes its upper bound from HiGHS, in doubles.
SLACK = Fraction(1, 10**8)


def compare_searches(trial, arrays, rival="clique", **extras):
    methods = {
        method: lambda method=method: arrays.bound(method=method, time_limit=LIMIT)
        for method in ("sweep", "bisect", rival)
    }
    answers = trial.compare(methods | extras)
    bounds = [answers[method] for method in methods]
    lower, upper = max(bound.lower for bound in bounds), min(bound.upper for bound in bounds)
    assert lower <= upper + SLACK * abs(upper)
    assert not answers["sweep"].stopped
    return answers


@pytest.mark.design(groups=PRIMARY_GROUPS, seeds=range(601, 606))
def test_primary(trial, case, tmp_path):
    arrays, path = case.arrays(), tmp_path / "bound.json"
    last = len(knapcert.Oracle(arrays.problem()).thresholds) - 1
    answers = compare_searches(
        trial,
        arrays,
        written=lambda: arrays.bound().certificate().write(path),
        root_clique=lambda: knapcert.Oracle(arrays.problem()).clique_bound(0, last),
    )
    assert answers["sweep"].lower <= answers["root_clique"] * (1 + SLACK)
    assert knapcheck.verify(path).verified


@pytest.mark.design(groups=[720], menus=[(6, 1), (12, 26), (6, 144)], seeds=range(611, 614), rounds=3)
def test_robustness(trial, case):
    compare_searches(trial, case.arrays())


@pytest.mark.design(groups=[2880, 5760], seeds=[621], rounds=2, heavy=True)
def test_stress(trial, case):
    compare_searches(trial, case.arrays())


@pytest.mark.design(families=["pricing"], groups=PRIMARY_GROUPS, seeds=range(631, 634), rounds=3)
def test_pricing(trial, case):
    compare_searches(trial, case.arrays())


@pytest.mark.design(families=[*PAPER_FAMILIES, "pricing"], groups=[360, 1440], rounds=3)
def test_scan(trial, case):
    """Not a panel of the paper: the plain rival that solves the LP of every threshold."""
    answers = compare_searches(trial, case.arrays(), "scan")
    trial.note(thresholds=answers["scan"].work.thresholds)


@pytest.mark.design(tables=lambda case: "monaci" in case.path.name or "--uncertain weight" in case.arguments, rounds=2)
def test_transfer(trial, case):
    compare_searches(trial, case.arrays())
