import io
import itertools
import math
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import knapcert
from knapcert.analysis import tails
from knapcert.analysis.risk import Draws, Risk
from knapcert.analysis.tails import best_tail, binomial_bound, covered_gamma, gaussian_bound, reflection_bound
from knapcert.model.outcome import evaluate
from knapcert.model.selection import as_selection


def published(count, gamma):
    middle = Fraction(gamma + count) / 2
    first = math.floor(middle)
    tail = sum(math.comb(count, rank) for rank in range(first + 1, count + 1))
    return ((1 - (middle - first)) * math.comb(count, first) + tail) / 2**count


def all_taken(weights, deviations, **options):
    rows = [[[figure] for figure in column] for column in ([1] * len(weights), weights, deviations)]
    return knapcert.Problem.from_arrays(*rows, **options)


def risk_of(problem, **draws):
    plan = as_selection(problem, [0] * len(problem.table.groups), "plan")
    return Risk(evaluate(problem, plan), plan, Draws(**draws))


def true_chance(deviations, sizes, room):
    """Each pick moves, up or down, by one of its own sizes: every such distribution is symmetric."""
    moves = [
        [sign * size * each for size in own for sign in (-1, 1)] for each, own in zip(deviations, sizes, strict=False)
    ]
    totals = list(map(sum, itertools.product(*moves)))
    return Fraction(sum(total > room for total in totals), len(totals))


@given(st.integers(1, 150), st.fractions(0, 1, max_denominator=50))
def test_it_is_the_published_formula_and_never_below_it(count, share):
    exact = published(count, count * share)
    assert exact <= binomial_bound(count, count * share) <= exact * (1 + 1e-8)


@pytest.mark.parametrize("gamma", [0, Fraction(97, 2), 200, 1200])
def test_thousands_of_picks_do_not_overflow(gamma):
    exact = published(2395, gamma)
    assert exact <= binomial_bound(2395, Fraction(gamma)) <= exact * (1 + 1e-8)


def test_a_million_picks_follow_the_normal_curve():
    assert binomial_bound(10**6, Fraction(2001)) == pytest.approx(math.erfc(2 / math.sqrt(2)) / 2, rel=1e-4)


def test_a_risk_too_small_for_a_double_is_not_zero():
    assert 0 < best_tail([1] * 5000, Fraction(4999)).bound < 1e-300


@settings(max_examples=120)
@given(
    st.lists(st.integers(1, 6) | st.integers(1, 10**20), min_size=1, max_size=6),
    st.lists(st.lists(st.sampled_from([1, 1, 0, Fraction(1, 2), Fraction(9, 10)]), min_size=1, max_size=2), min_size=6),
    st.data(),
)
def test_each_bound_holds_against_enumeration(deviations, sizes, data):
    deviations.sort(reverse=True)
    # A room at, or a hair under, a total that can occur is where a bound is tightest.
    signs = data.draw(st.lists(st.sampled_from([1, 1, -1, 0]), min_size=6, max_size=6))
    room = abs(sum(map(int.__mul__, signs, deviations))) - data.draw(st.sampled_from([0, Fraction(1, 10**9)]))
    room = min(max(room, Fraction(0)), sum(deviations) - Fraction(1, 10**9))
    chance = max(true_chance(deviations, sizes, room), true_chance(deviations, [[1]] * 6, room))
    assert chance <= binomial_bound(len(deviations), covered_gamma(deviations, room))
    assert chance <= gaussian_bound(deviations, room)
    assert chance <= reflection_bound(deviations, room)
    assert chance <= best_tail(deviations, room).bound <= math.exp(-(room**2) / (2 * sum(d * d for d in deviations)))


def test_whole_deviations_are_not_the_worst_case_so_the_count_is_doubled():
    assert true_chance([1, 1], [[1], [0]], Fraction(1, 2)) == 2 * true_chance([1, 1], [[1], [1]], Fraction(1, 2))
    assert reflection_bound([1, 1], Fraction(1, 2)) == 0.5


def test_the_gaussian_bound_is_attained():
    assert 0.25 <= gaussian_bound([1, 1], 2 - Fraction(1, 10**12)) < 0.25001


def test_a_coarse_lattice_only_raises_the_count(monkeypatch):
    deviations, room = [97, 64, 61, 40, 33, 20, 9, 1], Fraction(150)
    fine = reflection_bound(deviations, room)
    assert fine == 2 * true_chance(deviations, [[1]] * 8, room)
    monkeypatch.setattr(tails, "_MOST_STEPS", 16)
    assert reflection_bound(deviations, room) > fine


