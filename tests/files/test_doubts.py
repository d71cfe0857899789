"""What a reader says that it read, and what it warns of."""

import inspect
import shlex
from csv import DictReader
from fractions import Fraction
from pathlib import Path

import pandas as pd
import pytest

import knapcert
from knapcert.files.constraints.gathering import SETTING_NAMES
from knapcert.files.tables.options import READING_NAMES
from knapcert.pricing.menus import read_menus
from knapcert.support.errors import KnapcertWarning
from tests.cli.commands import knapcert as run
from tests.files.saving import as_file, read, refusal, rows_of, warnings_of

pytestmark = pytest.mark.filterwarnings("error")

ITEMS = "option,value,weight\na,10,1\nb,20,2\nc,35,4\nd,40,8\n"
OUTLINE = "group,option,value,weight\ntea,S,5,1\n,L,9,4\nrye,S,4,2\n,L,7,9\n"
MARKED = "option,value,weight,take\na,10,1,1\nb,20,2,0\nc,35,4,1\nd,40,8,0\n"
GROUP_MEANS = "group,option,value,weight\na,S,5,1\na,L,9,4\na,Average,7,2.5\nb,S,4,2\nb,L,7,9\nb,Average,5.5,5.5"
FIGURES = ["9,4", "10,5", "3,3", "2,1", "6,2", "7,7"]


def with_column(cells, *, leads):
    rows = zip(["kind", *cells.split("|")], ["value,weight", *FIGURES], strict=True)
    return "\n".join(",".join(row if leads else row[::-1]) for row in rows)


def test_origin_says_what_was_read_and_left_out():
    content = (
        "Kind,option,value,weight,note,\na,x,1,2,,\na,y,3,4,,\nb,x,n/a,4,,\nb,y,5,6,,\nTotal,,9,16,,\n\nSource: us"
    )
    problem = read(content, columns={"group": "Kind"}, deviation_share="10%", skip_incomplete=True)
    assert problem.origin.lines() == [
        "Read as options in groups: group = 'Kind', option, value, weight, deviation = 10% of the weight",
        "Left out: the column 'note'; a total in row 6; notes in row 8; missing numbers in row 4",
    ]
    assert read(ITEMS).origin.lines() == ["Read as single items: option, value, weight"]


@pytest.mark.parametrize(
    ("cells", "leads"),
    [
        ("tent|tent|stove|stove|mat|mat", False),
        ("tent|stove|mat|pot|lamp|tent", False),
        ("tent||stove|||mat", True),
        ("1|1|2|2|2|3", False),
        ("7|8|9|7|8|9", False),
        ("3|1|3|2|3|1", True),
        ("0|0|0|1|1|1", True),
        ("x|x|y|y|y|x", True),
        ("1.0|1.0|2.0|2.0|3.0|3.0", True),
        ("2|1|2|1|2|2", False),
        ("2026-01|2026-01|2026-02|2026-02|2026-03|2026-03", True),
    ],
)
def test_column_that_looks_like_groups(cells, leads):
    content = with_column(cells, leads=leads)
    (warning,) = warnings_of(content)
    assert "'kind' may hold groups. To pick one row of each, give --column group=kind" in warning
    assert not read(content, columns={"group": "kind"}).table.lists_items
    assert read(content, columns={"group": ""}).table.lists_items


@pytest.mark.parametrize(
    "cells",
    [
        "a|b|c|d|e|f",
        "kg|kg|kg|kg|kg|kg",
        "yes|no|no|yes|no|no",
        "1|0|0|1|1|0",
        "4|12|4|7|30|7",
        "1.5|1.5|2|2|3|3",
        "new||||old|",
        "ok|ok||check|ok|",
    ],
)
def test_column_that_does_not(cells):
    assert warnings_of(with_column(cells, leads=False)) == []


def test_column_without_a_header_goes_by_its_number():
    content = with_column("a|a|b|b|c|c", leads=True).removeprefix("kind")
    assert "give --column 'group=column 1'" in warnings_of(content)[0]
    assert read(content, columns={"group": "column 1"}).table.groups == ["a", "b", "c"]


def test_columns_of_constraints_are_not_unused():
    problem = read(with_column("a|a|b|b|c|c", leads=True), constraints="count per kind <= 1")
    assert problem.origin.lines() == ["Read as single items: value, weight, kind"]


