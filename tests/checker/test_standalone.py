"""An auditor can run the checker with nothing installed."""

import ast
import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import knapcheck
from tests.checker.making import CORPUS

FOLDER = Path(knapcheck.__file__).parent
CORE = sorted(path for path in FOLDER.rglob("*.py") if path.parent.name != "lp")
TINY = CORPUS / "valid" / "tiny.json"


@pytest.fixture
def python_beside_a_copy(tmp_path):
    shutil.copytree(FOLDER, tmp_path / "knapcheck", ignore=shutil.ignore_patterns("__pycache__"))

    def run(*arguments):
        command = [sys.executable, "-S", "-E", *arguments]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)

    return run


def nodes(paths):
    return [node for path in paths for node in ast.walk(ast.parse(path.read_bytes()))]


def imports(paths):
    names = {alias.name for node in nodes(paths) if isinstance(node, ast.Import) for alias in node.names}
    names |= {node.module for node in nodes(paths) if isinstance(node, ast.ImportFrom) and node.level == 0}
    return {name.split(".")[0] for name in names}


def test_nothing_rests_on_assert():
    assert not [node for node in nodes(FOLDER.rglob("*.py")) if isinstance(node, ast.Assert)]


def test_only_the_second_opinion_names_other_packages():
    assert imports(CORE) <= sys.stdlib_module_names
    assert imports(list(FOLDER.rglob("*.py"))) - sys.stdlib_module_names == {"highspy", "numpy"}


def test_a_check_loads_nothing_outside_the_standard_library():
    script = "import sys; before = set(sys.modules); from knapcheck.cli import main; main(sys.argv[1:])"
    script += "; print(*set(sys.modules) - before)"
    output = subprocess.run([sys.executable, "-c", script, TINY], capture_output=True, text=True, check=True).stdout
    loaded = output.splitlines()[-1].split()
    assert {name.split(".")[0] for name in loaded} - sys.stdlib_module_names == {"knapcheck"}
    assert "knapcheck.lp" not in loaded


def test_the_copied_folder_runs_alone(python_beside_a_copy):
    run = python_beside_a_copy("-m", "knapcheck", TINY, "--lp")
    assert (run.returncode, run.stderr) == (0, "")
    assert run.stdout.startswith("VERIFIED: ")
    assert "none, because it needs highspy" in run.stdout


@pytest.mark.parametrize("flag", ["-O", "-OO"])
def test_optimised_python_gives_the_same_verdicts(python_beside_a_copy, flag):
    paths = sorted(CORPUS.glob("*/*"))
    script = "import sys, json, knapcheck; print(json.dumps([repr(knapcheck.verify(p)) for p in sys.argv[1:]]))"
    assert json.loads(python_beside_a_copy(flag, "-c", script, *paths).stdout) == [
        repr(knapcheck.verify(path)) for path in paths
    ]
