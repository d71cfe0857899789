"""How a function becomes a kernel. Nothing here imports Numba until a kernel has to run compiled.

A kernel must give the same result compiled or not, since a search may switch between any two calls. So:

- Wrap an entry of an integer array in `int` before it can outgrow its type or meets a wide number. Numba widens it
  to 64 bits, and NumPy does not.
- Do not divide one Python float by another that may be 0. Entries of arrays give infinity, as compiled code does.
- Add up in a loop. `np.sum` and `np.dot` round differently in Numba, and an unstable sort breaks ties differently.
- Take the budgets of a kernel that pauses from `budgets`, so that it pauses at the same places either way.

A kernel returns plain tuples: Numba crashes if Ctrl-C arrives while it builds a named one.
"""

import functools
import inspect
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

from knapcert.kernels.switching import Switch, off_the_clock, switch_for

Function = TypeVar("Function", bound=Callable[..., Any])

# What a call is taken to cost for each entry of its first argument, so that large work never starts uncompiled.
_STEPS_PER_ENTRY = 3
_FIRST_SLICE_STEPS = 100_000

# The functions that kernels call and that Numba has not yet been told of, each with its options.
_unregistered: list[tuple[Callable[..., Any], dict[str, bool]]] = []
_is_within_uncompiled: ContextVar[bool] = ContextVar("is_within_uncompiled", default=False)


class Kernel:
    """A function that runs as plain Python until its `switch` turns, and compiled from then on."""

    def __init__(self, function: Callable[..., Any]) -> None:
        functools.update_wrapper(self, function)
        self.function = function
        self.switch: Switch = switch_for(Path(inspect.getfile(function)).parent)

    def __call__(self, *arguments: Any) -> Any:
        if _is_within_uncompiled.get():
            return self.function(*arguments)
        if self.switch.is_on or self.switch.expect(_STEPS_PER_ENTRY * _longest(arguments[:1])):
            self.switch.catch_up()
            return self.compiled(*arguments)
        with self.switch.standing_in(self._compile_for, arguments):
            return self.run_uncompiled(*arguments)

    def _compile_for(self, arguments: tuple[Any, ...]) -> None:
        self.compiled.compile(tuple(map(self.compiled.typeof_pyval, arguments)))

    def run_uncompiled(self, *arguments: Any) -> Any:
        # Machine numbers overflow in silence, as they do compiled. Beside a wide number that would lose digits.
        is_wide = any(array.dtype.kind in "VO" for array in _arrays(arguments))
        entered = _is_within_uncompiled.set(True)
        try:
            with np.errstate(all="ignore", over="raise" if is_wide else "ignore"):
                return _plain(self.function(*map(_text_as_bytes, arguments)))
        finally:
            _is_within_uncompiled.reset(entered)

    @functools.cached_property
    def compiled(self) -> Any:
        """Numba's dispatcher, which loads or compiles the function for each kind of argument that it meets."""
        with off_the_clock():
            from knapcert.kernels import jit

            return jit.dispatcher(self.function, self.switch.cache, _unregistered)

    @property
    def _numba_type_(self) -> Any:
        """Lets one compiled kernel call another."""
        return self.compiled._numba_type_

    def __reduce__(self) -> str:
        return self.function.__qualname__


def kernel(function: Function) -> Function:
    """A function that Python calls, with positional arguments. It is compiled once that pays, and cached on disk."""
    return cast(Function, Kernel(function))


def helper(function: Function) -> Function:
    """A short function that kernels call. Compiled, it is inlined. In `tree` it has the limits of a `routine`."""
    counts_references = not function.__module__.startswith(f"{__package__}.tree")
    _unregistered.append((function, {"forceinline": True, "_nrt": counts_references}))
    return function


def routine(function: Function) -> Function:
    """A longer function that kernels call. It is compiled with them, and inlined only if LLVM chooses to.

    It cannot allocate or return an array: it counts no references, which for a large bundle would outweigh its work.
    """
    _unregistered.append((function, {"_nrt": False}))
    return function


def uncompiled(function: Function) -> Function:
    """A kernel that never compiles, for numbers that no machine integer holds."""
    return cast(Function, cast(Kernel, function).run_uncompiled)


def expect_work(function: Callable[..., Any], steps: int) -> None:
    """Announce work for a kernel and those of its folder. A step is a microsecond of plain Python: a line or three."""
    switch = cast(Kernel, function).switch
    if not switch.is_on:
        switch.expect(steps)


def budgets(function: Callable[..., Any], most: int, *, steps_each: int) -> Iterator[int]:
    """The budgets for the calls of a kernel that pauses, where a unit of budget costs `steps_each` steps.

    They double up to `most`, whether the kernel is compiled or not. So a short search never loads Numba, and a long
    one switches before a call would take long.
    """
    budget = min(max(1, _FIRST_SLICE_STEPS // steps_each), most)
    yield budget
    while True:
        budget = min(2 * budget, most)
        expect_work(function, budget * steps_each)
        yield budget


def _arrays(bundle: tuple[Any, ...]) -> Iterator[np.ndarray]:
    for member in bundle:
        if isinstance(member, np.ndarray):
            yield member
        elif isinstance(member, tuple):
            yield from _arrays(member)


def _longest(bundle: tuple[Any, ...]) -> int:
    return max((array.size for array in _arrays(bundle)), default=0)


def _text_as_bytes(argument: Any) -> Any:
    """A read-only array of bytes is text. Python reads it faster from a view, and its digits then cannot wrap."""
    is_text = isinstance(argument, np.ndarray) and argument.dtype == np.uint8 and not argument.flags.writeable
    return argument.data if is_text else argument


def _plain(returned: Any) -> Any:
    """What a compiled kernel would return: Python's numbers in place of NumPy's."""
    if isinstance(returned, tuple):
        make = getattr(returned, "_make", tuple)
        return make(map(_plain, returned))
    return returned.item() if isinstance(returned, np.generic) else returned
