"""The strength of both engines. Their work is deterministic, so these tests need no clock."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import pytest

import knapcert
from benchmarks.harness import linked
from knapcert.mip.heuristics.listing import HEURISTICS
from knapcert.mip.heuristics.opening import OPENING_STEPS
from knapcert.mip.presolve.presolving import PRESOLVERS, TREE_PRESOLVERS
from tests.solver.checked import assert_verified
from tests.solver.hard_cases import rules_of
from tests.solver.tuned import solve_with, work_done
from tests.tree import models
from tests.tree.models import budgeted

# A model of each kind, with ceilings on its nodes and its work of about one and a half times what it takes.
CEILINGS = {
    "two budgets": (lambda: models.resources(100, 2), 260, 85_000),
    "eight budgets": (lambda: models.resources(30, 8), 2200, 420_000),
    "uncertain budgets": (lambda: models.resources(60, 2, gamma=3), 3200, 4_600_000),
    "departments": (lambda: models.departments(8, 15), 450, 480_000),
    "tied values": (lambda: models.nearly_correlated(60), 10_000, 650_000),
    "bans": (lambda: models.with_bans(300), 0, 43_000),
    "few caps": (lambda: budgeted(400).subject_to(models.team_caps(400, 40)), 70, 125_000),
    "many caps": (lambda: budgeted(600).subject_to(models.team_caps(600, 3)), 170, 240_000),
    "one uncertain budget": (lambda: knapcert.generate("many_breakpoints", groups=360, seed=701), 0, 370_000),
}


@pytest.mark.parametrize("kind", CEILINGS)
def test_a_model_of_each_kind_is_proved_within_its_ceilings(kind):
    made_up, most_nodes, most_work = CEILINGS[kind]
    result = knapcert.solve(made_up())
    assert result.status == "optimal"
    assert result.work.nodes <= most_nodes
    assert work_done(result) <= most_work
    assert_verified(result)


class Need(NamedTuple):
    """A model whose bounds come within `gap` of each other in so much work, but not without the technique.

    Where a `value` is given, a plan must reach that instead. Heuristics stand in for each other by chance, so one may
    be tried `is_alone`: with most of the work, after the opening, and beside only the tree.
    """

    made_up: Callable
    work: int
    gap: float = 0
    arguments: Callable = lambda _: {}
    value: int | None = None
    is_alone: bool = False

    def is_met(self, problem, technique, *, is_enabled):
        without, arguments = [] if is_enabled else [technique], self.arguments(problem)
        if self.is_alone:
            without += ["blocks", *(heuristic.name for heuristic in HEURISTICS if heuristic.name != technique)]
            arguments |= {"heuristic_share": 0.9, "heuristic_least_share": 0.9, "hard_search_work": 0}
            arguments |= {"opening_many_rows": 0, "opening_size_for_lp": 0}
        result = solve_with(problem, work=self.work, without=without, **arguments)
        if self.value is not None:
            return result.value is not None and result.value >= self.value
        if result.stopped is None:
            return work_done(result) <= self.work
        return result.value is not None and result.upper - result.lower <= self.gap


def hard(family, groups=3000, scale=10**5, seed=5):
    return partial(knapcert.generate, family, groups=groups, scale=scale, seed=seed)


def links_at_once(_):
    return {"linking_work": 0} | without_blocks(_)


def without_blocks(_):
    """And without cuts, which would close much of the same gap."""
    return {"block_least_rows": 10**6, "cuts_work": math.inf}


def from_the_optimum(problem):
    return {"start": knapcert.solve(problem).selection.positions}


COVERING = Need(lambda: models.covering(200, 400), 18_000_000, value=-2420, is_alone=True)

NEEDS = {
    "crossed_limits": Need(lambda: budgeted(20).subject_to(models.menus(20)[1], at_least=100.2, at_most=100.8), 50_000),
    "row_activity": Need(lambda: models.with_bans(300), 60_000),
    "probing": Need(lambda: models.schedule(16, 30), 1_500_000),
    "knapsack_relaxation": Need(lambda: models.correlated(300, 3), 500_000),
    "components": Need(lambda: models.departments(8, 15), 600_000),
    "linking_rows": Need(lambda: models.departments(8, 15, is_linked=True), 10**7, 200, links_at_once),
    "restricted_master": Need(lambda: models.departments(30, 8, is_linked=True), 10**7, 300, links_at_once),
    "branching_sums": Need(lambda: models.nearly_correlated(130), 3_000_000),
    "cuts": Need(lambda: linked.make("placement", 100, 1).problem(), 20_000_000),
    "clique_cuts": Need(lambda: models.bookings(200), 10_000_000, arguments=lambda _: {"block_least_rows": 10**6}),
    "start": Need(lambda: models.resources(100, 10), 0, arguments=from_the_optimum, value=31_373),
    "construction": Need(lambda: models.cascade(800), 0, math.inf),
    "repair": Need(lambda: models.clashes(100), 0, math.inf),
    "trivial": Need(lambda: models.balanced(20, 2), 0, math.inf),
    "first_annealing": Need(lambda: linked.make("rivals", 400, 1).problem(), 0, value=12_200_000),
    "first_tabu_search": Need(lambda: models.conflicts(300), 0, value=9000),
    "annealing": Need(lambda: linked.make("calendar", 30, 2).problem(), 18_000_000, value=16_065_000, is_alone=True),
    "tabu_search": COVERING,
    "diving": Need(lambda: models.partition(60, 1500), 10_000_000, math.inf, is_alone=True),
    "row_lns": COVERING,
    "region_lns": COVERING,
    "crossover": COVERING,
    "blocks": Need(lambda: models.ladders(200), 1_500_000),
    "lns": Need(lambda: models.resources(200, 2, gamma=3), 4_000_000),
    "beam_search": Need(lambda: models.tight(40, 10), 15_000_000, value=186_400, is_alone=True),
    "dp_nearest_first": Need(lambda: knapcert.generate("dense_frontier", groups=360, seed=5), 200_000),
    "dp_largest_first": Need(hard("binary_span_weak"), 500_000),
    "bundles": Need(hard("binary_span_weak"), 500_000),
    "splits": Need(hard("binary_strong"), 300_000),
    "pairing": Need(hard("binary_strong"), 300_000),
    "meet_in_the_middle": Need(hard("everyday_cents", groups=50, scale=10**6, seed=1), 5_000_000),
    "beam_dp": Need(models.halvings, 20_000_000, 30_000),
}


@pytest.mark.parametrize("technique", NEEDS)
def test_a_technique_earns_its_place(technique):
    need = NEEDS[technique]
    problem = need.made_up()
    assert need.is_met(problem, technique, is_enabled=True)
    assert not need.is_met(problem, technique, is_enabled=False)


def test_every_listed_technique_has_a_model_that_needs_it():
    assert {*PRESOLVERS, *TREE_PRESOLVERS, *OPENING_STEPS} <= set(NEEDS)
    assert {heuristic.name for heuristic in HEURISTICS} <= set(NEEDS)


def test_a_block_keeps_the_knapsack_solvers_proof_with_splits():
    result = knapcert.solve(models.correlated(300, 3))
    assert (result.status, result.work.nodes) == ("optimal", 1)
    assert {"parts", "limit"} <= rules_of(result.certificate().proof)
    assert_verified(result)