@pytest.mark.parametrize(
    ("header", "cells", "advice"),
    [
        ("spread", "1|2|0|4", "If 'spread' holds them, give --column deviation=spread"),
        ("error", "5%|10%|5%|0", "If 'error' holds them, give --deviation-share error"),
        ("change", "1|-2|0|4", "Add a column 'deviation', or give --deviation-share 10%"),
        ("note", "a|b|c|d", "Add a column 'deviation'"),
    ],
)
def test_gamma_without_deviations(header, cells, advice):
    content = "\n".join(map(",".join, zip(ITEMS.split(), [header, *cells.split("|")], strict=True)))
    (warning,) = warnings_of(content, gamma="0.5")
    assert "the plan is not protected" in warning
    assert advice in warning
    assert warnings_of(content, gamma=0) == warnings_of(content, gamma=None) == []


def test_python_is_warned_in_its_own_terms_at_its_own_line():
    content = "Category,value,weight,spread\na,1,2,0.5\na,3,4,1\nb,5,7,2"
    with pytest.warns(KnapcertWarning) as caught:
        knapcert.read_table(as_file(content), capacity=5, gamma=1)
    groups, deviations = (str(warning.message) for warning in caught)
    assert 'columns={"group": "Category"}' in groups
    assert 'columns={"deviation": "spread"}; to do without, give gamma=0' in deviations
    assert {warning.filename for warning in caught} == {__file__}


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("value,cost\n1,2", {}),
        ("value,weight,dev\n1,2,3", {}),
        ("value,weight,margin\n1,2,3", {}),
        ("value weight\n1 2", {}),
        ("value;weight\n1,250;2", {}),
        ("value,weight\nn/a,2", {}),
        ("value,weight,deviation\n1,2,3", {"gamma": None}),
        ("value,weight,deviation\n1,2,3%", {}),
        ("option,value,weight\na,1,2\na,3,4", {}),
        ("option,value,weight\nдва,1,2".encode("cp1251"), {}),
        (ITEMS + "Total,999,999", {}),
        *((ITEMS, {name: "?!"}) for name in ("sheet", "encoding", "delimiter", "decimal", "skip_rows")),
        (ITEMS, {"columns": {"profit": "value"}}),
        (ITEMS, {"capacity": None}),
    ],
)
def test_no_refusal_names_a_flag_in_python(content, options):
    with pytest.raises(knapcert.InputError) as caught:
        knapcert.read_table(as_file(content), **{"capacity": 5, "gamma": 0} | options)
    assert "--" not in str(caught.value)
    assert "--" in refusal(content, **options)


@pytest.mark.parametrize(
    ("content", "phrase", "settling"),
    [
        (ITEMS + "Total,25,3", "row 6: 'Total' is read as an option, but may be a total", {"skip_rows": "6"}),
        (ITEMS + "Average,20,3", "row 6: 'Average' is read as an option, but may be an average", {"skip_rows": 6}),
        (ITEMS + "Keskiarvo,26.25,3.75", "may be an average", {"skip_rows": [6]}),
        (ITEMS + "Total,105,15\nTarget,50,9", "row 7: what stands below the row 'Total'", {"skip_rows": "7"}),
        (ITEMS + "\nCapacity,,10\nGamma,,2", "rows 7-8: 'Capacity' lacks a number", {"skip_rows": "7-8"}),
        (ITEMS + "Large green tent,,", "row 6: 'Large green tent' lacks a number", {"skip_rows": "6"}),
        ("name,value,weight\nTents,,\na,1,2\nStoves,,\nb,3,5", "rows 2, 4: 'Tents' has no", {"skip_incomplete": True}),
        (ITEMS + "Max,40,8", "row 6: 'Max' is read as an option, but may be a summary", {"skip_rows": 6}),
        (ITEMS + "Total selected,30,3", "row 6: 'Total selected' is read as an option", {"skip_rows": 6}),
        (ITEMS + "\nBudget,0,10", "row 7: 'Budget' is read as an option, but may be a total or", {"skip_rows": 7}),
        (ITEMS.replace("a,10", "Mean,26.25,3.75\na,10"), "row 2: 'Mean' is read as an option", {"skip_rows": 2}),
        (MARKED + "Valitut,45,5,", "row 6: 'Valitut' is read as an option, but may be the total of", {"skip_rows": 6}),
        (OUTLINE + ",Yhteensä,25,16", "row 6, column 'group': the cell is empty, and is read as", {"skip_rows": 6}),
        (OUTLINE + "\n,Budget,0,12", "but the row may be a total", {"skip_rows": 7}),
        (GROUP_MEANS, "rows 4, 7: 'Average' is read as an option", {"skip_rows": "4,7"}),
        (ITEMS.replace("a,10", "text,euros,kg\na,10"), "row 2: 'euros', 'kg' stand in place", {"skip_rows": 2}),
        ("value,weight\n1.250,0.5\n950,4", "'1.250' is read with a decimal point", {"decimal": "."}),
        ("value,weight\n1.250,3\n950,4", "'1.250' is read as 1.25", {"decimal": "."}),
        ("value,weight,value2,weight2\n1,2,3,4", "without 'value2', 'weight2'", {"columns": {"value": "value"}}),
    ],
)
def test_doubt_is_settled_by_the_option_that_it_names(content, phrase, settling):
    (warning,) = warnings_of(content)
    assert phrase in warning
    assert f"--{next(iter(settling)).replace('_', '-').removesuffix('s')}" in warning
    assert warnings_of(content, **settling) == []


