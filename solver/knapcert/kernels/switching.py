"""When kernels go from plain Python to compiled code: once the work done and the work announced would pay for it."""

import functools
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from time import perf_counter
from typing import Any, Protocol

from knapcert.kernels.cache import Cache
from knapcert.support.errors import InputError
from knapcert.support.text import quoted

VARIABLE = "KNAPCERT_KERNELS"
_MODES = ("auto", "compiled", "uncompiled")
_SECONDS_PER_STEP = 1e-6
# About what it takes to import Numba and load cached kernels.
_LOADING_SECONDS = 0.35
# Compiling takes several times as long, but every later process gains by it.
_COMPILING_SECONDS = 2.0

Arguments = tuple[Any, ...]
Compiler = Callable[[Arguments], None]


class Watcher(Protocol):
    """A search, whose time limit is for searching and not for getting kernels ready."""

    def pause_clock(self) -> None: ...
    def resume_clock(self) -> None: ...
    def announce_compiling(self) -> None: ...


watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


@contextmanager
def off_the_clock() -> Iterator[None]:
    watching = watcher.get()
    if watching is None:
        yield
        return
    watching.pause_clock()
    try:
        yield
    finally:
        watching.resume_clock()


class Switch:
    """The choice for the kernels of one folder, which share a cache. Left to itself, it never turns back."""

    def __init__(self, folder: Path) -> None:
        self.cache = Cache(folder)
        self.is_on = False
        self._seconds_uncompiled = 0.0
        # How to compile each kernel that has run uncompiled, and its last arguments.
        self._stood_in: dict[Compiler, Arguments] = {}

    def expect(self, steps: int) -> bool:
        """Turn on if that is worth it with `steps` of work ahead. Returns whether it is on."""
        chosen = mode()
        self.is_on = self._pays(steps) if chosen == "auto" else chosen == "compiled"
        return self.is_on

    def _pays(self, steps: int) -> bool:
        seconds = self._seconds_uncompiled + steps * _SECONDS_PER_STEP
        if seconds >= _COMPILING_SECONDS:
            return True
        is_numba_loaded = "knapcert.kernels.jit" in sys.modules
        return (is_numba_loaded or seconds >= _LOADING_SECONDS) and self.cache.was_filled

    def catch_up(self) -> None:
        """Fill an empty cache with what has run uncompiled too, so that the next such solve does not wait again."""
        while self._stood_in:
            compile_for, arguments = self._stood_in.popitem()
            if mode() == "auto" and not self.cache.was_filled:
                compile_for(arguments)

    @contextmanager
    def standing_in(self, compile_for: Compiler, arguments: Arguments) -> Iterator[None]:
        """Time an uncompiled call. It takes the place of loading, so like loading it costs none of a time limit."""
        if mode() == "uncompiled":
            yield
            return
        self._stood_in[compile_for] = arguments
        started = perf_counter()
        with off_the_clock():
            yield
        self._seconds_uncompiled += perf_counter() - started


_switches: dict[Path, Switch] = {}
_forced: list[str] = []


def switch_for(folder: Path) -> Switch:
    if folder not in _switches:
        _switches[folder] = Switch(folder)
    return _switches[folder]


def mode() -> str:
    return _forced[-1] if _forced else _mode_of_environment()


@functools.cache
def _mode_of_environment() -> str:
    chosen = os.environ.get(VARIABLE, "").strip().lower() or "auto"
    if chosen not in _MODES:
        raise InputError(f"{VARIABLE}: {quoted(chosen)} is none of {', '.join(_MODES)}")
    return "uncompiled" if os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0") else chosen


@contextmanager
def forced(chosen: str) -> Iterator[None]:
    """Run all kernels of this process `compiled` or `uncompiled` for a while."""
    _forced.append(chosen)
    _reconsider()
    try:
        yield
    finally:
        _forced.pop()
        _reconsider()


def _reconsider() -> None:
    for switch in _switches.values():
        switch.is_on = False


def is_cached() -> bool:
    """Whether what is compiled now can be kept for later processes."""
    return all(switch.cache.folder is not None for switch in _switches.values())