def test_only_picks_that_can_deviate_count():
    assert (
        risk_of(all_taken([1] * 5, [1, 1, 1, 0, 0], capacity=7, gamma=2)).bound == best_tail([1] * 3, Fraction(2)).bound
    )


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"capacity": 6, "gamma": 3}, 0),
        ({"capacity": 6, "gamma": 1}, 0),
        ({"capacity": "5.999999999999999999999", "gamma": 1}, pytest.approx(1 / 8)),
        ({"capacity": 0, "gamma": 1, "at_least": True}, 0),
        ({"capacity": 1, "gamma": 1, "at_least": True}, 0.25),
        ({"capacity": 99, "gamma": 1, "uncertain": "value"}, 0.25),
        ({"capacity": 3, "gamma": 3, "uncertain": "value"}, 0),
        ({"capacity": 2, "gamma": 0}, 1),
    ],
)
def test_it_is_zero_exactly_where_every_deviation_is_covered(options, expected):
    assert risk_of(all_taken([1, 1, 1], [1, 1, 1], **options)).bound == expected


def test_without_deviations_the_risk_is_unknown():
    risk = risk_of(all_taken([1, 1], [0, 0], capacity=2, gamma=1))
    assert (risk.bound, risk.simulation) == (None, None)


def test_the_bounds_of_several_sums_and_sides_add_up():
    ones = [[1]] * 3
    problem = all_taken([1, 1, 1], [1, 1, 1], capacity=5, gamma=1)
    risk = risk_of(problem.subject_to(ones, at_least=1, at_most=5, deviation=ones, gamma=1), count=50_000)
    assert risk.bound == 3 * 0.25
    assert risk.simulation.low < 1 - (7 / 8) * (6 / 8) < risk.simulation.high


@pytest.mark.parametrize("deviation", ["0.1", "0.1000000000000000000000000001", "1/3", "1e400"])
@pytest.mark.parametrize(("hair", "chance"), [(0, 1 / 16), (Fraction(1, 10**40), 5 / 16)])
def test_a_draw_that_meets_the_limit_exactly_is_no_failure(deviation, hair, chance):
    problem = all_taken([0] * 4, [deviation] * 4, capacity=2 * Fraction(deviation) - hair, gamma=1)
    simulation = risk_of(problem).simulation
    assert simulation.low < chance < simulation.high < simulation.low + 0.02


def test_a_demand_moves_alike_in_every_sum_over_the_sales():
    menus = [(2, 40, 9, 2, 1), (3, 30, 7, 4, 1), (5, 20, 6, 5, 4), (1, 50, 0, 1, 0), (7, 10, 4, 6, 5)]
    rows = "".join(f"p{number},{','.join(map(str, menu))}\n" for number, menu in enumerate(menus))
    source = io.StringIO(f"product,price,demand,demand_deviation,reference_price,cost\n{rows}")
    plan = knapcert.price(source, target_ratio="0.93", gamma=1, min_margin="0.46", worst_case_revenue=True)
    failures = 0
    for signs in itertools.product((-1, 1), repeat=len(menus)):
        sold = [menu[1] + sign * menu[2] for sign, menu in zip(signs, menus, strict=True)]
        revenue, base, cost = (sum(map(int.__mul__, sold, [menu[at] for menu in menus])) for at in (0, 3, 4))
        failures += revenue < plan.value or 100 * revenue < 93 * base or 100 * cost > 54 * revenue
    risk = risk_of(plan.problem, count=10**6)
    assert sum(tail.bound > 0 for tail in risk.tails) == 3
    assert risk.simulation.rate == pytest.approx(failures / 32, abs=0.002)  # four standard errors
    assert failures / 32 <= risk.bound


def test_the_seed_settles_the_draws():
    problem = all_taken([0] * 20, range(1, 21), capacity=40, gamma=1)
    first, again, other = (risk_of(problem, seed=seed).simulation for seed in (1, 1, 2))
    assert first == again
    assert first.failures != other.failures


def test_real_menus_have_a_risk_that_people_can_use(shared_data):
    plan = knapcert.price(shared_data / "uk-price-menus.csv", target_ratio="0.85", gamma=10)
    (point,) = knapcert.sweep(plan.problem, [10]).points
    assert point.simulation.high < point.risk < 3 * point.simulation.high
