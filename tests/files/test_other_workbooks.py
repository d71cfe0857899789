"""The rules of a workbook hold in xlsx, ods and xls alike."""

import datetime
import io
import re
import zipfile
from fractions import Fraction

import pytest

from tests.files.saving import read, refusal, rows_of, warnings_of, workbook
from tests.files.sheets import ods, xls, xlsx

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

HEADER = ["group", "value", "weight", "deviation"]


KINDS = pytest.mark.parametrize("save", [xlsx, ods, xls])


@KINDS
def test_values_and_labels(save):
    rows = [["Title"], HEADER, ["thé", 0.29, -2, "1,5"], [7, 1e22, 0, 0], [datetime.date(2026, 3, 1), 1, 1, 0]]
    groups = [("thé", "1", Fraction("0.29"), -2, 1.5), ("7", "1", 10**22, 0, 0), ("2026-03-01", "1", 1, 1, 0)]
    assert rows_of(read(save(rows))) == rows_of(read(save(rows), sheet="offers")) == groups


@KINDS
def test_percent_format_counts_as_the_text_would(save):
    content = save([HEADER, [("%", 0.125), ("%", 0.07), 50, ("%", 0.2)]])
    assert "row 2, column 'deviation': '20%' is a percentage" in refusal(content)
    assert rows_of(read(content, deviation_share="deviation")) == [("12.5%", "1", Fraction("0.07"), 50, 10)]


@KINDS
def test_error_is_refused_or_skipped(save):
    content = save([HEADER, ["a", 1, 1, 0], ["a", ("#", None), 2, 0]])
    assert "row 3, column 'value': the cell holds the error '#N/A'" in refusal(content)
    assert len(rows_of(read(content, skip_incomplete=True))) == 1


@KINDS
@pytest.mark.parametrize(
    ("stored", "meant"),
    [(0.1 + 0.2, "0.3"), (19.99 - 19.5, "0.49"), (1.1 * 1.1, "1.21"), (1 / 3, repr(1 / 3)), (1e15 + 1, 10**15 + 1)],
)
def test_formula_means_what_it_shows(save, stored, meant):
    assert read(save([HEADER, ["a", 1, ("=", stored), 0]])).table.weight[0] == Fraction(meant)


@KINDS
def test_merged_rows(save):
    merged = [("merged", "a"), ("merged", 5), ("merged", 2), "x"]
    items = save([["name", "value", "weight", "note"], merged, [None, None, None, "y"], ["b", 4, 3]])
    assert [row[2] for row in rows_of(read(items))] == [5, 4]
    options = save([["group", "value", "weight", "option"], merged, [None, None, None, "y"]])
    assert [row[:3] for row in rows_of(read(options))] == [("a", "x", 5), ("a", "y", 5)]
    twins = save([["name", "value", "weight"], ["a", *merged[1:3]], ["b"]])
    assert "row 3: the figures are merged with the row above" in warnings_of(twins)[0]


@KINDS
def test_cut_off_workbook_is_never_read(save):
    content = save([HEADER, *(["a", number, 1, 0] for number in range(300))])
    for length in range(20, len(content) - 600, len(content) // 20):
        assert "cut off" in refusal(content[:length])


@pytest.mark.parametrize("code", ['0.0"%"', r"0.0\%", "0.0_%"])
def test_percent_sign_that_is_only_a_letter(code):
    assert read(xlsx([HEADER, ["a", ("%", 20), 1, 0]], percent=code)).table.value[0] == 20


@pytest.mark.parametrize("code", ['0.0"%"', r"0.0\%"])
def test_deviation_that_is_shown_with_a_percent_sign(code):
    content = xlsx([HEADER, ["a", 1, 50, ("%", 20)]], percent=code)
    assert "row 2, column 'deviation': '20%' is a percentage" in refusal(content)
    assert read(content, deviation_share="deviation").table.deviation[0] == 10


def test_total_that_was_never_computed_is_left_out():
    rows = [HEADER[:3], ["a", 1, 2], ["b", 3, 5], ["Total", "=SUM(B2:B3)", "=SUM(C2:C3)"]]
    assert read(workbook(Offers=rows)).table.groups == ["a", "b"]


def test_cells_without_references_are_placed_by_their_order():
    buffer = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(xlsx([HEADER, ["a", 1, 50, ("%", 0.2)]]))) as old,
        zipfile.ZipFile(buffer, "w") as new,
    ):
        for name in old.namelist():
            new.writestr(name, re.sub(rb' r="\w+"', b"", old.read(name)))
    assert "row 2, column 'deviation': '20%' is a percentage" in refusal(buffer.getvalue())


def test_repeated_rows_of_ods():
    assert len(rows_of(read(ods([HEADER, ["a", 1, 1, 0]], repeats=3)))) == 3
    assert "rows, which is the limit" in refusal(ods([HEADER, ["a", 1, 1, 0]], repeats=10**9))
