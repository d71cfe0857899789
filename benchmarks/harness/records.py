"""What one case measured. Each record is a file of its own, so that a run can stop anywhere and resume."""

import json
import re
import statistics
import zlib
from collections import defaultdict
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


def write_plan(panel_folder: Path, cases: int) -> None:
    panel_folder.mkdir(parents=True, exist_ok=True)
    write_atomically(panel_folder / _PLAN, str(cases).encode())


def incomplete(folder: Path) -> dict[str, tuple[int, int]]:
    """For each panel that lacks some of its cases: how many were measured, and how many it has."""
    counts = {
        plan.parent.name: (len(list(plan.parent.glob("*.json"))), int(plan.read_bytes()))
        for plan in sorted(folder.glob(f"*/{_PLAN}"))
    }
    return {panel: (measured, planned) for panel, (measured, planned) in counts.items() if measured < planned}


def read_panels(folder: Path) -> Panels:
    """The records of each panel. A panel that was not run has none."""
    panels: Panels = defaultdict(list)
    for path in sorted(folder.glob("*/*.json")):
        record = Record(**json.loads(path.read_bytes()))
        panels[record.panel].append(record)
    return panels
