import gzip
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import knapcert
from knapcert.model.certificate import load_certificate
from knapcert.model.column import Column
from knapcert.model.numbers import exact_text, from_spelling
from knapcert.model.outcome import evaluate
from knapcert.model.selection import as_selection

from_arrays = knapcert.Problem.from_arrays
TENTH = Fraction(1, 10)


@pytest.mark.parametrize(
    ("entries", "meant"),
    [
        ([0.1, 1e22], [TENTH, 10**22]),
        (np.float32([0.1, 3]), [TENTH, 3]),
        (np.array([0.1, 3], dtype=">f8"), [TENTH, 3]),
        (np.array([2**63 - 1, -(2**63)]), [2**63 - 1, -(2**63)]),
        (np.uint64([2**64 - 1, 0]), [2**64 - 1, 0]),
        ([2**53 + 1, 0.5], [2**53 + 1, Fraction(1, 2)]),
        ([Decimal("0.10"), Fraction(1, 3)], [TENTH, Fraction(1, 3)]),
        ([" +.1 ", "007."], [TENTH, 7]),
        (["1E-400", "-2/6"], [Fraction(1, 10**400), Fraction(-1, 3)]),
        (np.array(["0.1000000000000000000001", "1e2"]), [TENTH + Fraction(1, 10**22), 100]),
        (pd.Series([0.1, 2], index=[7, 3]), [TENTH, 2]),
        (pl.Series([Decimal("0.1"), Decimal("2.0")]), [TENTH, 2]),
        (range(2), [0, 1]),
    ],
)
def test_what_a_number_means(entries, meant):
    assert from_arrays(entries, [1, 1], capacity=1).table.value.fractions() == meant


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1))
def test_a_float_is_written_as_its_shortest_decimal(floats):
    assert Column.parse("value", floats).fractions() == [Fraction(repr(number)) for number in floats]


@given(
    st.fractions() | st.builds(lambda top, a, b: Fraction(top, 2**a * 5**b), st.integers(), *[st.integers(0, 60)] * 2)
)
def test_exact_text_reads_back(number):
    assert from_spelling(exact_text(number)) == number
    assert ("/" not in exact_text(number)) == (10**200 % number.denominator == 0)


def test_decimals_that_share_a_double_are_two_thresholds():
    deviation = ["0.1", "0.10", "0.1000000000000000000001", "1e-400", "-0"]
    oracle = knapcert.Oracle(from_arrays([1] * 5, [1] * 5, deviation, capacity=1, gamma=1))
    assert oracle.thresholds == (0, Fraction(1, 10**400), TENTH, TENTH + Fraction(1, 10**22))


def test_flat_rows_of_a_group_may_stand_apart():
    problem = from_arrays([1, 9, 5, 2], [1, 3, 2, 1], group=list("abab"), option=list("wxyz"), capacity=4)
    selection = knapcert.solve(problem).selection
    assert selection == {"a": "w", "b": "x"}
    assert selection.source_rows.tolist() == [0, 1]


def test_flat_rows_without_groups_are_items():
    problem = from_arrays([7, 5, 5], [4, 3, 3], option=["tent", "stove", "rope"], capacity=6)
    assert knapcert.solve(problem).selection == {"stove": "stove", "rope": "rope"}


def test_a_margin_is_minus_the_weight_with_capacity_0():
    problem = from_arrays([[1, 5], [1, 4]], margin=[[2, -1], [2, -1]], deviation=[[0, 2], [0, 1]], gamma=1)
    assert knapcert.solve(problem).selection == {0: 0, 1: 1}


