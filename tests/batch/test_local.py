import os
import signal
import subprocess
from dataclasses import replace
from functools import partial

import psutil
import pytest

from knapcert.batch.course import Batch
from knapcert.batch.local import run_locally
from knapcert.cli.main import run
from knapcert.cli.manifest import read_manifest
from tests.batch.helpers import (
    batch_process,
    contents,
    has_ended,
    needs_pipes,
    open_gate,
    python,
    summary,
    unbroken_run,
    wait_for,
)

# The worker says so when it takes its task, and then stays busy with it.
BUSY_PARENT = """
from knapcert.batch.local import run_locally

class Endless:
    index = 0
    def __reduce__(self):
        return exec, ("import time; print('busy', flush=True); time.sleep(600)",)

next(run_locally(iter([Endless()]), False, workers=1))
"""


class Fatal:
    """Ends the worker that receives it, the first `deaths` times, and is a gap of 0 after that."""

    def __init__(self, deaths):
        self.deaths = deaths

    def __reduce__(self):
        self.deaths -= 1
        return (os._exit, (9,)) if self.deaths >= 0 else (int, ())


def test_a_dead_worker_costs_its_own_job_at_most(folder):
    manifest = folder / "jobs.csv"
    manifest.write_text("table,capacity,gamma\n" + "servers.csv,60,1\n" * 5)
    deaths = [0, 1, 0, 2, 0]
    jobs = [
        replace(job, solving={"gap": Fatal(count)})
        for job, count in zip(read_manifest(str(manifest)), deaths, strict=True)
    ]
    (folder / "out").mkdir()
    Batch(jobs, folder / "out", on_answer=lambda: None).run(partial(run_locally, workers=2), manifest=manifest)
    rows = summary(folder)
    assert [row["status"] for row in rows] == ["optimal", "optimal", "optimal", "error", "optimal"]
    assert "worker died" in rows[3]["error"]


def test_a_busy_worker_does_not_outlive_a_killed_parent(folder):
    with python("-c", BUSY_PARENT, cwd=folder, stdout=subprocess.PIPE) as parent:
        assert parent.stdout.readline() == "busy\n"
        children = psutil.Process(parent.pid).children()
    assert children
    wait_for(lambda: all(map(has_ended, children)), seconds=30)


@needs_pipes
@pytest.mark.parametrize("ending", ["SIGKILL", "SIGINT"])
def test_a_run_that_is_ended_midway_resumes_to_the_same_files(folder, capsys, ending):
    expected = unbroken_run(folder)
    with batch_process(folder, "--workers", "2") as batch, open_gate(folder, batch) as gate:
        os.killpg(batch.pid, getattr(signal, ending))
        # A signal that comes just before the read acts only once the read returns.
        gate.close()
        assert "Traceback" not in batch.communicate(timeout=60)[1]
    if ending == "SIGINT":
        assert batch.returncode == 130
        assert {row["status"] for row in summary(folder)[12:]} == {"unknown"}
    assert all(content == expected[name] for name, content in contents(folder).items() if name != "summary.csv")

    # As a kill in the middle of a write would leave it.
    (folder / "out" / ".knapcert-0123456789abcdef.tmp").write_text("half a fi")
    (folder / "gate.csv").unlink()
    (folder / "gate.csv").write_bytes((folder / "servers.csv").read_bytes())
    assert run(["batch", str(folder / "jobs.csv"), "--out", str(folder / "out"), "--workers", "1"]) == 0
    assert "Skipped      11" in capsys.readouterr().out
    assert contents(folder) == expected


@needs_pipes
def test_a_terminal_shows_a_progress_bar(folder):
    (folder / "jobs.csv").write_text("table\nmissing.csv\nabsent.csv")
    screen, terminal = os.openpty()
    command = ("-m", "knapcert", "batch", "jobs.csv", "--out", "out")
    with python(*command, cwd=folder, stderr=terminal, env=os.environ | {"TERM": "xterm"}) as batch:
        assert batch.wait(timeout=60) == 1
    shown = os.read(screen, 2**16)
    os.close(screen)
    os.close(terminal)
    assert b"2/2" in shown
