"""The manual is true: its commands and its code run, and print what the pages show.

A page runs from top to bottom, in a folder that has only `examples` and `certificates`.

- In a `console` block, each command follows a `$`. It must exit 0, unless it ends in a comment such as `# exits 1`.
- A `python` block shares its names with the page's earlier ones. A `text` block straight after it is what it prints.
- The lines shown must be printed one after another. `...` skips any lines, as do the start and the end.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import knapcert
import knapcheck
from knapcert.cli.main import COMMANDS, run

ROOT = Path(__file__).parents[1]
PAGES = [
    ROOT / "README.md",
    *sorted(page for folder in ("docs", "examples", "certificates") for page in (ROOT / folder).glob("*.md")),
]
BLOCK = re.compile(r"^```(console|python)\n(.*?)^```\n(?:\n```text\n(.*?)^```)?", re.MULTILINE | re.DOTALL)


def text_of(page):
    return page.read_text(encoding="utf-8")


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def captured(function, *arguments):
    """What `function` returns, and what it prints on both streams, as a terminal would show it."""
    with tempfile.TemporaryFile("w+", encoding="utf-8") as screen, redirect_stdout(screen), redirect_stderr(screen):
        returned = function(*arguments)
        screen.seek(0)
        return returned, screen.read()


def run_command(command):
    """The exit code and the output. A plain knapcert command runs in this process, which saves its start-up."""
    program, *arguments = shlex.split(command, comments=True)
    if program == "knapcert" and not {"|", "<", ">", "&&"} & set(arguments):
        return captured(run, arguments)
    done = subprocess.run(command, shell=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, encoding="utf-8")
    return done.returncode, done.stdout


def is_shown_truly(shown, printed):
    remaining = "".join(f"\n{line.rstrip()}" for line in printed.splitlines()) + "\n"
    for passage in re.split(r"^ *\.\.\.$", shown, flags=re.MULTILINE):
        if passage.strip():
            _, found, rest = remaining.partition("\n" + passage.strip("\n") + "\n")
            if not found:
                return False
            remaining = "\n" + rest
    return True


@pytest.fixture
def clone(tmp_path, monkeypatch):
    for folder in ("examples", "certificates"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    return tmp_path


@pytest.mark.usefixtures("clone")
@pytest.mark.parametrize("page", [page for page in PAGES if BLOCK.search(text_of(page))], ids=name_of)
def test_the_page_runs_and_prints_what_it_shows(page):
    namespace = {"__name__": "example"}
    for language, block, output in BLOCK.findall(text_of(page)):
        if language == "python":
            _, printed = captured(exec, compile(block, page.name, "exec"), namespace)
            assert is_shown_truly(output, printed), f"{block}\n{printed}"
            continue
        for example in re.split(r"^\$ ", block.replace("\\\n", ""), flags=re.MULTILINE)[1:]:
            command, _, shown = example.partition("\n")
            stated = re.search(r"# exits (\d+)$", command)
            code, printed = run_command(command)
            assert code == (int(stated[1]) if stated else 0), f"{command}\n{printed}"
            assert is_shown_truly(shown, printed), f"{command}\n{printed}"


@pytest.mark.parametrize("shown", ["two\none", "one\nthree", "on", "one\n...\none", "four"])
def test_output_that_was_not_printed_is_noticed(shown):
    assert is_shown_truly("one\n...\nthree", "one\ntwo\nthree")
    assert not is_shown_truly(shown, "one\ntwo\nthree")


def outputs_of(notebook):
    """Each cell's text, and the formats that it displays. A stream may arrive in any number of pieces."""
    return [
        (
            "".join(output.get("text") or output.data["text/plain"] for output in cell.outputs),
            [sorted(output.data) for output in cell.outputs if "data" in output],
        )
        for cell in notebook.cells
        if cell.cell_type == "code"
    ]


def test_the_notebook_runs_and_gives_its_stored_output(clone):
    notebook = nbformat.read(clone / "examples" / "prices.ipynb", as_version=4)
    stored = outputs_of(notebook)
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": clone / "examples"}}).execute()
    assert outputs_of(notebook) == stored


def test_the_reference_lists_every_command_and_name():
    commands, names = (text_of(ROOT / "docs" / page) for page in ("commands.md", "api.md"))
    assert [command for command in COMMANDS if f"`knapcert {command}`" not in commands] == []
    assert [name for name in (*knapcert.__all__, *knapcheck.__all__) if f"`{name}`" not in names] == []


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_the_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)(?:#([^)]*))?\)", text_of(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(target), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_the_map_of_the_paper_names_real_files_and_invariants():
    from knapcert.testing import INVARIANTS

    rows = "\n".join(re.findall(r"^\|.*", text_of(ROOT / "docs" / "paper.md"), re.MULTILINE))
    files, invariants = re.findall(r"`([\w/]+\.py)`", rows), re.findall(r"\*([a-z-]+)\*", rows)
    assert files
    assert invariants
    assert [
        file for file in files if not any((ROOT / top / file).exists() for top in ("solver/knapcert", "tests"))
    ] == []
    assert set(invariants) <= set(INVARIANTS)
