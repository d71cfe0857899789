"""The cap on changes, the floors and the worst-case revenue."""

import io
import math
from fractions import Fraction
from itertools import product

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import knapcert
import knapcheck
from tests.cli import commands
from tests.pricing.test_command import TARGET, with_column
from tests.pricing.test_model import HEADER, portfolios, quotients

COSTED = with_column("cost", 1, 3, 1, 3)


def with_costs(menus, costs):
    rows = [f"p{at},{','.join(map(str, offer))},{costs[at]}\n" for at, menu in enumerate(menus) for offer in menu]
    return io.StringIO(HEADER.replace("\n", ",cost\n") + "".join(rows))


def outcomes(plan, costs, gamma):
    """The revenue, the same sales at reference prices, and their cost, at every vertex of the demands."""
    units = [(price, reference, cost) for (price, _, _, reference, _), cost in zip(plan, costs, strict=False)]
    part = gamma - math.floor(gamma)
    for moves in product({-1, -part, 0, part, 1}, repeat=len(plan)):
        if sum(map(abs, moves)) <= gamma:
            sold = [offer[4] * (offer[1] + move * offer[2]) for offer, move in zip(plan, moves, strict=True)]
            yield [sum(map(Fraction.__mul__, sold, column)) for column in zip(*units, strict=True)]


TERMS = {
    "max_changes": st.integers(0, 2),
    "min_margin": quotients(-2, 6, (10,)),
    "min_profit": quotients(-9, 20, (1,)),
    "worst_case_revenue": st.just(True),
}


@settings(max_examples=60)
@given(
    portfolios(), quotients(0, 12, (10,)), quotients(0, 4, (2,)), st.fixed_dictionaries({}, optional=TERMS), st.data()
)
def test_the_terms_and_the_best_ratio_agree_with_brute_force(menus, target, gamma, terms, data):
    costs = [data.draw(quotients(0, 6, (2,))) for _ in menus]
    revenues, best_ratios = [], []
    for plan in product(*menus):
        cases = list(outcomes(plan, costs, gamma))
        if (
            sum(offer[0] != offer[3] for offer in plan) <= terms.get("max_changes", math.inf)
            and all(revenue - cost >= terms.get("min_profit", -math.inf) for revenue, _, cost in cases)
            and all(
                revenue - cost >= terms["min_margin"] * revenue for revenue, _, cost in cases if "min_margin" in terms
            )
        ):
            ratio = min((revenue / base for revenue, base, _ in cases if base), default=math.inf)
            best_ratios.append(ratio)
            if ratio >= target:
                revenues.append(min(outcomes(plan, costs, gamma if "worst_case_revenue" in terms else 0))[0])
    found = knapcert.price(with_costs(menus, costs), target_ratio=target, gamma=gamma, **terms)
    assert found.value == max(revenues, default=None)
    assert knapcheck.verify(found.certificate().to_bytes()).verified
    if not revenues:
        remedies = knapcert.how_far_off(found.problem, among=["target ratio"])
        needed = [remedy.needed for remedy in remedies if remedy.figure == "ratio"]
        assert needed == ([max(best_ratios)] if best_ratios else [])


@pytest.fixture
def menus(tmp_path):
    return commands.written(tmp_path / "menus.csv", COSTED)


@pytest.mark.parametrize(
    ("terms", "value"),
    [
        (("--max-changes", "0"), "160"),
        (("--min-margin", "40%"), "160"),
        (("--min-profit", "60"), "160"),
        (("--worst-case-revenue",), "164"),
        (("--forbid", "cake=3.20"), "160"),
        (("--subject-to", "cost <= 4"), "184"),
    ],
)
def test_every_command_takes_the_terms(menus, tmp_path, terms, value):
    plan, proof, model = tmp_path / "plan.xlsx", tmp_path / "plan.json", (*TARGET, *terms)
    assert (
        commands.knapcert("price", menus, *model, "-o", plan, "--certificate", proof, "--json").json["value"] == value
    )
    assert commands.knapcert("sweep", menus, *model, "--json").json["points"][0]["value"] == value
    assert commands.knapcert("best", menus, *model, "--json").json["plans"][0]["value"] == value
    assert commands.knapcert("audit", menus, *model, "--plan", plan, "--json").json["upper"] == value
    assert commands.knapcert("check", proof, "--against", menus, *model, "--plan", plan).code == 0
    assert commands.knapcert("check", proof, "--against", menus, *TARGET).code == 1


