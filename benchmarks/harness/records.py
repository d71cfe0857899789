"""What one case measured. Each record is a file of its own, so that a run can stop anywhere and resume."""

import json
import re
import statistics
import zlib
from collections import defaultdict
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from knapcert.support.atomic import write_atomically

ROOT = Path(__file__).resolve().parents[2]
FORMS = ("smoke", "quick", "full")
_PLAN = "cases.txt"

Panels = defaultdict[str, list["Record"]]


@dataclass(frozen=True, kw_only=True)
class Record:
    panel: str
    case: dict[str, Any]
    # The form, the date, the commit, the hardware and the versions.
    setting: dict[str, str]
    # Each method's time in each round.
    seconds: dict[str, list[float]] = field(default_factory=dict)
    # The methods that a limit stopped.
    unfinished: list[str] = field(default_factory=list)
    facts: dict[str, Any] = field(default_factory=dict)

    def median(self, method: str) -> float:
        return statistics.median(self.seconds[method])

    def write(self, path: Path) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, json.dumps(asdict(self), indent=1).encode())


def default_folder(form: str) -> Path:
    return ROOT / "build" / "benchmarks" / form


def record_path(folder: Path, panel: str, case_name: str) -> Path:
    # Two cases may differ only in signs such as <= and >=, which a file's name leaves out.
    return folder / panel / f"{re.sub(r'[^A-Za-z0-9_.]+', '-', case_name)}-{zlib.crc32(case_name.encode()):08x}.json"


def write_plan(panel_folder: Path, case_names: list[str]) -> None:
    panel_folder.mkdir(parents=True, exist_ok=True)
    write_atomically(panel_folder / _PLAN, "\n".join(case_names).encode())


def forget(panel_folder: Path, pattern: str, *, before: float) -> None:
    """Remove what earlier runs left. Another process of this run may be doing the same."""
    for path in panel_folder.glob(pattern):
        with suppress(FileNotFoundError):
            if path.stat().st_mtime < before:
                path.unlink()


def missing_cases(folder: Path) -> dict[str, list[str]]:
    """For each panel, the cases that were planned and have no record."""
    missing = defaultdict(list)
    for plan in sorted(folder.glob(f"*/{_PLAN}")):
        panel = plan.parent.name
        for name in plan.read_text("utf-8").splitlines():
            if not record_path(folder, panel, name).exists():
                missing[panel].append(name)
    return missing


def read_panels(folder: Path) -> Panels:
    """The records of each panel. A panel that was not run has none."""
    panels: Panels = defaultdict(list)
    for path in sorted(folder.glob("*/*.json")):
        record = Record(**json.loads(path.read_bytes()))
        panels[record.panel].append(record)
    return panels
