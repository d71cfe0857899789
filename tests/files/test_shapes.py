"""One made-up table in the shapes that people give it. Each reads the same, and raises no doubt."""

import io
import json

import pandas as pd
import polars as pl
import pytest

import knapcert
from knapcert.pricing.menus import read_menus
from tests.files.saving import as_file, read, refusal, rows_of, warnings_of, workbook

pytestmark = pytest.mark.filterwarnings("error")

LONG = "group,option,value,weight\ntea,S,5,1\ntea,L,9,4\nrye,S,4,2\nrye,L,7,9\n"
ROWS = [("tea", "S", 5, 1, 0), ("tea", "L", 9, 4, 0), ("rye", "S", 4, 2, 0), ("rye", "L", 7, 9, 0)]
BODY = LONG.partition("\n")[2]
OUTLINE = "group,option,value,weight\ntea,S,5,1\n,L,9,4\nrye,S,4,2\n,L,7,9\n"
BY_OPTION = "tea,5,1,9,4\nrye,4,2,7,9\n"
BY_FIGURE = "tea,5,9,1,4\nrye,4,7,2,9\n"
WIDE = "group,value_S,weight_S,value_L,weight_L\n" + BY_OPTION
FRAME = pd.read_csv(io.StringIO(LONG))
PIVOT = FRAME.pivot(index="group", columns="option").loc[["tea", "rye"]].iloc[:, [1, 0, 3, 2]]
BY_GROUP = FRAME.groupby("group", sort=False)
RECORDS = FRAME.to_dict("records")


def excel(frame):
    buffer = io.BytesIO()
    frame.to_excel(buffer)
    return buffer.getvalue()


def options_of(group):
    return [{key: entry for key, entry in row.items() if key != "group"} for row in RECORDS if row["group"] == group]


