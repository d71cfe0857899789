"""The search by blocks (rule 11)."""

import json
import tracemalloc
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import knapcert
import knapcheck
from benchmarks.harness import linked
from knapcert.cli.main import run
from knapcert.control.params import SearchParams
from knapcert.mip.blocks.detection import find_blocks
from knapcert.mip.building import build_model
from knapcert.mip.presolve.presolving import PRESOLVERS
from tests.properties import linked_trees
from tests.solver.checked import assert_verified
from tests.solver.tuned import StoppingAt, solve_with, work_done
from tests.tree import models

FILES = Path(__file__).with_name("files")


def blocks_of(made_up):
    params = SearchParams()
    return find_blocks(build_model(made_up.problem()).model, params, params.block_most_groups)


def merges_in(result):
    return [step for step in result.certificate().proof["tree"] if step["step"] == "merge"]


def listed_in(result):
    return sum(len(block["options"]) for step in merges_in(result) for block in step["blocks"])


@pytest.mark.parametrize(
    ("kind", "size", "blocks", "length", "links"),
    [("ladders", 80, 20, 4, 3), ("setups", 80, 8, 11, 3), ("calendar", 30, 30, 13, 26), ("aisles", 200, 20, 10, 3)],
)
def test_blocks_are_found_in_any_order_of_rows_and_groups(kind, size, blocks, length, links):
    found = blocks_of(linked.make(kind, size, 1).shuffled(0))
    assert np.bincount(found.group_blocks).tolist() == [length] * blocks
    assert len(found.links) == links


def test_rows_that_span_all_groups_make_no_block():
    assert blocks_of(linked.make("placement", 40, 1)) is None


@pytest.mark.parametrize(
    ("kind", "optimum", "most_work"),
    [
        ("families", 10_859_604, 500_000),
        ("ladders", 30_397_645, 700_000),
        ("setups", 11_920_130, 600_000),
        ("aisles", 12_201_821, 25_000_000),
    ],
)
def test_a_model_of_each_kind_is_proved_by_its_blocks(kind, optimum, most_work):
    result = knapcert.solve(linked.make(kind, 400, 1).shuffled(0).problem())
    assert (result.status, result.value) == ("optimal", optimum)
    assert merges_in(result)
    assert work_done(result) <= most_work
    assert_verified(result)


def test_small_blocks_are_listed_outright_and_long_ones_within_the_slack():
    [outright] = merges_in(knapcert.solve(linked.make("families", 200, 1).problem()))
    [priced] = merges_in(knapcert.solve(linked.make("ladders", 200, 1).problem()))
    assert (outright["prices"], len(outright["blocks"])) == ([], 50)
    # Each family has some hundreds of combinations.
    assert priced["prices"]
    assert sum(len(block["options"]) for block in priced["blocks"]) < 20 * 50


def test_dominated_combinations_are_dropped():
    problem = models.budgeted(60).subject_to(models.team_caps(60, 3))
    thinned, whole = (solve_with(problem, without=names, block_first_above_rows=0) for names in ([], ["dominance"]))
    assert thinned.value == whole.value
    assert listed_in(thinned) < 2 * listed_in(whole) / 3
    assert_verified(thinned)


