import dataclasses
import io
import os
import sys
from fractions import Fraction
from functools import partial
from typing import get_args

import pytest

import knapcert as library
import knapcheck
from knapcert.cli.inputs import search_arguments
from knapcert.cli.options.search import SearchOptions
from knapcert.model.figures import bounds_text
from knapcert.results.answers import DEFAULT_MEMORY_LIMIT, BoundMethod, SolveMethod
from tests.cli.commands import MODEL, TABLE, knapcert, written


def test_json_is_one_object_with_exact_text(table):
    done = knapcert("solve", table, *MODEL, "--check", "--json")
    assert (done.code, done.err) == (0, "")
    assert done.json == {
        "status": "optimal",
        "value": "12",
        "lower": "12",
        "upper": "12",
        "selection": {"a": "big", "b": "small"},
        "method": "sweep",
        "proved": True,
        "stopped": None,
        "nominal_value": "12",
        "nominal_weight": "7",
        "worst_weight": "9",
        "deviating": {"a": "1"},
        "constraints": [
            {
                "name": "capacity",
                "nominal": "7",
                "worst": "9",
                "at_least": None,
                "at_most": "9",
                "slack": "0",
                "binding": True,
                "gamma": "1",
                "deviating": {"a": "1"},
            }
        ],
        "verified": True,
        "conflict": None,
        "warnings": [],
    }


def test_the_summary_shows_the_worst_case(table):
    assert knapcert("solve", table, "--capacity", "9.5", "--gamma", "1.5").out.splitlines() == [
        "Model        4 options in 2 groups; one pick from each; gamma 1.5 on the weight",
        "             Read as options in groups: group, option, value, weight, deviation",
        "Status       optimal",
        "Value        12",
        "Bounds       both 12 (gap 0)",
        "Weight       7 nominal, 9.5 in the worst case; capacity at most 9.5",
        "Picks        2 of 2 groups",
        "               a: big",
        "               b: small",
        "Worst case   the weight rises by 2.5 through 2 picks (gamma 1.5)",
        "               a: big, by 2",
        "               b: small, by 0.5 of 1",
    ]


def test_the_summary_of_a_large_plan_is_short(tmp_path):
    items = written(tmp_path / "items.csv", "value,weight,deviation\n" + "2,1,1\n" * 500)
    lines = knapcert("solve", items, "--capacity", "400", "--gamma", "100").out.splitlines()
    assert len(lines) < 20
    assert "Picks        300 of 500 items" in lines
    assert lines[-1].endswith("... and 97 more")


def test_bounds_are_rounded_outwards():
    assert bounds_text(Fraction(2, 3), Fraction(4, 3)) == "0.666666666666 to 1.33333333334 (gap 0.666667, 50%)"
    assert bounds_text(Fraction(-4, 3), Fraction(0)).startswith("-1.33333333334 to 0 (gap 1.33333, 100%)")


@pytest.mark.parametrize(
    ("options", "value", "selection"),
    [
        (["--capacity", "7", "--at-most-one"], "8", {"a": "big"}),
        (["--capacity", "5", "--minimize", "--at-least"], "12", {"a": "big", "b": "small"}),
        (["--capacity", "9", "--uncertain", "value"], "12", {"a": "big", "b": "big"}),
        (["--capacity", "-1", "--at-least", "--minimize", "--at-most-one"], "0", {}),
    ],
)
def test_variants(table, options, value, selection):
    answer = knapcert("solve", table, "--gamma", "1", *options, "--check", "--json").json
    assert (answer["value"], answer["selection"], answer["verified"]) == (value, selection, True)


@pytest.mark.parametrize(
    ("capacity", "code"), [("-0.3", 0), ("-3e-1", 0), ("-3/10", 0), ("-0.30000000000000000000001", 1)]
)
def test_numbers_on_the_command_line_are_exact(tmp_path, capacity, code):
    table = written(tmp_path / "signed.csv", "group,value,weight\na,1,-0.1\nb,1,-0.2\n")
    assert knapcert("solve", table, "--capacity", capacity).code == code


def test_standard_input_and_reading_options(monkeypatch):
    text = TABLE.replace(",", ";").replace(".", ",").replace("value", "Profit").replace("big", "groß")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode("cp850"))))
    options = ["--column", "value=Profit", "--delimiter", ";", "--decimal", ",", "--encoding", "cp850"]
    assert knapcert("solve", "-", *MODEL, *options, "--json").json["selection"] == {"a": "groß", "b": "small"}


