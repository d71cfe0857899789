"""Whole processes, from start to exit."""

import compileall
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from benchmarks.harness.cases import Modelled, write_table
from benchmarks.harness.records import ROOT

SCRIPTS = Path(sys.executable).parent
SOLVE = [SCRIPTS / "knapcert", "solve", ROOT / "examples" / "servers.csv", "--capacity", "60", "--gamma", "2"]
IMPORTS = [sys.executable, "-c", "import numpy, typer"]


def process(command):
    return partial(subprocess.run, command, check=True, capture_output=True, text=True)


@pytest.fixture(autouse=True)
def cached_bytecode(monkeypatch):
    """An installed package has its bytecode before its first run, which a checkout lacks."""
    monkeypatch.delenv("PYTHONPYCACHEPREFIX", raising=False)
    monkeypatch.setattr(sys, "pycache_prefix", None)
    for package in ("solver/knapcert", "checker/knapcheck"):
        compileall.compile_dir(ROOT / package, quiet=1)


@pytest.mark.design(rounds=7)
def test_start(trial, tmp_path):
    certificate = tmp_path / "plan.json"
    process([*SOLVE, "--certificate", certificate])()
    answers = trial.compare(
        {
            "first": process(SOLVE),
            "imports": process(IMPORTS),
            "check": process([SCRIPTS / "knapcheck", certificate]),
            "help": process([SCRIPTS / "knapcert", "--help"]),
        }
    )
    assert "optimal" in answers["first"].stdout.lower()


def start_twice(trial, table, *options):
    """Nothing is compiled or cached by a first run, so it should take as long as the second."""
    solve = process([SCRIPTS / "knapcert", "solve", table, *options])
    answers = [trial.compare({"first": solve}, warm=False)["first"], trial.once("second", solve)]
    assert all("optimal" in answer.stdout.lower() for answer in answers)


@pytest.mark.design(families=["many_breakpoints"], groups=[20_000], seeds=[701], rounds=1)
def test_large_start(trial, case, tmp_path):
    write_table(case, tmp_path / "table.csv")
    start_twice(trial, tmp_path / "table.csv", "--capacity", "0", "--gamma", "100")


@pytest.mark.design(listed=lambda seed: [Modelled(family="shop_cap", groups=2000, seed=seed)], seeds=[801], rounds=1)
def test_several_start(trial, case, tmp_path):
    arrays = case.arrays()
    given, [cap] = arrays.arguments, arrays.constraints
    groups, options = np.indices(given["value"].shape)
    columns = {"group": groups, "option": options, "value": given["value"], "weight": given["weight"]}
    columns["changed"] = cap["terms"]
    pl.DataFrame({name: column.ravel() for name, column in columns.items()}).write_csv(tmp_path / "shop.csv")
    limits = ["--capacity", str(given["capacity"]), "--subject-to", f"changed <= {cap['at_most']}"]
    start_twice(trial, tmp_path / "shop.csv", *limits)
