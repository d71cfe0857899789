"""What a table means, and the message for each fault in one."""

from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import knapcert
from tests.files.saving import FORMS, TABLE, as_file, read, refusal, rows_of, text

HEADER = "group,option,value,weight,deviation\n"


def test_rows_without_groups_are_items_numbered_from_one():
    problem = read("value,weight\n5,3\n\n4,2")
    assert problem.at_most_one
    assert rows_of(problem) == [("1", "1", 5, 3, 0), ("2", "2", 4, 2, 0)]


def test_options_without_labels_are_numbered_in_their_group():
    problem = read("group,value,weight\nb,5,3\na,4,2\nb,1,1")
    assert not problem.at_most_one
    assert rows_of(problem) == [("b", "1", 5, 3, 0), ("b", "2", 1, 1, 0), ("a", "1", 4, 2, 0)]


@pytest.mark.filterwarnings("ignore:.*are read as two groups")
def test_labels_stay_as_typed():
    labels = ["007", "7", "7.0", "1e3", "NA", "null", "TRUE", "true", "a  b", "a b", "x\xa0y", "=1+1", "#1", "a\r\nb"]
    assert read(text([["group", "value", "weight"], *([label, 1, 1] for label in labels)])).table.groups == labels


def test_options_reach_the_problem():
    problem = read(text(TABLE), capacity="0.1", gamma=1.5, at_most_one=True, minimize=True, uncertain="value")
    assert (problem.capacity, problem.gamma, problem.uncertain) == (Fraction(1, 10), Fraction(3, 2), "value")
    assert (problem.at_most_one, problem.minimize, problem.at_least) == (True, True, False)


def test_margin_is_minus_the_weight():
    problem = read("group,value,margin\na,5,3", capacity=None)
    assert (problem.capacity, problem.table.weight[0]) == (0, -3)


def test_capacity_and_gamma_are_required():
    assert "--capacity is required" in refusal(text(TABLE), capacity=None)
    assert "--gamma is required" in refusal(text(TABLE), gamma=None)
    assert "gamma: '-1' is negative" in refusal(text(TABLE), gamma=-1)
    assert read(HEADER + "a,x,1,1,0", gamma=None).gamma == 0


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (HEADER + "a,x,1,1,0\nb,x,1,1,0\na,y,1,1,-2", "row 4, column 'deviation': '-2' is negative"),
        (HEADER + "a,x,1,1,0\nb,x,1,1,0\na,x,2,1,0", "row 4, column 'option': the option 'x' is listed twice"),
        ("option,value,weight\nx,1,1\nx,2,2", "row 3, column 'option': the item 'x' is listed twice. If the rows"),
        (HEADER + "a,x,1,1,0\na,y,1,1, ", "row 3, column 'deviation': the cell is empty"),
        (HEADER + "a,x,1,1,0\n,y,1,1,0", "row 3, column 'group': the cell is empty"),
        (HEADER + "a,x,1,1,0\na,y,1", "row 3, column 'weight': the row has too few cells"),
        (HEADER + "a,x,1,250,1,0", "row 2: 'a,x,1,250,1,0' has 6 cells, but the header has 5"),
        ("value,weight,note\n5,1,\n1,250,3,", "row 3: '1,250,3,' has 4 cells"),
        (HEADER + 'a,x,1,1,0\n"b,x,1,1,0\nc,x,1,1,0', "row 3: a quote is never closed"),
        ('value,weight,note\n1,1,"a\n2,2,"b\n3,3,c', "row 2: a cell opens with a quote but does not end"),
        (HEADER + "a" * 200_000 + ",x,1,1,0", "row 2: a quote is never closed, or a cell has more than"),
        ('sep=;\nTitle\n\nOption; VALUE ;Weight\n"a\nb";1;1\n\nc;x;1', "row 8, column 'VALUE': 'x' is not a number"),
        ("value,weight\n" + "1,1\n" * 700 + "1,\x1b[2J", "row 702, column 'weight': '\\x1b[2J' is not a number"),
        ("value,weight\n1,2\nweight,value\n3,4", "row 3, column 'value': 'weight' is not a number"),
        (HEADER + "a b,x,1,1,0\na\xa0b,y,1,1,0", "row 3, column 'group': 'a\\xa0b' and 'a b' differ only in"),
        (HEADER + "a,x,1,1,0\na\u200b,y,1,1,0", "row 3, column 'group': 'a\\u200b' and 'a' differ only in"),
    ],
    ids=range(16),
)
def test_fault_in_a_row(content, message):
    assert refusal(content).startswith(f"offers.csv, {message}")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the file is empty"),
        ("\ufeff \n\n", "the file is empty"),
        (HEADER, "the table has no rows"),
        (HEADER + ",,,,\n" + HEADER, "the table has no rows"),
        ("5,3\n4,2", "there is no header"),
        ("Title\ngroup;value\na;1", "there is no column 'weight' or 'margin'. The header holds 'group', 'value'"),
        ("value,Weight in kg\n1,1", "--column 'weight=Weight in kg'"),
        ("value weight\n1 1", "name its separator, as in --delimiter space"),
        ("profit,cost\n1,1", "--column value=NAME"),
        ("value,weight,Value\n1,1,2", "the columns 1 ('value') and 3 ('Value') both give 'value'"),
        ("value,weight,margin\n1,1,2", "choose with --column weight=weight or --column margin=margin"),
    ],
)
def test_fault_in_the_header(content, message):
    assert message in refusal(content)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        *(("group", name) for name in ("groups", "gruop", "grp", "Group ID", "productGroup", "groupe")),
        *(("deviation", name) for name in ("devation", "Deviations", "dev", "weight_deviation", "Deviation (kg)")),
    ],
)
def test_near_miss_never_changes_the_model_silently(ours, theirs):
    content = f"value,weight,{theirs}\n5,3,2"
    assert f"no column '{ours}', but '{theirs}' looks like it" in refusal(content)
    assert rows_of(read(content, columns={ours: ""})) == [("1", "1", 5, 3, 0)]
    used = ("2", "1", 5, 3, 0) if ours == "group" else ("1", "1", 5, 3, 2)
    assert rows_of(read(content, columns={ours: theirs})) == [used]


