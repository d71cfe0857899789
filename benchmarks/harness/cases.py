"""The instances that are measured."""

import csv
import shlex
from dataclasses import asdict, dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import knapcert
from benchmarks.harness.arrays import Arrays
from knapcert.generators.families import Family


@dataclass(frozen=True, kw_only=True)
class Generated:
    """The arguments of `knapcert.generate`."""

    family: Family
    groups: int
    options: int | None
    gamma: int | None
    seed: int

    def describe(self) -> dict[str, Any]:
        return asdict(self)

    def arrays(self) -> Arrays:
        return Arrays.of(knapcert.generate(**asdict(self)))

    def __str__(self) -> str:
        return "-".join(f"{key}={item}" for key, item in asdict(self).items() if item is not None)


@dataclass(frozen=True)
class Public:
    """A row of `answers.csv`: a public table, the options of the command line, and the known optimum."""

    path: Path
    arguments: str
    optimum: Fraction

    def describe(self) -> dict[str, Any]:
        return {"table": self.path.name, "arguments": self.arguments}

    def arrays(self) -> Arrays:
        from knapcert.loading import read_problem

        flags = [shlex.split(flag) for flag in self.arguments.split("--")[1:]]
        options: dict[str, Any] = {name.replace("-", "_"): given[0] if given else True for name, *given in flags}
        if "deviations" in options:
            options["deviations"] = self.path.with_name(options["deviations"])
        return Arrays.of(read_problem(self.path, **options))

    def __str__(self) -> str:
        return f"{self.path.name} {self.arguments}"


def public_cases(folder: Path) -> list[Public]:
    """The rows of `answers.csv` in `folder` whose table is there."""
    if not (folder / "answers.csv").is_file():
        return []
    rows = csv.DictReader((folder / "answers.csv").read_text(encoding="utf-8").splitlines())
    cases = [Public(folder / row["file"], row["arguments"], Fraction(row["optimum"])) for row in rows]
    return [case for case in cases if case.path.is_file()]