@pytest.mark.parametrize("content", ["value,weight\n1.250,3.125\n2.375,0.5", "value,weight\n1.125,3\n2,4"])
def test_three_decimals_alone_raise_no_doubt(content):
    assert warnings_of(content) == []


@pytest.mark.parametrize("row", ["Max Power,40,8", "SD card,14,3", "Count Dracula,4,4", "Min,7,2", "Media,26,9"])
def test_name_that_starts_like_a_statistic_is_an_option(row):
    assert read(ITEMS + row).table.groups[-1] == row.partition(",")[0]


def test_average_between_two_levels_is_an_option():
    assert len(rows_of(read("group,option,value,weight\na,low,1,1\na,average,2,2\na,high,3,3"))) == 3


@pytest.mark.parametrize(
    ("groups", "phrase"),
    [
        ("tea|TEA|rye|rye", "row 3, column 'group': 'TEA' and 'tea' are read as two groups"),
        ("tea|tea.|rye|rye", "'tea.' and 'tea'"),
        ("tea|ｔｅａ|rye|rye", "'ｔｅａ' and 'tea'"),
        ("big tea|big  tea|rye|rye", "'big  tea' and 'big tea'"),
        ("1|1.0|2|2", "'1.0' and '1'"),
        ("tea|〃|rye|〃", "rows 3, 5, column 'group': '〃' is read as one group"),
        ("tea|nan|rye|nan", "'nan' is read as one group"),
        ("tea|rye|TEA|rye", None),
        ("a|A|b|B", None),
        ("3xkQa|3xkqA|b|b", None),
        ("EU|EU|NA|NA", None),
    ],
)
def test_labels_that_may_split_or_join_groups(groups, phrase):
    rows = zip(groups.split("|"), ["S", "L", "S", "XL"], FIGURES, strict=False)
    warnings = warnings_of("group,option,value,weight\n" + "\n".join(map(",".join, rows)))
    assert [phrase in warning for warning in warnings] == ([True] if phrase else [])


def test_like_labels_without_options_are_doubted_only_for_a_lone_row():
    content = "group,value,weight\nred bag,1,2\nred bag,2,4\nred  bag,5,1\n"
    assert "are read as two groups" in warnings_of(content)[0]
    assert warnings_of(content + "red  bag,6,2") == []


def test_lone_empty_group_may_be_a_lost_label():
    (warning,) = warnings_of("group,value,weight\na,1,2\nb,2,4\n,5,1\nd,4,4\ne,1,1")
    assert "row 4, column 'group': the cell is empty, and is read as the group above" in warning


def test_number_that_lost_its_percent_sign():
    assert "row 3, column 'weight': 30 stands among percentages" in warnings_of("value,weight\n5,20%\n6,30")[0]
    assert warnings_of("value,weight\n5,20%\n6,0.3\n7,0") == []


def test_column_of_totals_that_does_not_add_up():
    content = "group,value_a,weight_a,value_b,weight_b,value_total,weight_total\nx,1,2,3,4,9,6"
    assert "'total' is read as an option, but may sum up the others" in warnings_of(content)[0]


def test_total_of_some_rows_is_refused():
    assert "'Total' looks like the total of some of the rows above it" in refusal(ITEMS + "Total,45,5")


def test_skipping_a_whole_group_is_doubted():
    content = "group,value,weight\na,1,2\nb,,3\nb,?,4\nc,5,6"
    assert "rows 3-4: no option of 'b' is complete" in warnings_of(content, skip_incomplete=True)[0]
    assert "'1O' is not a number" in refusal(content.replace("?", "1O"), skip_incomplete=True)


@pytest.mark.parametrize(("rows", "message"), [("9", "names no row"), ("1", "names no row"), ("2-", "is not a row")])
def test_rows_to_skip_must_exist(rows, message):
    assert message in refusal(ITEMS, skip_rows=rows)


