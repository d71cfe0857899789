"""Numba's side of a kernel. Importing this takes longer than a small solve, so it waits until that pays."""

import pickle
from collections.abc import Callable
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import caching, serialize
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.extending import register_jitable

from knapcert.kernels import wide  # noqa: F401 (it teaches Numba the wide integers)
from knapcert.kernels.cache import Cache
from knapcert.kernels.switching import off_the_clock, watcher

Callees = list[tuple[Callable[..., Any], dict[str, bool]]]

_TOOLS = (numba.__version__, llvmlite.__version__, np.__version__, numba.config.BOUNDSCHECK)


def dispatcher(function: Callable[..., Any], cache: Cache, callees: Callees) -> Any:
    """Also empties `callees`, the functions that kernels may call, each with its options."""
    with global_compiler_lock:
        while callees:
            callee, options = callees.pop()
            register_jitable(error_model="numpy", **options)(callee)
        made = _Dispatcher(function, targetoptions={"nopython": True, "nogil": True, "error_model": "numpy"})
    made._cache = _Entries(function, cache)
    return made


class _Dispatcher(CPUDispatcher):  # type: ignore[misc]
    def compile(self, signature: Any) -> Any:
        """Numba calls this for each new kind of argument, to load the code or to compile it."""
        with off_the_clock():
            return super().compile(signature)


class _Entries(caching.NullCache):  # type: ignore[misc]
    """One kernel's part of our cache, in the form that a dispatcher uses."""

    def __init__(self, function: Callable[..., Any], cache: Cache) -> None:
        self._name = f"{function.__module__}.{function.__qualname__}"
        self._cache = cache

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        content = self._cache.load(self._key(signature, context.codegen()))
        if content is not None:
            return CompileResult._rebuild(context, *pickle.loads(content))
        if watching := watcher.get():
            watching.announce_compiling()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        # Code that holds an address of this process is of no use to another.
        if not compiled.library.has_dynamic_globals:
            self._cache.save(self._key(signature, compiled.codegen), serialize.dumps(compiled._reduce()))

    def _key(self, signature: Any, codegen: Any) -> str:
        return repr((self._name, signature, codegen.magic_tuple(), _TOOLS))
