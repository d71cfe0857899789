import csv
import os
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import psutil
import pytest

from knapcert.batch.course import Batch
from knapcert.batch.jobs import run_task
from knapcert.cli.manifest import read_manifest

needs_pipes = pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="a named pipe holds the batch midway")


def run_here(folder, manifest):
    """Run a batch in this process. Returns the names of the jobs that were solved."""
    solved = []

    def runner(tasks, alone):
        for task in tasks:
            solved.append(task.job.name)
            yield task.index, run_task(task)

    path = folder / "jobs.csv"
    path.write_text(manifest, encoding="utf-8")
    (folder / "out").mkdir(exist_ok=True)
    Batch(read_manifest(str(path)), folder / "out", on_answer=lambda: None).run(runner, manifest=path)
    return solved


def summary(folder):
    with (folder / "out" / "summary.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def contents(folder):
    return {path.name: path.read_bytes() for path in (folder / "out").iterdir()}


def unbroken_run(folder):
    """Run 24 jobs. Returns their files, and leaves no output and a named pipe in place of the 13th job's table."""
    gate = folder / "gate.csv"
    gate.write_bytes((folder / "servers.csv").read_bytes())
    rows = [f"{'gate' if job == 12 else 'servers'}.csv,{22 + 2 * job},{job % 5}\n" for job in range(24)]
    run_here(folder, "table,capacity,gamma\n" + "".join(rows))
    files = contents(folder)
    (folder / "out").rename(folder / "unbroken")
    gate.unlink()
    os.mkfifo(gate)
    return files


def wait_for(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not (outcome := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
    return outcome


def open_gate(folder, batch):
    """Wait until `batch` reads the named pipe. Returns the end to write to."""

    def opened():
        assert batch.poll() is None, batch.stderr.read()
        try:
            return os.fdopen(os.open(folder / "gate.csv", os.O_WRONLY | os.O_NONBLOCK), "wb")
        except OSError:
            return None

    return wait_for(opened)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@contextmanager
def python(*arguments, cwd: Path, **options):
    with subprocess.Popen([sys.executable, *arguments], cwd=cwd, text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def batch_process(folder, *arguments):
    command = ["-m", "knapcert", "batch", "jobs.csv", "--out", "out", *arguments]
    return python(*command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, start_new_session=True)
