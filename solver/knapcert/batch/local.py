"""Workers on this machine. Each holds one task at a time, so that a death is traced to exactly that task."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Generator, Iterator
from contextlib import suppress
from multiprocessing.connection import Connection, wait

from knapcert.batch.jobs import Answer, Task, run_task


def run_locally(
    tasks: Iterator[Task], alone: bool, *, workers: int
) -> Generator[tuple[int, Answer | None], None, None]:
    """Yield each task's index with its answer, or with None if its worker died. Workers start as they are needed."""
    size = 1 if alone else workers
    alive: list[_Worker] = []
    try:
        while True:
            while sum(worker.index is not None for worker in alive) < size and (task := next(tasks, None)):
                if all(worker.index is not None for worker in alive):
                    alive.append(_Worker())
                next(worker for worker in alive if worker.index is None).give(task)
            busy = [(worker, worker.index) for worker in alive if worker.index is not None]
            if not busy:
                return
            ready = wait([worker.pipe for worker, _ in busy])
            for worker, index in busy:
                if worker.pipe in ready:
                    if (answer := worker.take()) is None:
                        alive.remove(worker)
                        worker.stop()
                    yield index, answer
    finally:
        for worker in alive:
            worker.stop()


class _Worker:
    def __init__(self) -> None:
        # That of the task in hand.
        self.index: int | None = None
        # A fork would copy the locks of Polars' threads, and the parent's end of every other worker's pipe.
        context = multiprocessing.get_context("spawn")
        self.pipe, far_end = context.Pipe()
        self._process = context.Process(target=_serve, args=(far_end,), daemon=True)
        # Ctrl-C reaches the whole process group. A worker inherits this, and so leaves it to the parent from birth.
        handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
        try:
            self._process.start()
        finally:
            signal.signal(signal.SIGINT, handler)
        far_end.close()

    def give(self, task: Task) -> None:
        self.index = task.index
        # A large task would block until a new worker has loaded, and so hold up the start of the next one.
        threading.Thread(target=self._send, args=(task,), daemon=True).start()

    def _send(self, task: Task) -> None:
        with suppress(OSError):  # `take` reports the death.
            self.pipe.send(task)

    def take(self) -> Answer | None:
        self.index = None
        try:
            answer: Answer = self.pipe.recv()
        except (EOFError, OSError):
            return None
        return answer

    def stop(self) -> None:
        self._process.kill()
        self._process.join()


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            pipe.send(run_task(pipe.recv()))


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
