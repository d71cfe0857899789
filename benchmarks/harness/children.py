"""Work that needs a process of its own."""

import multiprocessing
import re
import resource
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

Answer = TypeVar("Answer")


def in_child(function: Callable[..., Answer], *arguments: Any) -> Answer:
    """Call `function` in a new interpreter, which loads only what the call needs."""
    with new_child() as child:
        return child.submit(function, *arguments).result()


def new_child() -> ProcessPoolExecutor:
    """A new interpreter for any number of calls. It starts with the first."""
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))


def peak_memory(function: Callable[..., object], *arguments: Any) -> int:
    """The most bytes resident in a new interpreter that makes this call, its libraries and the arguments included."""
    return in_child(_peak_after, function, *arguments)


def _peak_after(function: Callable[..., object], *arguments: Any) -> int:
    function(*arguments)
    if sys.platform == "linux":
        # Here ru_maxrss starts from the parent's peak.
        return 1024 * int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
