"""Constraints, numbers and warnings in a manifest, and the folders of the release."""

import shutil
from pathlib import Path

import pytest
import xlsxwriter

from knapcert.cli.manifest import read_manifest
from tests.batch.helpers import contents, run_here, summary
from tests.cli.commands import process

RELEASE = Path(__file__).parent / "release"
PLAN = "option;value;weight;deviation\na;10;1.100;20,5\nb;7;600;10\n"
SHOP = "group,option,value,hours,tier\nnorth,keep,3,0,x\nnorth,cut,8,5,x\nsouth,keep,4,0,y\nsouth,cut,6,4,y\n"
UNPROTECTED = "option,value,weight,spread\na,10,5,2\nb,7,4,1\n"


def capacities(folder, text):
    (folder / "jobs.csv").write_text(text, encoding="utf-8")
    return [(job.reading.get("capacity"), len(job.warnings)) for job in read_manifest(str(folder / "jobs.csv"))]


def test_a_decimal_comma_makes_a_point_mean_thousands(folder):
    (folder / "plan.csv").write_text(PLAN)
    run_here(folder, "name;table;capacity;gamma\nbig;plan.csv;1.250;0,5\n")
    assert [(row["value"], row["warnings"]) for row in summary(folder)] == [("10", "")]


@pytest.mark.parametrize(
    ("text", "read"),
    [
        ("table,capacity\na,1.250", [(1.25, 0)]),
        ("table;capacity\na;1.250", [(1.25, 1)]),
        ("table;capacity\na;1.250\nb;0.5", [(1.25, 0), (0.5, 0)]),
        ("table;capacity\na;1,250\nb;2.000,5", [(1.25, 0), (2000.5, 0)]),
        ('table,capacity\na,"1,250"\nb,"$2,000.50"\nc,50%', [(1250, 0), (2000.5, 0), (0.5, 0)]),
        ("table;capacity;subject_to\na;1.250;hours <= 2,5", [(1250, 0)]),
        ("table;capacity;subject_to\na;3.000;hours <= 2.5\nb;40,5;", [(3000, 0), (40.5, 0)]),
        ("table;capacity\na;3.000\nb;40,5\nc;0.5", [(3, 1), (40.5, 0), (0.5, 0)]),
    ],
)
def test_numbers_share_one_mark(folder, text, read):
    assert capacities(folder, text) == read


@pytest.mark.parametrize("header", ["note", "Remarks", "Comment"])
def test_a_column_of_the_users_own_text_is_not_read(folder, header):
    assert capacities(folder, f"table,capacity,{header}\na,5,for Monday") == [(5, 0)]


def test_a_rules_limits_share_the_mark_and_its_labels_do_not(folder):
    (folder / "jobs.csv").write_text(
        'table;gamma;subject_to\na;0,5;"1.250 <= hours <= 2.500; a=1.250 requires b=1.250"'
    )
    band, link = read_manifest(str(folder / "jobs.csv"))[0].reading["constraints"]
    assert (band.at_least, band.at_most, link.one_of) == (1250, 2500, ["b=1.250"])


def test_a_workbooks_number_cell_has_no_mark(folder):
    with xlsxwriter.Workbook(folder / "jobs.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["table", "capacity", "gamma"])
        sheet.write_row(1, 0, ["a", 1.125, "0,5"])
    (job,) = read_manifest(str(folder / "jobs.xlsx"))
    assert (job.reading["capacity"], job.reading["gamma"], job.warnings) == (1.125, 0.5, ())


def test_constraints_and_a_change_to_their_file(folder):
    (folder / "shop.csv").write_text(SHOP)
    (folder / "rules.toml").write_text("[[constraint]]\nsum = 'hours'\nat_most = 5")
    manifest = """name,table,subject-to,constraints,force,picks
        text,shop.csv,hours <= 9; hours per tier <= 4,,,
        file,shop.csv,,rules.toml,south=cut,
        picks,shop.csv,hours <= 4,,,1:2
        missing,shop.csv,,other.toml,,
        """
    assert run_here(folder, manifest) == ["text", "file", "picks"]
    assert [row["value"] for row in summary(folder)] == ["9", "9", "13", ""]
    assert "other.toml" in summary(folder)[3]["error"]
    assert run_here(folder, manifest) == []
    (folder / "rules.toml").write_text("[[constraint]]\nsum = 'hours'\nat_most = 9")
    assert run_here(folder, manifest) == ["file"]
    assert summary(folder)[1]["value"] == "14"


def test_each_job_keeps_its_warnings(folder):
    (folder / "spread.csv").write_text(UNPROTECTED)
    manifest = "name,table,capacity,gamma,strict\nclean,servers.csv,60,1,yes\nloose,spread.csv,9,1,\n"
    for solved in (["clean", "loose"], []):
        assert run_here(folder, manifest) == solved
        clean, loose = summary(folder)
        assert clean["warnings"] == ""
        assert "--column deviation=spread" in loose["warnings"]
    assert run_here(folder, manifest.replace("9,1,", "9,1,yes")) == ["loose"]
    assert "spread" in summary(folder)[1]["error"]


def test_a_folder_of_the_release_resumes_and_only_a_misread_job_runs_again(tmp_path):
    folder = shutil.copytree(RELEASE, tmp_path / "batch")
    stored = contents(folder)
    assert run_here(folder, (folder / "jobs.csv").read_text()) == ["average"]
    rows = {row["name"]: row for row in summary(folder)}
    assert [rows[name]["status"] for name in ("plain", "tight", "model", "spread")] == [
        "optimal",
        "infeasible",
        "optimal",
        "optimal",
    ]
    assert "spread" in rows["spread"]["warnings"]
    assert rows["average"]["value"] == "9"
    assert all(contents(folder)[name] == stored[name] for name in stored if not name.startswith(("average", "summary")))


def test_accented_names_under_an_ascii_locale(folder):
    shutil.copy(folder / "servers.csv", folder / "menü.csv")
    (folder / "jobs.csv").write_text("name,table,capacity,gamma\nZürich,menü.csv,60,1\n", encoding="utf-8")
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    done = process("batch", "jobs.csv", "--out", "out", cwd=folder, environment=ascii_only)
    assert done.code == 0, done.err
    assert summary(folder)[0]["picks"] == "Zürich.picks.csv"
    assert (folder / "out" / "Zürich.picks.csv").exists()
    assert run_here(folder, (folder / "jobs.csv").read_text(encoding="utf-8")) == []
