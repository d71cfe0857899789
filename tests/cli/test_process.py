"""What only a real process shows: signals, pipes, terminals and imports."""

import json
import os
import random
import signal
import subprocess
import sys
from fractions import Fraction

import pytest

import knapcheck
from knapcert.cli.progress import Activity
from knapcert.results.answers import Progress
from tests.cli.commands import MODEL, PROGRAM, TABLE, process, written

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals and pseudo-terminals")


def imported(*arguments):
    done = process(*arguments, environment={"PYTHONPROFILEIMPORTTIME": "1"})
    assert done.code == 0, done.err[-500:]
    modules = {line.rpartition("|")[2].strip() for line in done.err.splitlines()}
    return modules | {name.partition(".")[0] for name in modules}


def test_each_command_loads_only_what_it_needs(table, tmp_path):
    plan = tmp_path / "plan.json"
    solving = imported("solve", table, *MODEL, "--certificate", plan)
    assert "numpy" in solving
    assert not solving & {"scipy", "rich", "pydantic", "polars", "highspy", "matplotlib"}
    # Only a certificate needs the checker, which says whether its default limits admit the file.
    assert "knapcheck" not in imported("solve", table, *MODEL)
    assert "knapcert.model.rules.stated" not in solving
    assert "knapcert.model.rules.stated" in imported("solve", table, *MODEL, "--subject-to", "count <= 99")
    assert not imported("--help") & {"numpy"}
    assert not imported("check", plan) & {"numpy", "rich"}
    assert "knapcert.kernels" not in imported("check", plan, "--against", table, *MODEL)


def test_an_ascii_terminal_gets_escapes(tmp_path):
    table = written(tmp_path / "table.csv", TABLE.replace("big", "groß"))
    ascii_only = {"PYTHONIOENCODING": "ascii"}
    done = process("solve", table, *MODEL, environment=ascii_only)
    assert (done.code, done.err) == (0, "")
    assert r"a: gro\xdf" in done.out
    assert "--capacity" in process("solve", "--help", environment=ascii_only).out


@posix_only
def test_a_closed_pipe_loses_no_file(table, tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    done = process("solve", table, *MODEL, "--certificate", tmp_path / "plan.json", stdout=writer)
    os.close(writer)
    assert (done.code, done.err) == (0, "")
    assert knapcheck.verify(tmp_path / "plan.json").upper == 12


def test_an_output_is_not_the_file_behind_standard_input(table):
    with table.open() as file:
        process("solve", "-", *MODEL, "-o", table, stdin=file).refused("an input")


LOST_INTERRUPT = """
import signal, time
import knapcert.cli.inputs, knapcert.cli.main

class Finaliser:
    def __del__(self):
        raise KeyboardInterrupt

def read_slowly(*arguments, **options):
    Finaliser()
    for _ in range(3000):
        time.sleep(0.01)

signal.signal(signal.SIGINT, signal.default_int_handler)
knapcert.cli.inputs.read_problem = read_slowly
knapcert.cli.main.main()
"""


def test_ctrl_c_in_a_finaliser_still_stops_the_run():
    done = subprocess.run([sys.executable, "-c", LOST_INTERRUPT, "solve", "table.csv"], capture_output=True)
    assert (done.returncode, done.stderr) == (130, b"")


def test_progress_in_any_phase_prints_nothing_without_a_terminal(capsys):
    with Activity("Reading") as activity:
        for phase in ("compiling", "searching"):
            activity.on_progress(Progress(phase=phase, seconds=5, lower=Fraction(1), upper=Fraction(2)))
    assert capsys.readouterr() == ("", "")


@posix_only
def test_ctrl_c_on_a_terminal_gives_the_best_plan_and_its_certificate(tmp_path):
    # No subset fills the capacity, and the lone weight 1 hides that: the search is long, and needs little memory.
    draw = random.Random(1)
    weights = [1, *(1000 * draw.randint(1, 1000) for _ in range(8000))]
    items = written(tmp_path / "hard.csv", "value,weight\n" + "".join(f"{size},{size}\n" for size in weights))
    options = ["--capacity", str(sum(weights) // 2000 * 1000 + 500)]
    plan = tmp_path / "plan.json"
    terminal, device = os.openpty()
    child = subprocess.Popen(
        [*PROGRAM, "solve", items, *options, "--time-limit", "120", "--certificate", plan, "--json"],
        stdout=subprocess.PIPE,
        stderr=device,
        env=os.environ | {"TERM": "xterm"},
        # A shell ignores Ctrl-C for the jobs that it starts in the background, and that is inherited.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    os.close(device)
    try:
        shown = b""
        while b"Ctrl-C" not in shown:
            shown += os.read(terminal, 4096)
        child.send_signal(signal.SIGINT)
        answer = json.loads(child.communicate(timeout=120)[0])
    finally:
        child.kill()
        os.close(terminal)
    assert (child.returncode, answer["status"], answer["stopped"]) == (0, "feasible", "interrupt")
    assert sum(weights[int(item) - 1] for item in answer["selection"]) == int(answer["value"])
    verdict = knapcheck.verify(plan)
    assert (verdict.lower, verdict.upper) == (Fraction(answer["value"]), Fraction(answer["upper"]))
