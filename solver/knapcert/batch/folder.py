"""The output folder. A job is finished only while its receipt matches its inputs and its files."""

import hashlib
import json
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from knapcert.batch.jobs import Answer, Job
from knapcert.batch.names import file_stems, on_disk
from knapcert.files.tables.writing import write_rows
from knapcert.model.numbers import from_spelling
from knapcert.support.atomic import write_atomically
from knapcert.support.checker_limits import limits_notice
from knapcert.support.errors import InputError

_SUFFIXES = {"picks": ".picks.csv", "certificate": ".certificate.json", "receipt": ".receipt"}
_NUMBERS = ("value", "lower", "upper")
# What `write_atomically` leaves behind when it is killed.
_DRAFTS = ".knapcert-*.tmp"


class Folder:
    """The files of `jobs`, which go by their index."""

    def __init__(self, path: Path, jobs: Sequence[Job]) -> None:
        self.path = path
        self.summary = path / "summary.csv"
        self._jobs = jobs
        self._stems = file_stems(job.name for job in jobs)

    @contextmanager
    def claimed(self, *, inputs: Sequence[Path]) -> Iterator[None]:
        """Keep other batches out, and clear away what a killed run left."""
        self._protect(inputs)
        with _locked(self.path):
            # The old summary goes too: if this run is killed, it would describe files that have changed.
            for leftover in [*self.path.glob(_DRAFTS), self.summary]:
                leftover.unlink(missing_ok=True)
            yield

    def finished(self, index: int, fingerprint: str) -> Answer | None:
        """The answer that an earlier run left, if it is for the same inputs and nothing of it is damaged."""
        try:
            receipt = self._file(index, "receipt").read_bytes()
            stated = json.loads(receipt)
            files = {kind: self._file(index, kind).read_bytes() for kind in _kinds(stated["status"])}
            warnings = tuple(stated["warnings"]) if "warnings" in stated else None
            answer = Answer(status=stated["status"], figures=stated["figures"], warnings=warnings, files=files)
        except (OSError, ValueError, LookupError, TypeError):
            return None
        return answer if receipt == _receipt(answer, fingerprint) else None

    def clear(self, index: int) -> None:
        for kind in reversed(_SUFFIXES):
            if not self._file(index, kind).is_dir():
                self._file(index, kind).unlink(missing_ok=True)

    def save(self, index: int, fingerprint: str, answer: Answer) -> None:
        """Write the files of a job that has been cleared, and its receipt last."""
        for kind, content in {**answer.files, "receipt": _receipt(answer, fingerprint)}.items():
            write_atomically(self._file(index, kind), content)

    def notices(self, index: int, answer: Answer) -> list[str]:
        """How to check the job's certificate, if the default limits could refuse it. It is no doubt about the job."""
        if "certificate" not in answer.files:
            return []
        notice = limits_notice(answer.files["certificate"], self._file(index, "certificate"))
        return [] if notice is None else [notice]

    def write_summary(self, answers: Sequence[Answer]) -> None:
        header = ("name", "status", *_NUMBERS, "stopped", "picks", "certificate", "error", "warnings")
        write_rows(self.summary, header, (self._summary_row(index, answer) for index, answer in enumerate(answers)))

    def _summary_row(self, index: int, answer: Answer) -> list[object]:
        numbers = [answer.figures.get(key) for key in _NUMBERS]
        kinds = _kinds(answer.status)
        return [
            self._jobs[index].name,
            answer.status,
            *(text and from_spelling(text) for text in numbers),
            answer.figures.get("stopped"),
            *(self._stems[index] + _SUFFIXES[kind] if kind in kinds else None for kind in ("picks", "certificate")),
            answer.error,
            " | ".join(answer.warnings or ()) or None,
        ]

    def _file(self, index: int, kind: str) -> Path:
        return self.path / on_disk(self._stems[index] + _SUFFIXES[kind])

    def _protect(self, inputs: Sequence[Path]) -> None:
        outputs = [self.summary, *(self._file(index, kind) for index in range(len(self._jobs)) for kind in _SUFFIXES)]
        names = {path.name.casefold() for path in outputs}
        for path in filter(os.path.exists, set(inputs)):
            # A link and its target may each lie in the folder.
            for place in (path, path.resolve()):
                if place.name.casefold() in names and place.parent.samefile(self.path):
                    raise InputError(f"the batch would overwrite its input {path}; choose another folder for --out")


def _kinds(status: str) -> tuple[str, ...]:
    if status in ("optimal", "feasible"):
        return ("certificate", "picks")
    return ("certificate",) if status == "infeasible" else ()


def _receipt(answer: Answer, fingerprint: str) -> bytes:
    """The answer, with one digest over it, its inputs and its files."""
    stated: dict[str, object] = {"status": answer.status, "figures": answer.figures}
    if answer.warnings is not None:
        stated["warnings"] = answer.warnings
    files = {kind: hashlib.sha256(content).hexdigest() for kind, content in answer.files.items()}
    seal = hashlib.sha256(json.dumps([stated, fingerprint, files], sort_keys=True).encode()).hexdigest()
    return json.dumps(stated | {"seal": seal}).encode() + b"\n"


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """A lock on the folder itself leaves no file behind, and ends with its process."""
    if sys.platform == "win32":
        yield
        return
    import fcntl

    descriptor = os.open(folder, os.O_RDONLY)
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"another batch is writing to {folder}") from None
        except OSError:
            pass  # Some network disks have no locks.
        yield
    finally:
        os.close(descriptor)