@pytest.mark.parametrize(
    ("column", "share", "options", "deviations"),
    [
        ("note|a|b", "20%", {}, "10 0.06"),
        ("note|a|b", "± 12,5 %", {}, "6.25 0.0375"),
        ("note|a|b", 0.1, {"uncertain": "value"}, "0.5 0.7"),
        ("note|a|b", Fraction(1, 3), {}, "50/3 0.1"),
        ("deviation|1|2", 0.2, {}, "10 0.06"),
        ("deviation|±20%|+/-10%", "deviation", {}, "10 0.03"),
        ("spread|0.2|0.1", "Spread", {}, "10 0.03"),
        ("spread|0.2|0.1", "deviation", {"columns": {"deviation": "spread"}}, "10 0.03"),
        ("error %|20|0.5", "error %", {}, "10 0.0015"),
    ],
)
def test_deviations_as_shares(column, share, options, deviations):
    header, first, second = column.split("|")
    problem = read(f"value,weight,{header}\n5,50,{first}\n7,-0.3,{second}", deviation_share=share, **options)
    assert [row[4] for row in rows_of(problem)] == list(map(Fraction, deviations.split()))


@pytest.mark.parametrize(
    ("cell", "options", "message"),
    [
        ("1", {"deviation_share": 20}, "'20' would be 2000%"),
        ("1", {"deviation_share": "-5%"}, "is negative"),
        ("1", {"deviation_share": "5%", "gamma": None}, "--gamma is required, since --deviation-share gives"),
        ("1", {"deviation_share": "sprad"}, "Did you mean 'spread'?"),
        ("1", {"deviation_share": "5%", "columns": {"deviation": "spread"}}, "both give the deviations"),
        ("20", {"deviation_share": "spread"}, "row 2, column 'spread': as a share, 20 would be 2000%"),
        ("-5%", {"deviation_share": "spread"}, "row 2, column 'spread': '-2.5' is negative"),
        ("5%", {"constraints": {"sum": "value", "at_most": 9, "deviation": "spread", "gamma": 1}}, "deviation_share"),
        ("1", {"constraints": "spraed <= 1"}, "'spraed', which the constraint 'spraed <= 1' names"),
    ],
)
def test_share_that_cannot_be_meant(cell, options, message):
    assert message in refusal(f"value,weight,spread\n5,50,{cell}", **options)


def test_percentages_are_amounts_only_if_what_deviates_is_in_percent():
    content = "value,weight,deviation\n5%,50,2%"
    assert read(content, uncertain="value").table.deviation[0] == Fraction(2, 100)
    assert "is a percentage" in refusal(content)
    assert "the header speaks of percent" in warnings_of("value,weight,pct\n5,50,2", columns={"deviation": "pct"})[0]


@pytest.mark.parametrize("index", [["a", "a", "b", "b"], [1, 1, 2, 2], [10, 20, 10, 20]])
def test_unnamed_index_that_holds_groups(index):
    frame = pd.DataFrame({"value": [1, 2, 4, 9], "weight": [1, 2, 3, 4]}, index=index)
    with pytest.warns(KnapcertWarning, match='columns={"group": "index"}'):
        knapcert.read_frame(frame, capacity=5)
    assert knapcert.read_frame(frame, capacity=5, columns={"group": "index"}).table.sizes.tolist() == [2, 2]


@pytest.mark.parametrize("index", [[0, 1, 0, 1], [7, 3, 9, 1], ["a", "b", "c", "d"]])
def test_unnamed_index_that_only_numbers_or_names_rows(index):
    frame = pd.DataFrame({"value": [1, 2, 4, 9], "weight": [1, 2, 3, 4]}, index=index)
    assert knapcert.read_frame(frame, capacity=5).table.lists_items


def test_readers_take_every_option():
    options = {*SETTING_NAMES, *READING_NAMES}
    assert options <= inspect.signature(knapcert.read_table).parameters.keys()
    assert options - inspect.signature(knapcert.read_frame).parameters.keys() == {"sheet", "encoding", "delimiter"}


def test_public_menus_raise_no_doubt(shared_data):
    assert read_menus(shared_data / "uk-price-menus.csv", target_ratio="95%", gamma=1).origin.warnings == ()


@pytest.mark.parametrize("folder", [".", "several"])
def test_public_tables_raise_no_doubt(folder, shared_data, tmp_path, monkeypatch):
    monkeypatch.chdir(shared_data / folder)
    with Path("answers.csv").open(encoding="utf-8") as file:
        rows = [row for row in DictReader(file) if row["file"].endswith(".csv") and row.get("command") != "price"]
    # The last row of each table has the most options, and each file of constraints is a case of its own.
    for row in {(row["file"], "--constraints" in row["arguments"]): row for row in rows}.values():
        done = run("export", row["file"], *shlex.split(row["arguments"]), "-o", tmp_path / "model.lp", "--strict")
        assert (done.code, done.err) == (0, ""), row