def test_an_uncertain_sum_within_a_block_needs_no_box():
    value, hours = models.menus(200)
    families = np.repeat(np.arange(200) // 4, models.OPTIONS).reshape(value.shape)
    problem = knapcert.Problem.from_arrays(value, models.menus(200, seed=1)[1], capacity=4000)
    result = knapcert.solve(problem.subject_to(hours, at_most=120, deviation=hours // 4, gamma=1.5, per=families))
    assert (result.status, result.work.boxes) == ("optimal", 0)
    assert_verified(result)


def test_a_block_with_no_combination_is_the_whole_proof():
    made_up = linked.make("ladders", 80, 1)
    # The small pack takes its deepest cut and the next none, which breaks the ladder.
    made_up.add(made_up.option[[0, 1], [7, 0]], 1, floor=2)
    result = solve_with(made_up.problem(), without=PRESOLVERS)
    [step] = merges_in(result)
    assert (result.status, [sorted(block["groups"]) for block in step["blocks"]]) == ("infeasible", [[0, 1, 2, 3]])
    assert_verified(result)


def with_a_dense_block(size):
    """Ladders, and among the first 48 products so many rivals that their diagram would have millions of states."""
    made_up, random = linked.make("ladders", size, 1), np.random.default_rng(0)
    for _ in range(100):
        made_up.add(made_up.option[random.choice(48, 2, replace=False), 3:], 1, ceiling=1)
    return made_up.problem()


def test_a_block_that_is_too_large_is_split_up():
    problem = with_a_dense_block(400)
    tracemalloc.start()
    try:
        result = knapcert.solve(problem)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert result.status == "optimal"
    assert max(len(block["groups"]) for step in merges_in(result) for block in step["blocks"]) <= 16
    assert peak < 200 * 10**6
    assert knapcheck.verify(result.certificate(), limits=knapcheck.Limits.within(megabytes=100))


def test_blocks_that_cannot_be_listed_leave_the_model_to_the_tree():
    problem = models.ladders(64)
    by_blocks, by_tree = knapcert.solve(problem), solve_with(problem, block_most_tries=1)
    assert (by_tree.status, by_tree.value) == ("optimal", by_blocks.value)
    assert (json.loads(by_blocks.certificate().to_bytes())["version"], merges_in(by_tree)) == (3, [])
    assert_verified(by_tree)


@pytest.mark.parametrize("turn", [0, 5, 40])
def test_a_stopped_search_of_long_blocks_has_a_proved_bound(turn):
    result = solve_with(linked.make("calendar", 12, 1).problem(), control=StoppingAt(turn))
    assert result.status == "feasible"
    assert_verified(result)


def test_orders_of_prices_under_an_uncertain_budget():
    problem = knapcert.read_table(
        FILES / "orders-200.csv", capacity=5000, gamma=10, constraints=FILES / "orders-200.toml"
    )
    result = knapcert.solve(problem)
    assert (result.status, result.value) == ("optimal", 34176)
    assert merges_in(result)
    assert_verified(result)


def test_the_commands_that_read_a_certificate_take_version_3(tmp_path):
    table, proof = str(FILES / "orders-200.csv"), str(tmp_path / "proof.json")
    model = ["--capacity", "5000", "--gamma", "10", "--constraints", str(FILES / "orders-200.toml")]
    assert run(["solve", table, *model, "--certificate", proof]) == 0
    assert json.loads(Path(proof).read_bytes())["version"] == 3
    assert run(["check", proof, "--against", table, *model, "--strict"]) == 0
    assert run(["report", proof, "-o", str(tmp_path / "proof.html")]) == 0
    assert "Groups that are tied together become one" in (tmp_path / "proof.html").read_text(encoding="utf-8")


def test_the_price_ladders_of_a_real_shop(shared_data):
    folder = shared_data.parent / "faults" / "search"
    plan = knapcert.price(
        folder / "ladder-menus.csv.gz", target_ratio="80%", gamma=20, constraints=folder / "ladders.toml"
    )
    assert (plan.status, plan.value) == ("optimal", Fraction("167355.546"))
    assert_verified(plan)


def test_every_path_of_the_search_by_blocks_agrees_with_brute_force():
    used = linked_trees.campaign(60) + linked_trees.campaign(1, 80)
    traits = {"merge with prices", "merge with pivots", "merge with labels", "block with prices"}
    assert traits | {"boxes", "knapsack", "optimal", "feasible", "infeasible"} <= set(used)


RARE_CASES = {
    "a pass waits for the memory of one that is switched off": 204894,
    "a gap within the rounding leaves out two blocks": 2007687,
    "a gap within the rounding leaves out one block": 2008196,
    "a label is made for options in falling order": 2006731,
    "the only dual is noise, on a side with no limit": 3025482,
}


@pytest.mark.parametrize("seed", RARE_CASES.values(), ids=RARE_CASES)
def test_a_rare_case_agrees_with_brute_force(seed):
    assert linked_trees.campaign(1, seed).keys() & {"optimal", "feasible", "infeasible"}


@settings(max_examples=25)
@given(st.randoms(use_true_random=False))
def test_linked_models_agree_with_brute_force(random):
    linked_trees.agrees_with_brute_force(random)