@pytest.mark.parametrize("name", ["plan.json", "plan.json.gz"])
def test_the_check_reads_the_bytes_that_are_written(table, tmp_path, monkeypatch, name):
    seen, verify = [], knapcheck.verify
    monkeypatch.setattr(knapcheck, "verify", lambda content: seen.append(content) or verify(content))
    done = knapcert("solve", table, *MODEL, "--certificate", tmp_path / name, "--check", "-o", tmp_path / "picks.csv")
    assert done.code == 0
    assert seen == [(tmp_path / name).read_bytes()]
    assert seen[0].startswith(b"\x1f\x8b") == name.endswith(".gz")
    assert (tmp_path / "picks.csv").read_text().splitlines()[1:] == ["a,big,8,5,2", "b,small,4,2,1"]


def test_a_failed_check_exits_3_and_keeps_old_files(table, tmp_path, monkeypatch):
    to_bytes = library.Certificate.to_bytes
    false_claim = {"lower": Fraction(13), "upper": Fraction(13)}
    monkeypatch.setattr(
        library.Certificate, "to_bytes", lambda self, **how: to_bytes(dataclasses.replace(self, **false_claim), **how)
    )
    old = [written(tmp_path / name, "old") for name in ("plan.json", "picks.csv")]
    done = knapcert("solve", table, *MODEL, "--certificate", old[0], "-o", old[1], "--check", "--json")
    assert (done.code, done.json["verified"]) == (3, False)
    assert "the check failed" in done.err
    assert [path.read_text() for path in old] == ["old", "old"]


def test_the_check_goes_past_a_default_limit_and_says_so(table, monkeypatch):
    monkeypatch.setattr(knapcheck, "verify", partial(knapcheck.verify, limits=knapcheck.Limits(work=1)))
    done = knapcert("solve", table, *MODEL, "--check")
    assert done.code == 0
    assert "verified by knapcheck" in done.out
    assert "--max-work" in done.out


def interrupt(*arguments, **options):
    raise KeyboardInterrupt


