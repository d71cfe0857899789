"""The course of a batch, whoever its workers are."""

from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from knapcert.batch.folder import Folder
from knapcert.batch.jobs import Answer, Job, Task, confirmed, failure
from knapcert.support.errors import InputError

# Takes tasks, and whether to run them one at a time. Yields each one's index and answer, or None for a dead worker.
Runner = Callable[[Iterator[Task], bool], Generator[tuple[int, Answer | None], None, None]]


class Batch:
    """`answers` has one entry for each job, `unknown` until the job is done. `skipped` counts those found finished."""

    def __init__(self, jobs: Sequence[Job], out: Path, *, on_answer: Callable[[], None]) -> None:
        self.folder = Folder(out, jobs)
        self.answers = [Answer(status="unknown", error="the batch stopped before this job was done")] * len(jobs)
        self.skipped = 0
        self.jobs = jobs
        self._on_answer = on_answer
        self._fingerprints: dict[int, str] = {}

    def run(self, runner: Runner, *, manifest: Path) -> None:
        """Run what is not finished. However that ends, the summary tells what is done."""
        with self.folder.claimed(inputs=[manifest, *(path for job in self.jobs for path in job.files.values())]):
            try:
                lost = self._run(runner, range(len(self.jobs)), alone=False)
                # A job may be blameless for its worker's death, or may need the whole machine's memory.
                for index in self._run(runner, lost, alone=True):
                    self._settle(index, failure("its worker died, and again on a second try; memory may have run out"))
            finally:
                self.folder.write_summary(self.answers)

    def _run(self, runner: Runner, indices: Iterable[int], *, alone: bool) -> list[int]:
        """Returns the jobs that were lost with their worker."""
        lost = []
        with closing(runner(self._tasks(indices), alone)) as answers:
            for index, answer in answers:
                if answer is None:
                    lost.append(index)
                else:
                    self._settle(index, answer)
        return lost

    def _tasks(self, indices: Iterable[int]) -> Iterator[Task]:
        """Read each job's files only when a worker is free for it, and once: what is solved is what was hashed."""
        for index in indices:
            job = self.jobs[index]
            try:
                if job.error is not None:
                    raise InputError(job.error)
                task = Task.of(index, job)
            except InputError as error:
                self._settle(index, failure(str(error)))
                continue
            self._fingerprints[index] = task.fingerprint()
            if answer := self._finished(task):
                self.skipped += 1
                self._record(index, answer)
            else:
                self.folder.clear(index)
                yield task

    def _finished(self, task: Task) -> Answer | None:
        answer = self.folder.finished(task.index, self._fingerprints[task.index])
        if answer is not None and answer.warnings is None:
            answer = confirmed(task, answer)
        return None if answer is None or (task.job.strict and answer.warnings) else answer

    def _settle(self, index: int, answer: Answer) -> None:
        if answer.error is None:
            try:
                self.folder.save(index, self._fingerprints[index], answer)
            except InputError as error:
                answer = failure(str(error))
        if answer.error is not None:
            self.folder.clear(index)
        self._record(index, answer)

    def _record(self, index: int, answer: Answer) -> None:
        warnings = (*self.jobs[index].warnings, *(answer.warnings or ()), *self.folder.notices(index, answer))
        self.answers[index] = replace(answer, warnings=warnings, files={})
        self._on_answer()
