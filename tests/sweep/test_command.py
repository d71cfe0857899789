import csv
import json
import shutil
import sys
from dataclasses import replace
from fractions import Fraction

import pytest

import knapcheck
from knapcert.cli.main import run
from knapcert.search import solving

SERVERS = ["servers.csv", "--capacity", "60"]
MENUS = """product,price,demand,demand_deviation,reference_price
tea,8,120,40,10
tea,10,80,20,10
tea,12,50,10,10
jam,3,200,90,4
jam,4,120,30,4
jam,5,70,10,4
"""
MODEL = """Maximize
 profit: 5 a + 4 b + 3 c
Subject To
 room: 2 a + 3 b + 1 c <= 6
Binary
 a b c
End
"""


@pytest.fixture(autouse=True)
def _in_a_folder_with_the_example(pytestconfig, tmp_path, monkeypatch):
    shutil.copy(pytestconfig.rootpath / "examples" / "servers.csv", tmp_path)
    monkeypatch.chdir(tmp_path)


def answer(capsys, *arguments):
    assert run([*arguments, "--json"]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize(
    ("single", "arguments"),
    [
        ("solve", SERVERS),
        ("solve", [*SERVERS, "--minimize", "--at-least", "--uncertain", "value"]),
        ("solve", ["model.lp", "--deviations", "deviations.txt"]),
        ("price", ["menus.csv", "--target-ratio", "0.87", "--band", "0.25"]),
    ],
)
def test_every_kind_of_input_equals_separate_runs(capsys, tmp_path, single, arguments):
    (tmp_path / "menus.csv").write_text(MENUS)
    (tmp_path / "model.lp").write_text(MODEL)
    (tmp_path / "deviations.txt").write_text("Gamma:1\na:1\nb:2\nc:3\n")
    points = answer(capsys, "sweep", *arguments, "--gamma", "2,0:0.5:0.5")["points"]
    assert [point["gamma"] for point in points] == ["2", "0", "0.5"]
    assert Fraction(points[0]["loss"]) > 0
    for point in points:
        alone = answer(capsys, single, *arguments, "--gamma", point["gamma"])
        assert all(point[key] == alone[key] for key in ("status", "value", "lower", "upper"))


def test_the_files_agree_with_the_json(capsys, tmp_path):
    outputs = ["-o", "points.csv", "--certificates", "proofs/all", "--plot", "plot.svg", "--check"]
    document = answer(capsys, "sweep", "servers.csv", "--capacity", "27", "--gamma", "1/3,1,5,1e-300", *outputs)
    assert document["verified"] is True
    with (tmp_path / "points.csv").open() as file:
        for row, point in zip(csv.DictReader(file), document["points"], strict=True):
            assert row == {key: "" if cell is None else str(cell) for key, cell in point.items()}
    verdicts = {path.name: knapcheck.verify(path) for path in (tmp_path / "proofs" / "all").iterdir()}
    assert [verdict.verified for verdict in verdicts.values()] == [True] * 4
    assert verdicts["gamma-1_3.json"].lower == Fraction(document["points"][0]["value"])
    assert verdicts["gamma-5.json"].kind == "infeasible"
    assert "</svg>" in (tmp_path / "plot.svg").read_text()


def test_the_summary_rounds_the_risk_up_and_states_its_assumptions(capsys):
    assert run(["sweep", *SERVERS, "--gamma", "6", "--draws", "0"]) == 0
    heading, row, *notes = capsys.readouterr().out.splitlines()
    assert (heading.split()[-1], row.split()[-1]) == ("risk", "1.57%")  # 4/256 is 1.5625%
    assert all(word in " ".join(notes) for word in ("independently", "symmetrically"))


def test_a_failed_check_writes_nothing(monkeypatch, tmp_path, capsys):
    solve = solving.solve

    def overclaiming(problem, **options):
        result = solve(problem, **options)
        return replace(result, _certify=lambda: replace(result.certificate(), lower=result.lower + 1))

    monkeypatch.setattr(solving, "solve", overclaiming)
    assert run(["sweep", *SERVERS, "--check", "-o", "points.csv"]) == 3
    assert "witness" in capsys.readouterr().err
    assert not (tmp_path / "points.csv").exists()


def test_ctrl_c_still_writes_the_points(monkeypatch, tmp_path):
    solve = solving.solve
    monkeypatch.setattr(
        solving, "solve", lambda *given, **options: replace(solve(*given, **options), stopped="interrupt")
    )
    assert run(["sweep", *SERVERS, "--gamma", "0,1", "-o", "points.csv"]) == 130
    with (tmp_path / "points.csv").open() as file:
        assert [row["status"] for row in csv.DictReader(file)] == ["optimal", "unknown"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--gamma", "1,x"], "'x' is not a number"),
        (["--plot", "plot.pdf"], ".png or .svg"),
        (["--plot", "plot.png"], 'pip install ".[plot]"'),
        (["-o", "servers.csv"], "an input"),
        (["-o", "points.parquet"], ".xlsx"),
        (["--certificates", "servers.csv"], "it is a file"),
        (["--check", "--method", "highs"], "no certificate"),
    ],
)
def test_bad_usage_is_refused_before_any_solve(monkeypatch, capsys, arguments, cause):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    monkeypatch.setattr(solving, "solve", None)
    assert run(["sweep", *SERVERS, *arguments]) == 2
    assert cause in capsys.readouterr().err
