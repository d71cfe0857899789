"""The integer optimum of a problem with several constraints."""

import math
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from knapcert.model.certificate import Certificate
from knapcert.model.problem import Problem
from knapcert.results.answers import Work
from knapcert.search.requests import Found, Request
from knapcert.search.tree.best_first import Search
from knapcert.search.tree.building import system_of
from knapcert.search.tree.effort import Best, Effort
from knapcert.search.tree.steps import Step, spelled_out
from knapcert.search.tree.wholes import FIRST_CONSTRAINT

# After a stop, the certificate keeps only as much of the tree as the checker follows in a few seconds.
QUICK_CHECK_COST = 5_000_000


def solve_several(problem: Problem, request: Request) -> Found:
    system, group_starts, unit = system_of(problem)
    effort = Effort(
        control=request.control,
        unit=unit,
        memory_left=request.memory_limit,
        listed_sizes=problem.table.sizes,
        first_label=FIRST_CONSTRAINT + len(problem.further_constraints),
    )
    best = Best(system, request.gap)
    if request.start is not None:
        best.offer((group_starts[:-1] + request.start).astype(np.uint32))

    search = Search(best, effort)
    while not search.is_finished and not effort.should_stop():
        search.advance()
        effort.report(lambda: (best.value, search.most))
    if not search.is_finished:
        search.insist()

    counts: dict[str, Any] = effort.counts
    work = Work(thresholds=len(system.risks.thresholds) - 1, **counts)
    if best.picks is None and not search.is_finished:
        return Found(work=work)
    proof = search.proof(math.inf if search.is_finished else QUICK_CHECK_COST)
    certify = partial(_certificate, problem, proof.steps, effort.labels)
    if best.picks is None:
        return Found(is_infeasible=True, certify=partial(certify, None, None, None), work=work)
    positions = best.picks - group_starts[:-1]
    lower, upper = effort.in_user_terms(best.value, proof.most)
    certify = partial(certify, {"selection": positions}, lower, upper)
    return Found(positions=positions, lower=lower, upper=upper, certify=certify, work=work)


def _certificate(
    problem: Problem,
    steps: Step,
    labels: list[dict[str, Any]],
    witness: dict[str, Any] | None,
    lower: Fraction | None,
    upper: Fraction | None,
) -> Certificate:
    proof: dict[str, Any] = {"witness": witness, "intervals": [], "searches": []}
    if labels:
        proof["labels"] = labels
    proof["tree"] = list(spelled_out(steps))
    return Certificate(problem, "infeasible" if witness is None else "optimum", lower, upper, proof)