def test_a_missed_target_is_told_in_prices(menus, tmp_path):
    plan = commands.written(tmp_path / "plan.csv", "product,price\ntea,1.5\ncake,3.2\n")
    summary = commands.knapcert("audit", menus, *TARGET, "--plan", plan).out
    assert "target ratio: the revenue falls short of it by 12 in the worst case" in summary
    assert "weight" not in summary
    infeasible = commands.knapcert("price", menus, "--target-ratio", "110%", "--gamma", "1").out
    assert infeasible.count("a target ratio of 1, in place of 1.1") == 1


@pytest.mark.parametrize(
    ("command", "options", "phrase"),
    [
        ("price", ("--max-changes", "1"), "target ratio: at least 1.1 in the worst case"),
        ("best", (), "no choice of prices keeps the target ratio 1.1 under"),
        ("what-if", ("--force", "tea=2"), "no choice of prices keeps the target ratio 1.1 and the other"),
        ("audit", ("--plan", "plan.csv"), "no choice of prices keeps the target ratio 1.1 under"),
        ("audit", ("--plan", "plan.csv", "--min-margin", "90%"), "gross margin: the profit falls short"),
    ],
)
def test_a_target_out_of_reach_is_told_in_prices(menus, tmp_path, monkeypatch, command, options, phrase):
    monkeypatch.chdir(tmp_path)
    commands.written(tmp_path / "plan.csv", "tea,1.5\ncake,3.2\n")
    found = commands.knapcert(command, menus, "--target-ratio", "1.1", "--gamma", "1", *options)
    assert (found.code, phrase in found.out, "at most 0" in found.out) == (1, True, False)


def test_every_answer_about_menus_is_a_plan_of_prices():
    plan = knapcert.price(io.StringIO(COSTED), target_ratio="0.8", gamma=1)
    answers = (
        knapcert.sweep(plan.problem, [1]).points[0].result,
        knapcert.audit(plan.problem, plan).best,
        knapcert.what_if(plan.problem, force={"cake": 3.2}).after,
        knapcert.best_plans(plan.problem)[0],
    )
    assert [answer.products for answer in answers] == [plan.products] * 4
    assert knapcert.sweep(plan.problem, target_ratios=["0.9"]).points[0].result.target_ratio == Fraction(9, 10)


def test_a_long_list_starts_with_the_prices_that_change():
    rows = "".join(f"p{number},{3 if number == 40 else 2},1,0,2,1\n" for number in range(50))
    plan = knapcert.price(io.StringIO(HEADER + rows), target_ratio=1, gamma=0)
    assert "p40: 3 against 2 (+50%)" in plan._repr_html_()
    page = knapcert.report(plan).page
    assert page.index(b">p40<") < page.index(b">p0<")


def test_long_revenues_are_number_cells_beside_their_digits(tmp_path):
    text = f"{HEADER}a,1.42777777777778,15.780441234567891,0,1.63,1\nb,2,3,0,2,1\n"
    menus, book = commands.written(tmp_path / "menus.csv", text), tmp_path / "plan.xlsx"
    found = commands.knapcert("price", menus, "--target-ratio", "0.8", "--gamma", "0", "-o", book)
    revenue = Fraction("1.42777777777778") * Fraction("15.780441234567891")
    assert "Revenue      about 28.530963\n" in found.out
    columns = {name: cells for name, *cells in openpyxl.load_workbook(book).active.iter_cols(values_only=True)}
    assert columns["revenue"] == [float(revenue), 6]
    (digits,) = (cells for name, cells in columns.items() if name.startswith("revenue") and name != "revenue")
    assert Fraction(digits[0]) == revenue