def test_the_problem_keeps_its_own_copy():
    value = np.array([[1.0, 2.0]])
    problem = from_arrays(value, [[1, 1]], capacity=1)
    value[:] = 0
    assert knapcert.solve(problem).value == 2


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"value": [[1, 2], [np.nan, 4]]}, r"value\[1, 0\]: 'nan' is not a number"),
        ({"value": np.array([[1, np.inf], [3, 4]])}, r"value\[0, 1\]: 'inf' is not a number"),
        ({"weight": [[1, "1,5"], [3, 4]]}, r"weight\[0, 1\]: '1,5' is not a number"),
        ({"weight": [[1, "1_0"], [3, 4]]}, "'1_0' is not a number"),
        ({"weight": [[1, "\x1b[2J"], [3, 4]]}, r"'\\x1b\[2J' is not a number"),
        ({"weight": [[1, None], [3, 4]]}, "'None' is not a number"),
        ({"weight": [[1, True], [3, 4]]}, "'True' is not a number"),
        ({"weight": [[1, np.timedelta64(1, "D")], [3, 4]]}, "is not a number"),
        ({"weight": [[1, "1/0"], [3, 4]]}, "divides by zero"),
        ({"weight": [[1, "1e999999999"], [3, 4]]}, "exponent beyond"),
        ({"weight": [[1, 10**5000], [3, 4]]}, "more than 1000 digits"),
        ({"weight": np.ma.masked_equal([[1, 2], [3, 4]], 2)}, "masked"),
        ({"weight": [1, 2, 3, 4]}, "does not have the shape of value"),
        ({"weight": np.ones((2, 2, 2))}, "3 dimensions"),
        ({"weight": 5}, "must be an array or a list"),
        ({"weight": None}, "exactly one of weight and margin"),
        ({"deviation": [[0, 0], [0, "-1e-400"]], "gamma": 1}, r"deviation\[1, 1\]: '-1e-400' is negative"),
        ({"deviation": [[0, 0], [0, 1]]}, "gamma is required"),
        ({"gamma": -0.5}, "gamma: '-0.5' is negative"),
        ({"capacity": None}, "capacity is required"),
        ({"capacity": "lots"}, "capacity: 'lots' is not a number"),
        ({"uncertain": "both"}, "neither 'weight' nor 'value'"),
        ({"option": [["a", "b"], ["c", "c"]]}, "the option 'c' is listed twice in the group '1'"),
        ({"group": [0, 1]}, "group goes with flat arrays"),
        ({"value": [], "weight": []}, "no rows"),
        ({"value": [], "weight": [], "group": []}, "no rows"),
        ({"value": np.ones((2, 0)), "weight": np.ones((2, 0))}, "no rows"),
        ({"value": [[1], []], "weight": [[1], []]}, r"value\[1\]: the group has no options"),
        ({"value": [1, 2], "weight": [1, 2], "group": ["a", None]}, r"group\[1\]: the label is missing"),
        ({"value": [1, 2], "weight": [1, 2], "group": [1, "1"]}, "two types"),
    ],
)
def test_bad_input_names_its_cause_and_place(changes, message):
    with pytest.raises(knapcert.InputError, match=message):
        from_arrays(**{"value": [[1, 2], [3, 4]], "weight": [[1, 2], [3, 4]], "capacity": 5, **changes})


def test_the_worst_case_takes_the_largest_deviations():
    problem = from_arrays([1, 1, 1], [2, 2, 2], [1, 5, 3], capacity=12, gamma=1.5)
    outcome = evaluate(problem, as_selection(problem, [0, 0, 0], "picks"))
    assert (outcome.nominal_weight, outcome.worst_weight, outcome.feasible) == (6, Fraction("12.5"), False)
    assert outcome.deviating == {1: 1, 2: Fraction(1, 2)}


def test_a_certificate_loads_as_it_was_written(tmp_path):
    problem = from_arrays([7, "1/3"], [4, 3], [1, 0], option=['"a,b"', "\udc80é"], capacity=6, gamma=1, minimize=True)
    certificate = knapcert.solve(problem).certificate()
    certificate.write(tmp_path / "plan.json.gz")
    content = (tmp_path / "plan.json.gz").read_bytes()
    assert gzip.decompress(content) == certificate.to_bytes() == load_certificate(content).to_bytes()
