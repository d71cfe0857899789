import json

import pytest

import knapcheck.cli
from tests.cli.commands import MODEL, TABLE, knapcert, written

ITEMS = "value,weight,deviation\n3,2,1\n8,5,2\n3,2,1\n4,1,0\n"
UNNAMED = "group,value,weight,deviation\na,3,2,0.5\na,8,5,2\nb,4,2,1\nb,6,4,1.5\n"
NUMBERED = TABLE.replace("small", "1").replace("big", "2")


def reversed_rows(text):
    header, *rows = text.splitlines(keepends=True)
    return header + "".join(reversed(rows))


@pytest.fixture
def plan(table, tmp_path):
    assert knapcert("solve", table, *MODEL, "--certificate", tmp_path / "plan.json.gz").code == 0
    return tmp_path / "plan.json.gz"


@pytest.fixture
def compare(tmp_path):
    def run(solved, offered):
        plan = tmp_path / "compared.json"
        assert knapcert("solve", written(tmp_path / "solved.csv", solved), *MODEL, "--certificate", plan).code == 0
        return knapcert("check", plan, "--against", written(tmp_path / "offered.csv", offered), *MODEL)

    return run


@pytest.mark.parametrize(
    ("old", "new", "options", "code"),
    [
        ("", "", [], 0),
        ("", "", ["--lp"], 0),
        ('"lower":"12"', '"lower":"11"', [], 1),
        ('"version": 1', '"version": 99', [], 2),
        ("", "", ["--max-file-bytes", "100"], 3),
    ],
)
def test_check_answers_as_knapcheck_does(table, tmp_path, capsys, old, new, options, code):
    path = tmp_path / "plan.json"
    knapcert("solve", table, *MODEL, "--certificate", path)
    written(path, path.read_text().replace(old, new))
    done = knapcert("check", path, *options)
    assert done.code == knapcheck.cli.main([str(path), *options]) == code
    assert done.out == capsys.readouterr().out
    knapcheck.cli.main([str(path), *options, "--json"])
    assert knapcert("check", path, *options, "--json").json == json.loads(capsys.readouterr().out) | {
        "matches": None,
        "warnings": [],
    }


def test_a_missing_certificate_is_unreadable(tmp_path):
    done = knapcert("check", tmp_path / "absent.json", "--json")
    assert (done.code, done.json["status"]) == (2, "unreadable")


def test_model_options_need_a_file(plan):
    knapcert("check", plan, "--gamma", "2").refused("--against")


def test_a_false_certificate_of_the_right_table_is_rejected(table, tmp_path):
    path = tmp_path / "plan.json"
    knapcert("solve", table, *MODEL, "--certificate", path)
    written(path, path.read_text().replace('"12"', '"13"'))
    done = knapcert("check", path, "--against", table, *MODEL, "--json")
    assert (done.code, done.json["verified"], done.json["matches"]) == (1, False, None)


@pytest.mark.parametrize("text", [TABLE, ITEMS, UNNAMED, NUMBERED])
def test_any_row_order_matches(compare, text):
    done = compare(text, reversed_rows(text))
    assert done.code == 0
    assert "offered.csv with these options" in done.out


def test_any_spelling_matches(compare):
    assert compare(TABLE, TABLE.replace("0.5", "1/2").replace("1.5", "15e-1").replace(",8,", ",8.000,")).code == 0


@pytest.mark.parametrize(
    ("solved", "offered", "difference"),
    [
        (TABLE, TABLE.replace(",8,", ",8.00000000000000000001,"), "value of the option 'big' is 8 in the certificate"),
        (TABLE, TABLE.replace("4,2,1", "4,3,1"), "group 'b', the weight of the option 'small' is 2 in"),
        (TABLE, TABLE.replace("1.5", "1.6"), "is 1.5 in the certificate, but 1.6 here"),
        (TABLE, TABLE + "b,huge,9,9,9\n", "option 'huge' is in the file, but not in the certificate"),
        (TABLE + "b,huge,9,9,9\n", TABLE, "option 'huge' is in the certificate, but not in the file"),
        (TABLE, TABLE + "c,only,0,0,0\n", "group 'c' is in the file"),
        (TABLE + "c,only,0,0,0\n", TABLE, "group 'c' is in the certificate"),
        (NUMBERED, NUMBERED.replace("a,1", "a,x").replace("a,2", "a,1").replace("a,x", "a,2"), "the value of"),
        (
            NUMBERED,
            NUMBERED.replace("a,1,3,2,0.5\na,2,8,5,2", "a,1,8,5,2\na,2,3,2,0.5"),
            "the value of the option '1' is 3",
        ),
        (
            UNNAMED,
            UNNAMED.replace("a,3", "c,3").replace("b,4", "a,4").replace("c,3", "b,3"),
            "'b', option 1 of the file",
        ),
        (ITEMS, ITEMS.replace("3,2,1", "8,5,2", 1), "item 2 of the file (value 8, weight 5, deviation 2) has no"),
        (ITEMS, ITEMS.replace("3,2,1\n", "", 1), "item 3 of the certificate"),
    ],
)
def test_the_first_difference_is_named(compare, solved, offered, difference):
    done = compare(solved, offered)
    assert done.code == 1
    assert difference in done.out
    assert "VERIFIED" not in done.out


def test_items_do_not_match_the_same_rows_in_groups(table, tmp_path):
    plan = tmp_path / "plan.json"
    knapcert("solve", table, *MODEL, "--at-most-one", "--certificate", plan)
    items = written(tmp_path / "items.csv", "value,weight,deviation\n3,2,0.5\n4,2,1\n")
    assert "has several options" in knapcert("check", plan, "--against", items, *MODEL).out


@pytest.mark.parametrize(
    ("options", "difference"),
    [
        (["--capacity", "9.5"], "the capacity is 9 in the certificate, but 9.5 here"),
        (["--gamma", "2"], "gamma is 1 in the certificate, but 2 here"),
        (["--minimize"], "the objective is"),
        (["--at-least"], "the total weight is"),
        (["--at-most-one"], "the number of picks in a group is exactly one"),
        (["--uncertain", "value"], "the uncertain figure is the weight"),
    ],
)
def test_other_options_are_a_mismatch(plan, table, options, difference):
    done = knapcert("check", plan, "--against", table, *MODEL, *options, "--json")
    assert (done.code, done.json["verified"], done.json["matches"], done.json["upper"]) == (1, False, False, None)
    assert difference in done.json["message"]