def test_ctrl_c_in_the_check_keeps_the_answer(table, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(knapcheck, "verify", interrupt)
        done = knapcert("solve", table, *MODEL, "--certificate", tmp_path / "plan.json", "--check", "--json")
    assert (done.code, done.json["value"], done.json["verified"]) == (130, "12", None)
    assert knapcheck.verify(tmp_path / "plan.json").upper == 12


def test_ctrl_c_while_reading_exits_130(table, monkeypatch):
    monkeypatch.setattr("knapcert.cli.inputs.read_problem", interrupt)
    done = knapcert("solve", table, *MODEL)
    assert (done.code, done.out) == (130, "")


@pytest.mark.parametrize("command", ["solve", "bound"])
def test_infeasibility_exits_1_with_a_certificate(table, tmp_path, command):
    done = knapcert(
        command, table, "--capacity", "4.9", "--gamma", "1", "--certificate", tmp_path / "no.json", "--json"
    )
    assert done.code == 1
    assert [done.json[key] for key in ("status", "value", "lower", "upper", "selection")] == ["infeasible", *[None] * 4]
    assert knapcheck.verify(tmp_path / "no.json").kind == "infeasible"


def test_infeasibility_leaves_old_picks_and_says_so(table, tmp_path):
    picks = written(tmp_path / "picks.csv", "old")
    done = knapcert("solve", table, "--capacity", "1", "--gamma", "1", "-o", picks)
    assert done.out.splitlines()[2:] == [
        "Status       infeasible: no selection weighs at most 1 in the worst case",
        "Would do     a capacity of 5, in place of 1",
    ]
    assert "was not written" in done.err
    assert picks.read_text() == "old"


@pytest.mark.parametrize("method", get_args(SolveMethod))
def test_every_method_of_solve(table, method):
    answer = knapcert("solve", table, *MODEL, "--method", method, "--json").json
    assert Fraction(answer["lower"]) <= 12 <= Fraction(answer["upper"])
    assert (answer["method"], answer["proved"]) == (method, method not in ("clique", "highs"))
    assert ("not proved" in knapcert("solve", table, *MODEL, "--method", method).out) != answer["proved"]


@pytest.mark.parametrize("method", get_args(BoundMethod))
def test_every_method_of_bound(table, method):
    # At the threshold 1 the room is 6.5 and the least load 4. The rest buys 2.5/4 of a's upgrade, which is worth 5.
    # The threshold 0 is as good: room 7.5, least load 5.5, and 2/4.5 of it is less. So M = 7 + 25/8.
    options = ["--capacity", "7.5", "--gamma", "1", "--method", method]
    answer = knapcert("bound", table, *options, "--json").json
    assert (answer["status"], answer["value"], answer["work"]["thresholds"]) == ("bounded", None, 5)
    lower, upper = Fraction(answer["lower"]), Fraction(answer["upper"])
    assert lower <= Fraction(81, 8) <= upper <= lower + Fraction(1, 10**4)
    assert f"Work         {method}: 5 thresholds" in knapcert("bound", table, *options).out


def test_a_bound_has_a_certificate(table, tmp_path):
    answer = knapcert("bound", table, *MODEL, "--certificate", tmp_path / "bound.json", "--check", "--json").json
    verdict = knapcheck.verify(tmp_path / "bound.json")
    assert (verdict.kind, verdict.upper, answer["verified"]) == ("lp_bound", Fraction(answer["upper"]), True)


@pytest.mark.parametrize(("command", "method"), [("solve", "highs"), ("solve", "clique"), ("bound", "scan")])
def test_a_method_without_a_certificate_says_so_before_reading(command, method):
    knapcert(command, "absent.csv", "--method", method, "--check").refused(method, "no certificate")


@pytest.mark.parametrize(
    ("options", "phrases"),
    [
        (["--gamma", "1"], ["--capacity is required"]),
        (["--capacity", "9"], ["--gamma is required"]),
        (["--capacity", "nan", "--gamma", "1"], ["--capacity", "'nan'"]),
        (["--capacity", "9", "--gamma", "-1"], ["--gamma", "negative"]),
        ([*MODEL, "--gap", "-0.1"], ["--gap", "negative"]),
        ([*MODEL, "--time-limit", "soon"], ["--time-limit", "'soon'"]),
        ([*MODEL, "--memory-limit", "512"], ["--memory-limit", "with a unit"]),
        ([*MODEL, "--column", "value"], ["--column", "OURS=THEIRS"]),
        ([*MODEL, "--column", "value=a", "--column", "value=b"], ["--column", "twice"]),
        ([*MODEL, "--deviations", "robust.txt"], ["--deviations", ".mps"]),
    ],
)
def test_bad_options(table, options, phrases):
    knapcert("solve", table, *options, "--json").refused(*phrases)


def test_a_bad_cell_is_placed(tmp_path):
    table = written(tmp_path / "bad.csv", TABLE.replace("8,5", "8,heavy"))
    knapcert("solve", table, *MODEL).refused("bad.csv", "row 3", "'weight'", "'heavy'")


@pytest.mark.parametrize(("text", "size"), [("1GiB", DEFAULT_MEMORY_LIMIT), ("500MB", 5 * 10**8), ("1.5 k", 1536)])
def test_memory_sizes(text, size):
    assert search_arguments(SearchOptions(memory_limit=text))["memory_limit"] == size


def test_outputs_are_checked_before_reading(tmp_path):
    knapcert("solve", "absent.csv", "-o", tmp_path / "no" / "picks.csv").refused("cannot write", "folder")
    knapcert("solve", "absent.csv", "-o", tmp_path / "picks.parquet").refused("cannot write", ".xlsx")
    knapcert("solve", "absent.csv", "--certificate", tmp_path).refused("cannot write", "folder")
    knapcert("solve", "absent.csv", "--certificate", "-").refused("--certificate", "name of a file")


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_an_output_is_never_an_input_or_another_output(table, tmp_path, link):
    link(table, tmp_path / "alias.csv")
    knapcert("solve", table, *MODEL, "-o", tmp_path / "alias.csv").refused("--output", "an input")
    knapcert("solve", table, *MODEL, "-o", tmp_path / "x", "--certificate", f"{tmp_path}/./x").refused("--output")
    assert table.read_text() == TABLE


def test_labels_are_neither_markup_nor_control_codes(tmp_path):
    text = 'group,option,value,weight,deviation\n[bold]a[/],"x\x1b[2J\nStatus",1,1,1\n'
    done = knapcert("solve", written(tmp_path / "odd.csv", text), *MODEL)
    assert r"[bold]a[/]: x\x1b[2J\nStatus" in done.out
    assert "\x1b" not in done.out


def test_version_and_usage():
    assert knapcert("--version").out == f"knapcert {library.__version__}\n"
    assert knapcert("solve").code == knapcert("unheard-of").code == 2
