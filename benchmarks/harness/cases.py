"""The instances that are measured."""

import csv
import shlex
import warnings
from dataclasses import asdict, dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

import knapcert
from benchmarks.harness.arrays import Arrays
from benchmarks.harness.models import MODELS
from knapcert.cli.main import run
from knapcert.generators.names import Family

# The options whose value is a file beside the table.
_FILES = ("deviations", "constraints")


@dataclass(frozen=True, kw_only=True)
class Generated:
    """The arguments of `knapcert.generate`."""

    family: Family
    groups: int
    options: int | None = None
    gamma: int | None = None
    scale: int | None = None
    seed: int

    def describe(self) -> dict[str, Any]:
        return asdict(self)

    def arrays(self) -> Arrays:
        return Arrays.of(knapcert.generate(**asdict(self)))

    def __str__(self) -> str:
        return "-".join(f"{key}={item}" for key, item in asdict(self).items() if item is not None)


@dataclass(frozen=True, kw_only=True)
class Modelled(Generated):
    """A made-up model with several constraints. Its `family` is a name in `MODELS`."""

    family: str

    def arrays(self) -> Arrays:
        return MODELS[self.family](self.groups, self.seed)


@dataclass(frozen=True)
class Public:
    """A public table, the options of the command line, and the optimum if it is known."""

    path: Path
    arguments: str = ""
    optimum: Fraction | None = None

    def describe(self) -> dict[str, Any]:
        return {"table": self.path.name, "arguments": self.arguments}

    def arrays(self) -> Arrays:
        from knapcert.loading import read_problem

        options: dict[str, Any] = {}
        for flag, *given in map(shlex.split, self.arguments.split("--")[1:]):
            if flag == "subject-to":
                options.setdefault("constraints", []).extend(given)
            elif flag == "column":
                options["columns"] = dict([given[0].split("=")])
            elif flag in _FILES:
                options[flag] = self.path.with_name(given[0])
            else:
                options[flag.replace("-", "_")] = given[0] if given else True
        # Such as that an MPS file states no sense. The known optimum shows whether it was read rightly.
        with warnings.catch_warnings(action="ignore", category=knapcert.KnapcertWarning):
            return Arrays.of(read_problem(self.path, **options))

    def having(self, arguments: str) -> "Public":
        """Another problem on the same table, whose optimum is not known."""
        return replace(self, arguments=f"{self.arguments} {arguments}", optimum=None)

    def __str__(self) -> str:
        return f"{self.path.name} {self.arguments}".strip()


Case = Generated | Public


def write_table(case: Generated, path: Path) -> None:
    words = f"generate {case.family} --groups {case.groups} --seed {case.seed} --output".split()
    assert run([*words, str(path)]) == 0


def public_cases(folder: Path) -> list[Public]:
    """The rows of `answers.csv` in `folder` whose table is there."""
    if not (folder / "answers.csv").is_file():
        return []
    rows = csv.DictReader((folder / "answers.csv").read_text(encoding="utf-8").splitlines())
    cases = [Public(folder / row["file"], row["arguments"], Fraction(row["optimum"])) for row in rows]
    return [case for case in cases if case.path.is_file()]
