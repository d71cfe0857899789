from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pytest

import knapcert
from tests.files.results import result_of
from tests.files.saving import parquet, read, refusal, rows_of

LIBRARIES = pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame], ids=["pandas", "polars"])
OFFERS = {
    "SKU": ["b", None, "a", "b", "a", "Total"],
    "Value": [1.5, None, 2.0, 4.0, 8.0, 15.5],
    "weight": [0.1, None, 0.2, 0.3, 0.4, 1.0],
    "note": ["first", None, "second", "third", "fourth", None],
}


def offers(frame):
    return knapcert.read_frame(frame, capacity=1, columns={"group": "SKU"})


@LIBRARIES
def test_picks_come_back_with_all_columns(make):
    frame = make(OFFERS)
    picks = knapcert.picks_frame(frame, result_of(offers(frame), {"b": "2", "a": "1"}))
    assert type(picks) is make
    assert list(picks.columns) == list(OFFERS)
    assert list(picks["note"]) == ["second", "third"]


def test_pandas_index_is_kept_and_may_hold_the_labels():
    frame = pd.DataFrame(OFFERS).dropna().set_index("SKU")
    picks = knapcert.picks_frame(frame, result_of(offers(frame), {"b": "1", "a": "2"}))
    assert picks["note"].to_dict() == {"b": "first", "a": "fourth"}


@LIBRARIES
def test_picks_of_items_with_margins_in_text(make):
    frame = make({"value": ["1,5", "2,5"], "margin": ["-1", "€2"]})
    problem = knapcert.read_frame(frame)
    assert list(knapcert.picks_frame(frame, result_of(problem, {"2": "2"}))["value"]) == ["2,5"]
    assert knapcert.picks_frame(frame, result_of(problem, {})).shape == (0, 2)


@LIBRARIES
def test_frame_may_be_reordered_but_not_cut(make):
    result = result_of(offers(make(OFFERS)), {"b": "2", "a": "1"})
    assert list(knapcert.picks_frame(make(OFFERS)[::-1], result)["note"]) == ["third", "second"]
    with pytest.raises(knapcert.InputError, match="does not match"):
        knapcert.picks_frame(make(OFFERS)[:2], result)


def test_infeasible_result_has_no_picks():
    frame = pd.DataFrame(OFFERS)
    with pytest.raises(knapcert.InputError, match="infeasible"):
        knapcert.picks_frame(frame, result_of(offers(frame), None))


@pytest.mark.parametrize(
    ("series", "meant"),
    [
        (pd.Series([0.1, None], dtype="float32"), "0.1"),
        (pd.Series([0.1, None], dtype="Float32"), "0.1"),
        (pd.Series([2**53 + 1, None], dtype="Int64"), 2**53 + 1),
        (pd.Series([0.1, None], dtype="category"), "0.1"),
        (pd.Series([Fraction(1, 3), None]), "1/3"),
        (pd.Series([Decimal("0.1000000000000000000001"), None]), "0.1000000000000000000001"),
        (pd.Series(["1.250", None], dtype="string"), "1.25"),
        (pl.Series([0.1, None], dtype=pl.Float32), "0.1"),
        (pl.Series([2**64 - 1, None], dtype=pl.UInt64), 2**64 - 1),
        (pl.Series([2**100 + 1, None], dtype=pl.Int128), 2**100 + 1),
        (pl.Series([Decimal("0.1000000000000000000001"), None]), "0.1000000000000000000001"),
    ],
    ids=lambda item: str(getattr(item, "dtype", "")),
)
@pytest.mark.parametrize("length", [1, 2], ids=["full", "with an empty row"])
def test_each_type_keeps_its_meaning(series, meant, length):
    make = pd.DataFrame if isinstance(series, pd.Series) else pl.DataFrame
    problem = knapcert.read_frame(make({"value": series[:length], "weight": series[:length]}), capacity=1)
    assert problem.table.value.fractions() == [Fraction(meant)]


@LIBRARIES
def test_numeric_labels_become_text(make):
    frame = make({"group": [7, 8], "option": [1.0, 2.5], "value": [1, 2], "weight": [1, 2]})
    assert [row[:2] for row in rows_of(read(frame))] == [("7", "1"), ("8", "2.5")]


@LIBRARIES
@pytest.mark.parametrize(
    ("column", "entries", "cause"),
    [
        ("weight", [1.0, None], "the cell is empty"),
        ("weight", [1.0, np.nan], "the cell is empty"),
        ("weight", [1.0, np.inf], "'inf' is not a number"),
        ("deviation", [1, -1], "'-1' is negative"),
        ("group", ["a", None], "the cell is empty"),
        ("group", [1.0, np.nan], "the cell is empty"),
    ],
)
def test_bad_entry(make, column, entries, cause):
    frame = make({"value": [1, 2], "weight": [1, 2]} | {column: entries})
    assert refusal(frame).startswith(f"the frame, row 1 (counting from 0), column '{column}': {cause}")


@LIBRARIES
@pytest.mark.parametrize("entry", [True, [1, 2]])
def test_entry_that_is_no_number(make, entry):
    assert "is not a number" in refusal(make({"value": [entry], "weight": [1]}))


@LIBRARIES
def test_empty_frame(make):
    assert "no rows" in refusal(make({"value": [], "weight": []}))


def test_null_in_parquet():
    content = parquet(pl.DataFrame({"value": [1, 2], "weight": [1, None]}))
    assert "offers.csv, row 2, column 'weight': the cell is empty" in refusal(content)


@pytest.mark.parametrize(("thing", "advice"), [("offers.csv", "read_table"), (pl.LazyFrame(OFFERS), "collect")])
def test_not_a_frame(thing, advice):
    with pytest.raises(knapcert.InputError, match=advice):
        knapcert.read_frame(thing, capacity=1)
