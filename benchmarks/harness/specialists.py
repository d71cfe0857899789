"""Solvers written for the plain 0-1 knapsack: OR-Tools', and Combo from the user's own build."""

import ctypes
import multiprocessing
import os
import signal
import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path

import numpy as np

import knapcert
from benchmarks.harness.peers import scaled_to_whole

SPECIALISTS = ("Combo", "OR-Tools")
# As for our own times: a quick call counts with the median of some rounds after the first.
_LONG, _ROUNDS = 0.25, 3
# An item as Combo's interface lays it out, with 64-bit numbers.
_ITEM = np.dtype([("value", "i8"), ("weight", "i8"), ("taken", "i4"), ("number", "i8")], align=True)


@dataclass(frozen=True)
class Knapsack:
    value: np.ndarray
    weight: np.ndarray
    capacity: int
    # The whole values are the problem's own times this.
    value_scale: int

    @classmethod
    def of(cls, problem: knapcert.Problem) -> "Knapsack | None":
        """None unless the problem is a plain knapsack whose numbers are whole, or short decimals."""
        table = problem.table
        if not table.lists_items or problem.gamma or problem.minimize or problem.at_least:
            return None
        values = scaled_to_whole([table.value.doubles, np.ones(1)])
        weights = scaled_to_whole([table.weight.doubles, np.array([float(problem.capacity)])])
        if values is None or weights is None:
            return None
        return cls(values[0].astype(np.int64), weights[0].astype(np.int64), int(weights[1][0]), int(values[1][0]))


@dataclass(frozen=True, kw_only=True)
class Packing:
    seconds: float
    # Whether the solver holds its answer to be optimal.
    finished: bool
    value: int = 0
    weight: int = 0


def or_tools(knapsack: Knapsack, limit: float) -> Packing:
    """The branch and bound of its documentation's example. It cannot share a process with highspy."""
    from ortools.algorithms.python.knapsack_solver import KnapsackSolver, SolverType

    values, weights = knapsack.value.tolist(), [knapsack.weight.tolist()]

    def run() -> Packing:
        solver = KnapsackSolver(SolverType.KNAPSACK_MULTIDIMENSION_BRANCH_AND_BOUND_SOLVER, "")
        solver.set_time_limit(limit)
        start = time.perf_counter()
        solver.init(values, weights, [knapsack.capacity])
        solver.solve()
        seconds = time.perf_counter() - start
        taken = list(map(solver.best_solution_contains, range(len(values))))
        value, weight = int(knapsack.value[taken].sum()), int(knapsack.weight[taken].sum())
        return Packing(seconds=seconds, finished=solver.is_solution_optimal(), value=value, weight=weight)

    return _typical(run)


def combo(library: Path, knapsack: Knapsack, limit: float) -> Packing:
    """Combo has no time limit and exits when it runs out of room, so it runs in a child that an alarm ends."""
    function = ctypes.CDLL(str(library.absolute())).combo
    function.argtypes = [ctypes.c_void_p] * 2 + [ctypes.c_long] * 3 + [ctypes.c_int] * 2
    function.restype = ctypes.c_long

    def run() -> Packing:
        items = np.zeros(len(knapsack.value), _ITEM)
        items["value"], items["weight"] = knapsack.value, knapsack.weight
        first, last = items.ctypes.data, items[-1:].ctypes.data
        signal.setitimer(signal.ITIMER_REAL, limit)
        start = time.perf_counter()
        # No known bounds; the selection is wanted; this is no relaxation.
        function(first, last, knapsack.capacity, 0, 0, True, False)
        seconds = time.perf_counter() - start
        taken = items[items["taken"] != 0]
        return Packing(
            seconds=seconds, finished=True, value=int(taken["value"].sum()), weight=int(taken["weight"].sum())
        )

    def serve(sender: Connection) -> None:
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        sender.send(_typical(run))

    receiver, sender = multiprocessing.Pipe(duplex=False)
    child = multiprocessing.get_context("fork").Process(target=serve, args=[sender])
    start = time.perf_counter()
    child.start()
    sender.close()
    try:
        return receiver.recv()
    except EOFError:
        return Packing(seconds=min(limit, time.perf_counter() - start), finished=False)
    finally:
        child.join()


def _typical(run: Callable[[], Packing]) -> Packing:
    first = run()
    if first.seconds > _LONG or not first.finished:
        return first
    rounds = {packing.seconds: packing for packing in (run() for _ in range(_ROUNDS))}
    return rounds[statistics.median_low(rounds)]
