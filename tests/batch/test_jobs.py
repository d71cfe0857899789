import json
import sys
from dataclasses import replace
from fractions import Fraction

import pytest

import knapcert
import knapcheck
from knapcert.batch.jobs import Task, run_task
from knapcert.cli.main import run
from knapcert.cli.manifest import read_manifest
from tests.batch.helpers import contents, run_here, summary
from tests.sweep.test_command import MENUS, MODEL


def test_each_job_equals_a_separate_solve(folder, capsys, monkeypatch):
    (folder / "own.csv").write_text("Item|Profit|Cost\na|5|4\nb|4|3\nc|3|2\n")
    (folder / "model.lp").write_text(MODEL)
    (folder / "deviations.txt").write_text("Gamma:1\na:1\nb:2\nc:3\n")
    jobs = {
        "servers.csv,60,2,,,,,,,": "servers.csv --capacity 60 --gamma 2",
        'servers.csv,20,"2,5",yes,,,,,,': "servers.csv --capacity 20 --gamma 2.5 --at-most-one",
        "servers.csv,60,1,no,Value,0.5,,,,": "servers.csv --capacity 60 --gamma 1 --uncertain value --gap 0.5",
        "servers.csv,3,1,,,,,,,too small": "servers.csv --capacity 3 --gamma 1",
        "own.csv,5,,,,,value=Profit; weight=Cost,|,,": "own.csv --capacity 5 --column value=Profit --column weight=Cost"
        " --delimiter |",
        "model.lp,,,,,,,,deviations.txt,": "model.lp --deviations deviations.txt",
    }
    header = "Table,capacity,gamma,--at-most-one,uncertain,gap,column,delimiter,deviations,note"
    (folder / "jobs.csv").write_text("\n".join([header, *jobs]))
    assert run(["batch", str(folder / "jobs.csv"), "--out", str(folder / "out"), "--workers", "2"]) == 0
    assert "1 infeasible" in capsys.readouterr().out
    monkeypatch.chdir(folder)
    for row, arguments in zip(summary(folder), jobs.values(), strict=True):
        run(["solve", *arguments.split(), "--json", "-o", "picks.csv", "--certificate", "proof.json"])
        alone = json.loads(capsys.readouterr().out)
        assert all(row[key] == (alone[key] or "") for key in ("status", "value", "lower", "upper"))
        assert (folder / "out" / row["certificate"]).read_bytes() == (folder / "proof.json").read_bytes()
        assert knapcheck.verify(folder / "out" / row["certificate"])
        if alone["selection"] is not None:
            assert (folder / "out" / row["picks"]).read_bytes() == (folder / "picks.csv").read_bytes()


def test_price_menus(folder, capsys):
    (folder / "menus.csv").write_text(MENUS)
    run_here(folder, "table,target_ratio,gamma\nmenus.csv,0.87,1")
    run(["price", str(folder / "menus.csv"), "--target-ratio", "0.87", "--gamma", "1", "--json"])
    assert summary(folder)[0]["value"] == json.loads(capsys.readouterr().out)["value"]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("missing.csv,60,1,,", "cannot read"),
        ("-,60,1,,", "cannot read"),
        (",60,1,,", "row 3, column 'table': the cell is empty"),
        ("jobs.csv,60,1,,", "there is no column"),
        ("servers.csv,sixty,1,,", "'sixty' is not a number"),
        ('servers.csv,"1,250",1,,', "'1,250' is ambiguous; write 1250 or 1.250"),
        ("servers.csv,60,-1,,", "negative"),
        ("servers.csv,60,,,", "gamma is required"),
        ("servers.csv,60,1,maybe,", "row 3, column 'minimize': 'maybe'"),
        ("servers.csv,60,1,,highs", "no certificate"),
    ],
)
def test_a_bad_job_costs_only_itself(folder, row, cause):
    run_here(folder, f"table,capacity,gamma,minimize,method\nservers.csv,60,1,,\n{row}\nservers.csv,60,2,,")
    rows = summary(folder)
    assert [row["status"] for row in rows] == ["optimal", "error", "optimal"]
    assert cause in rows[1]["error"]
    assert len({row["name"] for row in rows}) == 3


def test_the_exit_code_says_that_a_job_failed(folder, capsys):
    (folder / "jobs.csv").write_text("name,table\nnorth,missing.csv")
    assert run(["batch", str(folder / "jobs.csv"), "--out", str(folder / "out")]) == 1
    assert "job north: cannot read" in capsys.readouterr().err


def test_a_certificate_that_fails_its_check_is_not_kept(folder, monkeypatch):
    solve = knapcert.solve

    def overclaiming(problem, **options):
        result = solve(problem, **options)
        return replace(result, _certify=lambda: replace(result.certificate(), lower=Fraction(10**6)))

    monkeypatch.setattr("knapcert.batch.jobs.solve", overclaiming)
    run_here(folder, "table,capacity,gamma\nservers.csv,60,1")
    assert "the check failed" in summary(folder)[0]["error"]
    assert list(contents(folder)) == ["summary.csv"]


def test_a_task_needs_no_disk(folder):
    (folder / "jobs.csv").write_text("table,capacity,gamma\nservers.csv,60,1")
    task = Task.of(0, *read_manifest(str(folder / "jobs.csv")))
    (folder / "servers.csv").unlink()
    assert run_task(task).files.keys() == {"picks", "certificate"}


@pytest.mark.parametrize(
    ("header", "arguments", "cause"),
    [
        ("table,capacity,store", [], "the column 'store' is no option of a job"),
        ("table,capacity,minimise", [], "'minimize'"),
        ("file,capacity,gamma", [], "there is no column 'table'"),
        ("table,capacity,gamma", ["--scheduler", "tcp://127.0.0.1:1"], 'pip install ".[dask]"'),
    ],
)
def test_a_fault_of_the_whole_batch_stops_it_at_once(folder, capsys, monkeypatch, header, arguments, cause):
    monkeypatch.setitem(sys.modules, "distributed", None)
    (folder / "jobs.csv").write_text(f"{header}\nservers.csv,60,1")
    assert run(["batch", str(folder / "jobs.csv"), "--out", str(folder / "out"), *arguments]) == 2
    message = capsys.readouterr().err
    assert cause in message
    assert "--column" not in message
    assert not (folder / "out").exists()
