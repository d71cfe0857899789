"""Whole processes, from start to exit."""

import os
import subprocess
import sys
from functools import partial
from itertools import count
from pathlib import Path

import pytest

from benchmarks.harness.cases import write_table
from benchmarks.harness.records import ROOT

SCRIPTS = Path(sys.executable).parent
SOLVE = [SCRIPTS / "knapcert", "solve", ROOT / "examples" / "servers.csv", "--capacity", "60", "--gamma", "2"]
IMPORTS = [sys.executable, "-c", "import numpy, typer"]


def process(command, **variables):
    return partial(subprocess.run, command, check=True, capture_output=True, text=True, env=os.environ | variables)


@pytest.fixture(autouse=True)
def cached_bytecode(monkeypatch, tmp_path):
    """An installed package has its bytecode, whatever this shell says."""
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
    monkeypatch.setenv("PYTHONPYCACHEPREFIX", str(tmp_path.parent / "bytecode"))


@pytest.mark.design(rounds=7)
def test_start(trial, tmp_path):
    certificate, caches = tmp_path / "plan.json", count()
    process([*SOLVE, "--certificate", certificate])()
    answers = trial.compare(
        {
            "first": lambda: process(SOLVE, NUMBA_CACHE_DIR=str(tmp_path / f"empty-{next(caches)}"))(),
            "imports": process(IMPORTS),
            "check": process([SCRIPTS / "knapcheck", certificate]),
            "help": process([SCRIPTS / "knapcert", "--help"]),
        }
    )
    assert "optimal" in answers["first"].stdout.lower()


@pytest.mark.design(families=["many_breakpoints"], groups=[20_000], seeds=[701], rounds=1)
def test_large_start(trial, case, tmp_path):
    """A table that is worth compiling for: with an empty cache, and then with the one that this leaves."""
    table = tmp_path / "table.csv"
    write_table(case, table)
    solve = process([*SOLVE[:2], table, "--capacity", "0", "--gamma", "100"], NUMBA_CACHE_DIR=str(tmp_path / "cache"))
    answers = [trial.compare({"first": solve}, warm=False)["first"], trial.once("later", solve)]
    assert all("optimal" in answer.stdout.lower() for answer in answers)
