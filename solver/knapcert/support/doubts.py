"""Warnings: raised as `KnapcertWarning`, or collected for a command or a job."""

import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from knapcert.support.errors import InputError, KnapcertWarning

# The standard library's `catch_warnings` changes the whole process, so two threads would get each other's warnings.
_collector: ContextVar[Callable[[str], None] | None] = ContextVar("collector", default=None)


def warn(text: str) -> None:
    """Hand `text` to the innermost `collecting_warnings`, or else raise it as a warning at the user's own line."""
    if (collect := _collector.get()) is not None:
        collect(text)
    else:
        warnings.warn(text, KnapcertWarning, stacklevel=_depth_of_caller())


@contextmanager
def collecting_warnings(*, strict: bool = False) -> Iterator[list[str]]:
    """Gather this thread's warnings in a list, each once. If `strict`, the first raises `InputError` instead."""
    texts: list[str] = []

    def collect(text: str) -> None:
        if strict:
            raise InputError(text)
        if text not in texts:
            texts.append(text)

    token = _collector.set(collect)
    try:
        yield texts
    finally:
        _collector.reset(token)


@contextmanager
def noting_warnings() -> Iterator[list[str]]:
    """Gather this thread's warnings in a list, and pass them on when the block ends."""
    with collecting_warnings() as texts:
        yield texts
    for text in texts:
        warn(text)


def _depth_of_caller() -> int:
    frame, depth = sys._getframe(1), 1
    while frame.f_back is not None and frame.f_globals.get("__name__", "").startswith(("knapcert.", "contextlib")):
        frame, depth = frame.f_back, depth + 1
    return depth
