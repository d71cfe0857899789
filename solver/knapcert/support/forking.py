"""Libraries with threads of their own. A forked child has none of those threads, and would wait on them for ever."""

import os
import sys
from collections.abc import Callable
from typing import Any, TypeVar

Returned = TypeVar("Returned")

_inherited: set[str] = set()
_CALL_AFRESH = """
import pickle, sys
sys.path[:] = pickle.load(sys.stdin.buffer)
from knapcert.support.forking import _answer_call
_answer_call()
"""


def call_with_polars(function: Callable[..., Returned], *arguments: Any) -> Returned:
    """`function(*arguments)`, in a new interpreter if this one was forked with Polars loaded.

    The function, its arguments, its result and its errors must therefore pickle, and hold nothing of Polars.
    """
    if "polars" not in _inherited:
        return function(*arguments)
    import pickle
    import subprocess

    # The workers of a pool may not have children through `multiprocessing`.
    request = pickle.dumps(sys.path) + pickle.dumps((function, arguments))
    done = subprocess.run([sys.executable, "-P", "-c", _CALL_AFRESH], input=request, stdout=subprocess.PIPE, check=True)
    outcome: tuple[Returned, Exception | None] = pickle.loads(done.stdout)
    returned, error = outcome
    if error is not None:
        raise error
    return returned


def _answer_call() -> None:
    import pickle

    function, arguments = pickle.load(sys.stdin.buffer)
    outcome: tuple[object, Exception | None]
    try:
        outcome = function(*arguments), None
    except Exception as error:
        outcome = None, error
    pickle.dump(outcome, sys.stdout.buffer)


def _stop_threads_of_highs() -> None:
    """HiGHS starts them again when it next runs, in the parent as in the child."""
    if highs := getattr(sys.modules.get("highspy"), "Highs", None):
        highs.resetGlobalScheduler(True)


def watch_forks() -> None:
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(
            before=_stop_threads_of_highs, after_in_child=lambda: _inherited.update({"polars"} & sys.modules.keys())
        )