def test_other_columns_are_ignored():
    header = "value,weight,note,note,description,duration,elevation,portion,device,category"
    assert rows_of(read(f"{header}\n5,3")) == [("1", "1", 5, 3, 0)]


@pytest.mark.parametrize(
    ("columns", "value", "weight"),
    [
        ({"weight": "weight"}, 1, 2),
        ({"margin": "margin"}, 1, -3),
        ({"margin": ""}, 1, 2),
        ({"value": "margin"}, 3, 2),
        ({"value": "weight", "weight": "value"}, 2, 1),
    ],
)
def test_column_option_outranks_a_header(columns, value, weight):
    assert rows_of(read("value,weight,margin\n1,2,3", columns=columns))[0][2:4] == (value, weight)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": {"group": "SKU"}}, "there is no column 'SKU' for group"),
        ({"columns": {"profit": "value"}}, "did you mean --column value=profit?"),
        ({"columns": ["value"]}, "columns must map"),
        ({"delimiter": "ab"}, "--delimiter: 'ab'"),
        ({"delimiter": '"'}, "--delimiter"),
        ({"sheet": "Offers"}, "not a workbook"),
    ],
)
def test_bad_option(options, message):
    assert message in refusal(text(TABLE), **options)


@pytest.mark.parametrize(("delimiter", "row"), [(":", "{}:{}"), ("tab", "{}\t{}"), (" ", "{}   {}")])
def test_stated_delimiter(delimiter, row):
    content = row.format("value", "weight") + "\n" + row.format(5, 3)
    assert rows_of(read(content, delimiter=delimiter)) == [("1", "1", 5, 3, 0)]


@given(st.sampled_from(sorted(FORMS)), st.data())
def test_damaged_file_is_read_or_refused_in_one_line(form, data):
    content = as_file(FORMS[form](TABLE)).read()
    start = data.draw(st.floats(0, 1).map(lambda share: int(share * len(content))))
    rest = data.draw(st.sampled_from([0, 1, len(content)]))
    damaged = content[:start] + data.draw(st.binary(max_size=2)) + content[start + rest :]
    try:
        outcome = repr(read(damaged))
    except knapcert.InputError as error:
        outcome = str(error)
    assert outcome.startswith(("Problem(", "offers.csv"))
    assert outcome.isprintable()
