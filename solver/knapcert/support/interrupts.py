"""Ctrl-C, and on the command line SIGTERM too.

One signal often arrives twice, as when `timeout` sends it to the process and then to its group. The second would
abort a run that the first has only asked to stop, so a signal that follows another at once is ignored.
"""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

ECHO_SECONDS = 1.0
# A library must give the handler back, so it can wait only briefly for the echo.
_LINGER_SECONDS = 0.05


class Handler:
    """Raises `KeyboardInterrupt`, or tells the innermost of its `listeners`."""

    def __init__(self) -> None:
        self.listeners: list[Callable[[], None]] = []
        self.last_heard = -math.inf

    def __call__(self, *_: object) -> None:
        now = time.monotonic()
        if now - self.last_heard < ECHO_SECONDS:
            return
        self.last_heard = now
        if not self.listeners:
            raise KeyboardInterrupt
        self.listeners[-1]()


def handle_for_good() -> Handler:
    """For a process that is all ours. A signal that its parent had it ignore stays ignored."""
    handler = Handler()
    for number in (signal.SIGINT, signal.SIGTERM):
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, handler)
    return handler


@contextmanager
def listening(listener: Callable[[], None]) -> Iterator[None]:
    """Let an interrupt call `listener`. A handler that the program chose is left alone, and so is its SIGTERM."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    with _our_handler() as handler:
        handler.listeners.append(listener)
        try:
            yield
        finally:
            handler.listeners.pop()


@contextmanager
def _our_handler() -> Iterator[Handler]:
    for number in (signal.SIGINT, signal.SIGTERM):
        if isinstance(installed := signal.getsignal(number), Handler):
            yield installed
            return
    handler = Handler()
    if signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield handler
        return
    signal.signal(signal.SIGINT, handler)
    try:
        yield handler
    finally:
        if (left := handler.last_heard + _LINGER_SECONDS - time.monotonic()) > 0:
            time.sleep(left)
        signal.signal(signal.SIGINT, signal.default_int_handler)
