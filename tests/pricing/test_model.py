"""The pricing model against its definition, by brute force over plans and demands."""

import dataclasses
import io
import math
from fractions import Fraction
from itertools import product

import pandas
import polars
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import knapcert
import knapcheck
from knapcert.pricing.menus import read_menus

HEADER = "product,price,demand,demand_deviation,reference_price,exposure\n"


def quotients(least, most, denominators):
    return st.builds(Fraction, st.integers(least, most), st.sampled_from(denominators))


@st.composite
def portfolios(draw):
    """For each product, its offers as (price, demand, deviation, reference, exposure)."""
    denominators = draw(st.sampled_from([(1, 2, 10), (1, 3, 7)]))
    menus = []
    for _ in range(draw(st.integers(1, 3))):
        reference, exposure = draw(quotients(1, 9, denominators)), draw(quotients(0, 3, denominators))
        menu = []
        for price in draw(st.lists(quotients(1, 12, denominators), min_size=1, max_size=3, unique=True)):
            demand = draw(quotients(0, 9, denominators))
            menu.append((price, demand, demand * Fraction(draw(st.integers(0, 4)), 4), reference, exposure))
        menus.append(menu)
    return menus


def as_file(menus):
    def text(number):
        return str(float(number)) if 1000 % number.denominator == 0 else str(number)

    rows = [f"p{index},{','.join(map(text, offer))}\n" for index, menu in enumerate(menus) for offer in menu]
    return io.StringIO(HEADER + "".join(rows))


def totals(plan, gamma):
    """(N, D) at a set of admissible demands that holds every vertex of the uncertainty set."""
    part = gamma - math.floor(gamma)
    for moves in product({-1, -part, 0, part, 1}, repeat=len(plan)):
        if sum(map(abs, moves)) <= gamma:
            sold = [offer[4] * (offer[1] + move * offer[2]) for offer, move in zip(plan, moves, strict=True)]
            yield [sum(units * offer[column] for offer, units in zip(plan, sold, strict=True)) for column in (0, 3)]


@settings(max_examples=150)
@given(portfolios(), quotients(0, 15, (10, 9)), quotients(0, 8, (2, 3)))
def test_revenue_and_ratios_agree_with_brute_force(menus, target, gamma):
    safe = [plan for plan in product(*menus) if all(top >= target * bottom for top, bottom in totals(plan, gamma))]
    found = knapcert.price(as_file(menus), target_ratio=target, gamma=gamma, decimal=".")
    assert knapcheck.verify(found.certificate().to_bytes()).verified
    assert found.value == max((next(totals(plan, 0))[0] for plan in safe), default=None)
    if safe:
        plan = [
            next(offer for offer in menu if offer[0] == Fraction(found.selection[f"p{index}"]))
            for index, menu in enumerate(menus)
        ]
        cases = list(totals(plan, gamma))
        assert found.worst_ratio == min((top / bottom for top, bottom in cases if bottom), default=None)
        assert found.nominal_ratio == next((top / bottom for top, bottom in totals(plan, 0) if bottom), None)
        assert found.denominator_can_vanish == any(bottom == 0 for _, bottom in cases)
        assert sum(line.revenue for line in found.products) == found.value


def test_the_worst_ratio_is_not_where_the_residual_is_worst():
    # The residual at the target 0.5 is worst when b's demand falls, which raises the ratio. It is least when a's falls.
    menus = HEADER + "a,2,10,2,1,1\nb,0.9,100,10,1,1\n"
    assert knapcert.price(io.StringIO(menus), target_ratio="0.5", gamma=1).worst_ratio == Fraction(106, 108)


def test_coefficients_keep_every_digit():
    price, demand, deviation, reference, exposure = texts = (
        "1.23456789012345678901234567890123",
        "98765432109876543210.5",
        "1e-25",
        "1.5",
        "0.333333333333333333333333333333",
    )
    table = read_menus(io.StringIO(f"{HEADER}a,{','.join(texts)}\n"), target_ratio="0.85", gamma=1).table
    margin = Fraction(exposure) * (Fraction(price) - Fraction("0.85") * Fraction(reference))
    assert table.value[0] == Fraction(exposure) * Fraction(price) * Fraction(demand)
    assert (table.weight[0], table.deviation[0]) == (-margin * Fraction(demand), -margin * Fraction(deviation))


@pytest.mark.parametrize("library", [pandas, polars])
def test_a_frame_gives_a_frozen_plan_and_its_rows_back(library):
    columns = {"product": [7, 8, 7], "price": [1.1, 2.0, 0.7], "demand": [3, 5, 9], "demand_deviation": [1, 1, 1]}
    frame = library.DataFrame(columns | {"reference_price": [1.0, 2.0, 1.0], "note": ["dear", "only", "cheap"]})
    plan = knapcert.price(frame, target_ratio=0.8, gamma=1)
    assert (plan.status, plan.value, dict(plan.selection)) == ("optimal", Fraction("16.3"), {"7": "0.7", "8": "2"})
    assert list(knapcert.picks_frame(frame, plan)["note"]) == ["only", "cheap"]
    with pytest.raises(dataclasses.FrozenInstanceError):
        plan.worst_ratio = 1