SHAPES = {
    "units in the header": "group,option,Value (EUR),weight [kg]\n" + BODY,
    "a row of units": "group,option,value,weight\n,,EUR,kg\n" + BODY,
    "dashes among the units": "group,option,value,weight\n-,-,[EUR],-\n" + BODY,
    "no units at all": "group,option,value,weight\n,,-,-\n" + BODY,
    "Markdown": "```\n|group|option|value|weight|\n|---|:-:|--:|--:|\n"
    + "".join(f"| {row.replace(',', ' | ')} |\n" for row in BODY.split())
    + "```\n",
    "a database shell": LONG.replace("weight", "weight\n-----+------+-----+------").replace(",", " | ") + "(4 rows)",
    "a note without a sign": LONG + "Prices exclude VAT\n",
    "a total below the notes": LONG + "\nSource: finance\nTotal,,25,16\n",
    "figures under a title": "group,option,Figures,\n,,value,weight\n" + BODY,
    "a title without its last separator": "group,option,Figures\n,,value,weight\n" + BODY,
    "no complete row": "group,option,value,Cost\n,,,weight\n" + BODY,
    "names above their parts": "group,option,value,weight\n,,net,nominal\n" + BODY,
    "three rows": "Offers\n\ngroup,option,2026,\n,,Spring,\n,,value,weight\n" + BODY,
    "a setting above": "Group size,2\n,group,option,value,weight\n" + "".join(f"0,{x}\n" for x in BODY.split()),
    "first row only": OUTLINE,
    "first row only, with subtotals": OUTLINE.replace("rye", "Subtotal,,14,5\nrye") + "Subtotal,,11,11\n,,25,16",
    "first row only, with totals as options": OUTLINE.replace("rye", ",Total,14,5\nrye") + ",Total,11,11",
    "headings": "group,option,value,weight\ntea,,,\n,S,5,1\n,L,9,4\n\nrye,,,\n,S,4,2\n,L,7,9\n",
    "a source": LONG + "Source: finance, March\n",
    "a long note": LONG + "\nPrices are net, in euros, as of March, and may change, says finance\n",
    "several notes": LONG + ",,,\nNotes,,,\n* without tax,,,\n1) estimated,,,\nExported,2026-03-01,,\n",
    "a note in a column of figures": LONG + "\n,,in thousands,\n",
    "a count of rows": LONG + "(4 rows)\n",
    "comments": LONG.replace("rye,S", "# the second group\nrye,S"),
    "a total and notes": LONG + "Total,,25,16\nChecked\n",
    "a total in any language": LONG + "All,,25,16\n",
    "totals on two rows": LONG + "Total value,,25,\nTotal weight,,,16\n",
    "totals as pairs": LONG + "Total value,25,Total weight,16\n",
    "statistics": LONG + "Total,,25,16\nAverage,,6.3,4\nMax,,9,9\nCount,,4,4\n",
    "an average first": LONG + "Mean,all,6.25,4\nTotal,all,25,16\n",
    "an average in any language": LONG + "Summa,,25,16\nKeskiarvo,,6.25,4\n",
    "a total of marked rows": LONG.replace("weight", "weight,in").replace(",9\n", ",9,x\n") + "Total,,7,9,",
    "wide": WIDE,
    "wide, option first": "Group,S value,L value,S Weight,L Weight\n" + BY_FIGURE,
    "wide, in brackets": "group,value (S),weight (S),value (L),weight (L)\n" + BY_OPTION,
    "wide, with units": "group,value S (€),weight S (kg),value L (€),weight L (kg)\n" + BY_OPTION,
    "wide, camel case": "group,valueS,weightS,valueL,weightL\n" + BY_OPTION,
    "wide, rows named otherwise": WIDE.replace("group", "product"),
    "wide, named in cells": "group,option1,value1,weight1,option2,value2,weight2\ntea,S,5,1,L,9,4\nrye,S,4,2,L,7,9",
    "wide, options above": "group,S,,L,\n,value,weight,value,weight\n" + BY_OPTION,
    "wide, options above the group": ",S,,L,\ngroup,value,weight,value,weight\n" + BY_OPTION,
    "wide, options below": "group,value,,weight,\n,S,L,S,L\n" + BY_FIGURE,
    "wide, with a total and a note": WIDE + "Total,9,3,16,13\n\nSource: finance\n",
    "wide, with sums": "group,value_S,weight_S,value_L,weight_L,Total value,Total weight\n"
    "tea,5,1,9,4,14,5\nrye,4,2,7,9,11,11",
    "wide, with means": "group,value_avg,weight_avg,value_S,weight_S,value_L,weight_L\n"
    "tea,7,2.5,5,1,9,4\nrye,5.5,5.5,4,2,7,9",
    "wide, never offered": "group,value_S,weight_S,value_L,weight_L,value_X,weight_X\ntea,5,1,9,4,-,-\nrye,4,2,7,9",
    "pandas pivot": PIVOT,
    "pandas pivot as CSV": PIVOT.to_csv(),
    "pandas pivot as xlsx": excel(PIVOT),
    "pandas pivot, options above": excel(PIVOT.swaplevel(axis=1).iloc[:, [0, 2, 1, 3]]),
    "pandas index as xlsx": excel(FRAME.set_index(["group", "option"])),
    "pandas columns in levels": pd.concat({"2026": FRAME.set_index(["group", "option"])}, axis=1),
    "polars pivot": pl.DataFrame(RECORDS).pivot("option", index="group", values=["value", "weight"]),
    "JSON records": FRAME.to_json(orient="records", indent=2),
    "JSON pasted with a comment": "```json\n// offers\n" + FRAME.to_json(orient="records") + "\n```\n",
    "JSON lines": FRAME.to_json(orient="records", lines=True),
    "JSON columns": FRAME.to_json(),
    "JSON lists": json.dumps(FRAME.to_dict("list")),
    "JSON split": FRAME.to_json(orient="split"),
    "JSON index": FRAME.to_json(orient="index"),
    "JSON table": FRAME.to_json(orient="table"),
    "JSON rows": json.dumps([list(FRAME), *(list(row.values()) for row in RECORDS)]),
    "JSON in a wrapper": json.dumps({"name": "spring", "offers": RECORDS}),
    "JSON nested": json.dumps([{"group": group, "options": options_of(group)} for group in ("tea", "rye")]),
    "JSON nested, named otherwise": json.dumps(
        {"groups": [{"name": group, "offers": options_of(group)} for group in ("tea", "rye")], "rules": [{"id": 1}]}
    ),
    "JSON by group and option": json.dumps(
        {group: rows.set_index("option")[["value", "weight"]].to_dict("index") for group, rows in BY_GROUP}
    ),
    "JSON with inner fields": json.dumps([{"id": number, "fields": row} for number, row in enumerate(RECORDS)]),
    "JSON lists beside a setting": json.dumps({"title": "spring", **FRAME.to_dict("list")}),
    "JSON by group": json.dumps({group: options_of(group) for group in ("tea", "rye")}),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_shape(shape):
    assert rows_of(read(SHAPES[shape])) == ROWS


def test_dashes_under_the_header_of_single_items():
    assert read("name,value,weight\n,-,-\na,1,2\nb,-3,4").table.value.texts() == ["1", "-3"]


def test_empty_cells_of_a_wide_table_are_not_offered():
    content = "group,value_1,weight_1,deviation_1,value_2,weight_2,deviation_2\na,,,,7,5,1\nb,3,1,0,n/a,n/a,"
    assert rows_of(read(content)) == [("a", "2", 7, 5, 1), ("b", "1", 3, 1, 0)]


def test_half_an_option_is_not_offered_but_doubted():
    content = WIDE.replace("9,4", ",4")
    (warning,) = warnings_of(content)
    assert warning.startswith("offers.csv, row 2, column 'value_L': there is no number, so the option counts as not")
    assert rows_of(read(content, skip_incomplete=True)) == [ROWS[0], *ROWS[2:]]


def test_wide_table_takes_own_names_shared_columns_and_constraints():
    content = (
        "site,tier,profit_a,cost_a,hours_a,profit_b,cost_b,hours_b,deviation\nx,T1,5,1,2,9,4,3,1\ny,T2,4,2,6,7,9,8,2"
    )
    problem = read(content, columns={"value": "profit", "weight": "cost"}, constraints="hours where tier=T2 <= 7")
    assert rows_of(problem) == [("x", "a", 5, 1, 1), ("x", "b", 9, 4, 1), ("y", "a", 4, 2, 2), ("y", "b", 7, 9, 2)]
    (limit,) = problem.further_constraints
    assert (limit.rows.tolist(), limit.terms.fractions()) == ([2, 3], [6, 8])


def test_picks_of_a_wide_frame_are_its_rows():
    frame = pd.read_csv(io.StringIO(WIDE))
    result = knapcert.solve(knapcert.read_frame(frame, capacity=7))
    assert dict(result.selection) == {"tea": "L", "rye": "S"}
    assert knapcert.picks_frame(frame, result).equals(frame)


@pytest.mark.parametrize(
    "content",
    [
        "product,reference_price,price_1,demand_1,demand_deviation_1,price_2,demand_2,demand_deviation_2\n"
        "tea,2.5,2,100,30,2.5,70,7\nrye,3.5,4,50,15,,,",
        "product,reference_price,price,demand,demand_deviation\ntea,2.5,2,100,30\n,,2.5,70,7\nrye,3.5,4,50,15",
        "product,reference_price (€),price (€),Forecast,\n,,,demand,demand_deviation\n"
        "tea,2.5,2,100,±30\ntea,2.5,2.5,70,±7\nrye,3.5,4,50,±15",
    ],
    ids=["wide", "first row only", "two rows"],
)
def test_menus(content):
    clean = "product,reference_price,price,demand,demand_deviation\ntea,2.5,2,100,30\ntea,2.5,2.5,70,7\nrye,3.5,4,50,15"
    shaped, plain = (read_menus(as_file(text), target_ratio=1, gamma=1) for text in (content, clean))
    assert rows_of(shaped) == rows_of(plain)


def test_outer_level_of_an_outline_is_filled_down():
    content = "tier,group,value,weight\nT1,a,1,1\n,,2,2\n,b,4,3\nT2,c,8,4\n,,9,5"
    limits = read(content, constraints="value per tier <= 7").further_constraints
    assert [limit.terms.fractions() for limit in limits] == [[1, 2, 4], [8, 9]]


def test_outline_without_options_keeps_a_chance_sum_and_drops_its_total():
    content = "group,value,weight\na,1,1\n,2,2\n,3,3\nb,4,5\n,10,11\n"
    assert [row[2] for row in rows_of(read(content + ",6,6"))] == [1, 2, 3, 4, 10, 6]
    assert [row[2] for row in rows_of(read(content + ",20,22"))] == [1, 2, 3, 4, 10]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (LONG.replace("rye,S", ",S"), "row 4, column 'group': the cell is empty"),
        (LONG + "rye,XL,,", "row 6, column 'value': the cell is empty"),
        (LONG + "\nrye,XL,,", "row 7, column 'value': the cell is empty"),
        (LONG + "oat,S,,", "row 6, column 'value': the cell is empty"),
        (LONG + "\noat,S,n/a,n/a", "row 7, column 'value': 'n/a' is not a number"),
        (LONG + "\noat,S,1O,3", "row 7, column 'value': '1O' is not a number"),
        (LONG.replace("5,1", "tbd,tbd"), "row 2, column 'value': 'tbd' is not a number"),
        ("name,value,weight\na,high,low\nb,1,2", "row 2, column 'value': 'high' is not a number"),
        ("group,value,weight,value,weight\na,1,1,2,2\nb,3,4,5,6", "both give 'value'"),
        ("group,value_eur,value_usd,weight\na,1,2,3", "there is no column 'value'"),
        ("group,value (2025),value (2026),weight\na,1,2,3", "there is no column 'value'"),
        ("value,weight (kg),deviation (g)\n1,2,3", "'deviation (g)' looks like it"),
        ("value,weight,deviation\n,,%\n1,50,20", "Use it with --deviation-share 'deviation %'"),
        (WIDE.replace("9,4", "#REF!,#REF!"), "row 2, column 'value_L': '#REF!' is not a number"),
        (WIDE.replace("9,4", "tbd,tbd"), "row 2, column 'value_L': 'tbd' is not a number"),
        ("name,value,weight\na,-,-\nb,1,2", "row 2, column 'value': '-' is not a number"),
        (LONG.replace("5,1", "high,low"), "row 2, column 'value': 'high' is not a number"),
        (LONG + "ry", "row 6, column 'option': the row has too few cells"),
        (WIDE + "oat,,,,", "row 4, column 'value_S': the cell is empty"),
        (WIDE + "tea,1,1,,", "row 4: the option 'S' is listed twice in the group 'tea'"),
        (WIDE.replace("9,4", "9,x"), "row 2, column 'weight_L': 'x' is not a number"),
        ("value_a,weight_a,deviation_a,value_b,weight_b\n1,1,1,2,2", "none like it for the option 'b'"),
        ("value_a,weight_a,deviation_a,value_b,weight_b,deviation_b\n1,1,1,2,2,", "'deviation_b': the cell is empty"),
        ("value_a,weight_a,deviation_a,value_b,weight_b,deviation_b\n1,1,1,2,2,-1", "'deviation_b': '-1' is negative"),
        ('[{"value": 1, "weight": 2}, {"value": 3}]', "record 2, column 'weight': the cell is empty"),
        ('[{"value": 1, "weight": 2, "value": 3}]', "has the key 'value' twice"),
        ('[{"value": 1,\n"weight": 2', "line 2, character 12: the JSON is damaged or cut off"),
        ('[{"value": NaN, "weight": true}]', "record 1, column 'value': 'NaN' is not a number"),
        ('[{"value": 1e999999999999999999999, "weight": 1}]', "exponent"),
        ('{"capacity": 5}', "the JSON holds no table"),
        ("[" * 100_000, "nested too deeply"),
    ],
    ids=lambda text: text[-25:],
)
def test_what_only_resembles_a_shape_is_refused(content, message):
    assert message in refusal(content)


