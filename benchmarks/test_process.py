"""Whole processes, from start to exit."""

import os
import subprocess
import sys
from functools import partial
from itertools import count
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from benchmarks.harness.cases import Modelled, write_table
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


def start_thrice(trial, cache, table, *options):
    """From an empty cache. The second run may compile what the first ran uncompiled."""
    solve = process([SCRIPTS / "knapcert", "solve", table, *options], NUMBA_CACHE_DIR=str(cache))
    answers = [trial.compare({"first": solve}, warm=False)["first"], trial.once("second", solve)]
    answers.append(trial.once("third", solve))
    assert all("optimal" in answer.stdout.lower() for answer in answers)


@pytest.mark.design(families=["many_breakpoints"], groups=[20_000], seeds=[701], rounds=1)
def test_large_start(trial, case, tmp_path):
    """A table that is worth compiling for."""
    write_table(case, tmp_path / "table.csv")
    start_thrice(trial, tmp_path / "cache", tmp_path / "table.csv", "--capacity", "0", "--gamma", "100")


@pytest.mark.design(listed=lambda seed: [Modelled(family="shop_cap", groups=2000, seed=seed)], seeds=[801], rounds=1)
def test_several_start(trial, case, tmp_path):
    """Several constraints have kernels of their own."""
    arrays = case.arrays()
    given, [cap] = arrays.arguments, arrays.constraints
    groups, options = np.indices(given["value"].shape)
    columns = {"group": groups, "option": options, "value": given["value"], "weight": given["weight"]}
    columns["changed"] = cap["terms"]
    pl.DataFrame({name: column.ravel() for name, column in columns.items()}).write_csv(tmp_path / "shop.csv")
    limits = ["--capacity", str(given["capacity"]), "--subject-to", f"changed <= {cap['at_most']}"]
    start_thrice(trial, tmp_path / "cache", tmp_path / "shop.csv", *limits)
