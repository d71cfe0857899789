import itertools
from dataclasses import replace
from fractions import Fraction

import pytest

import knapcert
import knapcheck
from knapcert.files.tables.reading import read_table
from knapcert.search import solving

FLAGS = (False, True)


@pytest.fixture
def servers(pytestconfig):
    return read_table(pytestconfig.rootpath / "examples" / "servers.csv", capacity=60, gamma=7)


@pytest.fixture
def calls(monkeypatch):
    """The arguments and the result of each solve."""
    made, solve = [], solving.solve

    def recording(problem, **options):
        made.append((options, solve(problem, **options)))
        return made[-1][1]

    monkeypatch.setattr(solving, "solve", recording)
    return made


@pytest.mark.parametrize("variant", list(itertools.product(FLAGS, FLAGS, FLAGS, ("weight", "value"))), ids=str)
def test_each_point_equals_a_separate_solve(servers, variant):
    problem = replace(servers, **dict(zip(("at_most_one", "minimize", "at_least", "uncertain"), variant, strict=True)))
    gammas = [3, "1/3", 50, 1, 3, 2.5]
    frontier = knapcert.sweep(problem, gammas)
    nominal = knapcert.solve(problem.with_gamma(0))
    assert [point.gamma for point in frontier.points] == list(map(Fraction, gammas))
    for point in frontier.points:
        alone = knapcert.solve(problem.with_gamma(point.gamma))
        assert (point.status, point.value) == ("optimal", alone.value)
        assert point.loss == abs(nominal.value - alone.value)
        picks = point.result.selection
        assert point.changed == sum(picks.get(group) != nominal.selection.get(group) for group in problem.table.groups)
        assert knapcheck.verify(point.result.certificate().to_bytes()).lower == alone.value


def test_each_point_starts_from_the_plan_of_the_next_larger_gamma(servers, calls):
    knapcert.sweep(servers, [1, 4, 2, 4, 0])
    assert [result.problem.gamma for _, result in calls] == [0, 4, 2, 1]
    assert [options["start"] for options, _ in calls] == [None, None, calls[1][1].selection, calls[2][1].selection]
    assert all(result.problem.table is servers.table for _, result in calls)


def test_an_infeasible_point_is_a_result(servers):
    feasible, infeasible = knapcert.sweep(replace(servers, capacity=Fraction(27)), [1, 5]).points
    assert (feasible.status, infeasible.status) == ("optimal", "infeasible")
    assert (infeasible.value, infeasible.loss, infeasible.changed, infeasible.risk) == (None,) * 4
    assert knapcheck.verify(infeasible.result.certificate().to_bytes()).kind == "infeasible"


def test_the_default_grid_of_a_small_problem_ends_without_risk(servers):
    points = knapcert.sweep(servers).points
    assert [point.gamma for point in points] == list(range(9))
    assert [point.risk for point in points[-3:]] == [2 * 2 / 256, 0, 0]


def test_the_limits_apply_to_each_point():
    problem = knapcert.generate("near_tie", groups=200)
    for point in knapcert.sweep(problem, [2, 9], time_limit=0).points:
        result = point.result
        assert result.stopped == "time_limit"
        assert result.lower == point.value <= knapcert.solve(result.problem).value <= result.upper


@pytest.mark.parametrize(("during_search", "last_status"), [(True, "optimal"), (False, "unknown")])
def test_ctrl_c_keeps_the_points_so_far(servers, monkeypatch, during_search, last_status):
    solve = solving.solve

    def interrupted(problem, **options):
        if problem.gamma == 2 and not during_search:
            raise KeyboardInterrupt
        return replace(solve(problem, **options), stopped="interrupt" if problem.gamma == 2 else None)

    monkeypatch.setattr(solving, "solve", interrupted)
    frontier = knapcert.sweep(servers, [1, 2, 3])
    assert frontier.interrupted
    assert [point.status for point in frontier.points] == ["unknown", last_status, "optimal"]
    assert frontier.points[2].loss > 0


def test_real_promotions(shared_data):
    problem = read_table(shared_data / "uk-promotions.csv", capacity=268, gamma=0)
    frontier = knapcert.sweep(problem, "10,48.5")
    assert [point.value for point in (frontier.nominal, *frontier.points)] == [
        Fraction("136818.21487297774638057"),
        Fraction("135095.02971445504322727"),
        Fraction("131766.66451597620103447"),
    ]