@pytest.mark.parametrize("wrap", [list, lambda options: {"options": options}], ids=["lists", "records"])
def test_nesting_alone_gives_the_groups(wrap):
    content = json.dumps([wrap(options_of(group)) for group in ("tea", "rye")])
    assert rows_of(read(content)) == [(group, *row[1:]) for group, row in zip("1122", ROWS, strict=True)]


def test_options_of_a_wide_table_keep_their_sign():
    content = "group,value_-5%,weight_-5%,value_5%,weight_5%\na,4,2,7,5"
    assert rows_of(read(content)) == [("a", "-5%", 4, 2, 0), ("a", "5%", 7, 5, 0)]


def test_advice_on_a_wide_table_names_the_columns_of_all_options():
    content = "group,value_S,weight_S,{0}_S,value_L,weight_L,{0}_L,hours\na,1,2,0.5,3,4,1,x"
    assert "Use it with --column deviation=dev," in refusal(content.format("dev"))
    assert (
        "If 'spread' holds them, give --column deviation=spread;" in warnings_of(content.format("spread"), gamma=1)[0]
    )
    assert read(content.format("spread"), columns={"deviation": "spread"}).table.deviation.texts() == ["0.5", "1"]


def test_json_numbers_are_exact():
    problem = read('[{"value": 0.1000000000000000000000001, "weight": 9007199254740993, "option": 7}]')
    assert (problem.table.value.texts(), problem.table.weight[0]) == (["0.1000000000000000000000001"], 2**53 + 1)
    assert problem.table.options == ["7"]


def test_two_row_header_tells_the_sheet():
    rows = [["group", "option", "value", "Cost"], [None, None, None, "weight"], *(row[:4] for row in ROWS)]
    assert rows_of(read(workbook(Notes=[["value", "what an option is worth", "x", "y", "z"]], Offers=rows))) == ROWS
