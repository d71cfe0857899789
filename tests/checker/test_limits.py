"""Limits refuse what is oversized, name themselves, and admit real use."""

import gzip
import json
import sys
import tracemalloc
from fractions import Fraction
from random import Random

import pytest

import knapcheck
from knapcheck import Limits
from knapcheck.model import Prices
from tests.checker import costly
from tests.checker.making import CORPUS, check, make_problem, one_row, prove, sample
from tests.checker.oversized import FILES, check_under_caps, searches, tiny_with, write

TINY = (CORPUS / "valid" / "tiny.json").read_bytes()


def encoded(document):
    return json.dumps(document).encode()


@pytest.mark.parametrize("name", FILES)
def test_an_oversized_file_is_refused_under_caps_on_memory_and_time(name, tmp_path):
    run, limit = check_under_caps(write(name, tmp_path / name)), name.split("-")[0]
    assert (run.returncode, run.stderr) == (3, "")
    assert run.stdout.startswith(f"OVER LIMIT: The limit {limit} (")


def test_every_limit_has_an_oversized_file():
    assert {name.split("-")[0] for name in FILES} == vars(Limits()).keys()


WIDE = str(2**512)
LOOSE = [{"first": 0, "last": 1, "multiplier": "1.5", "enclosure": ["9", "12"]}]
# The tiny file has 3 rows, 6 with the empty options. It keeps 18 numbers and makes 3 passes.
NEEDS = [
    ("file_bytes", TINY, len(TINY)),
    ("text_bytes", gzip.compress(TINY), len(TINY)),
    ("text_bytes", TINY, len(TINY)),
    ("marks", TINY, sum(map(TINY.count, b"[]{},"))),
    ("nesting", TINY, 5),
    ("nesting", encoded(sample("labels")), 5),
    ("nesting", encoded(sample("optimum-start")), 6),
    ("digits", TINY, len("11.5")),
    ("digits", encoded(one_row("7.000", "7")), len("7.000")),
    ("exponent", encoded(one_row("1e-3", "0.001")), 3),
    ("denominator", encoded(one_row("0.25", "1/4")), (100).bit_length()),
    ("numbers", TINY, 4 * 6),
    ("numbers", encoded(one_row(WIDE, WIDE)), 5 * 2 + (2 + 1 + 1) + 3),
    ("numbers", encoded(one_row("1e300", "1e300")), 5 * 3 + (2 + 1 + 1) + 3),
    ("numbers", encoded(tiny_with(searches=searches(1, multiplier=WIDE, order=[0, 1, 2], steps=20))), 4 * 6 * 2),
    ("steps", encoded(tiny_with(searches=searches(3))), 6),
    ("states", TINY, 2),
    (
        "states",
        encoded(tiny_with(sample("tiny")["problem"] | {"gamma": f"{2**512 + 1}/{WIDE}"}, intervals=LOOSE)),
        2 * 2,
    ),
    ("work", TINY, 18 + 3 * 6 + 2 + 1),
    ("work", encoded(tiny_with(searches=searches(1) + searches(1, multiplier=WIDE, order=[0, 1, 2], steps=20))), 87),
    ("work", encoded(sample("tiny-lp-bound")), 18 + 4 * 6 + 1),
]


@pytest.mark.parametrize(("limit", "content", "needed"), NEEDS, ids=[limit for limit, *_ in NEEDS])
def test_a_limit_admits_exactly_what_it_states(limit, content, needed):
    assert knapcheck.verify(content, limits=Limits(**{limit: needed})).verified
    verdict = knapcheck.verify(content, limits=Limits(**{limit: needed - 1}))
    assert (verdict.status, verdict.exit_code, verdict.rule, verdict.lower) == ("over_limit", 3, None, None)
    assert verdict.message.startswith(f"The limit {limit} (")
    assert verdict.message.endswith(f") is {needed - 1:,}. Raise it with --max-{limit.replace('_', '-')}.")


@pytest.mark.parametrize(
    "change",
    [
        {"value": [WIDE, "1", "1"]},
        {"weight": [WIDE, "1", "1"]},
        {"deviation": [WIDE, "0", "0"]},
        {"capacity": WIDE},
        {"value": [WIDE, WIDE, WIDE]},
    ],
)
def test_a_wide_number_anywhere_makes_each_step_cost_its_width_squared(change):
    document = tiny_with(sample("tiny")["problem"] | change, intervals=[], searches=searches(1, steps=10**6))
    assert check(document, limits=Limits(work=4 * 10**6)).status == "over_limit"
    assert check(document, limits=Limits(work=5 * 10**6)).status == "rejected"


def test_intervals_that_share_a_multiplier_share_a_pass():
    intervals = [LOOSE[0] | {"first": rank, "last": rank} for rank in (0, 1)]
    assert check(tiny_with(intervals=intervals), limits=Limits(work=18 + 3 * 6 + 2 + 2)).verified


def test_a_search_with_bundles_pays_for_two_more_passes():
    document = tiny_with(searches=searches(1, bundles=[[0]])) | {"version": 2}
    assert check(document, limits=Limits(work=18 + 5 * 6 + 2 + 1)).verified
    assert check(document, limits=Limits(work=18 + 5 * 6 + 2)).status == "over_limit"


@pytest.mark.parametrize(
    ("family", "outcome"),
    [
        (costly.items_in_a_tree, "No selection is feasible"),
        (costly.nested_parts, "The limit numbers"),
        (costly.nested_limits_and_parts, "The limit numbers"),
        (costly.nested_limits_on_many_sums, "The limit numbers"),
        (costly.nested_boxes_on_many_sums, "The limit numbers"),
        (costly.nested_boxes_on_decided_groups, "No selection is feasible"),
        (costly.nested_splits, "The limit numbers"),
        (costly.many_states, "The limit numbers"),
        (costly.wide_states, "The limit numbers"),
        (costly.long_merged_options, "The limit numbers"),
        (costly.nested_merges, "The limit numbers"),
        (costly.long_tally, "The limit numbers"),
        (costly.long_label, "The maximum is 1"),
        (costly.long_column, "Rule 1.2"),
        (costly.empty_objects, "certificate must not have"),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_within_bounds_the_memory_of_a_costly_file(family, outcome):
    megabytes = 8
    content = costly.content_of(family, megabytes)
    tracemalloc.start()
    try:
        verdict = knapcheck.verify(content, limits=Limits.within(megabytes=megabytes))
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert verdict.message.startswith(outcome)
    assert peak < megabytes * 10**6


@pytest.mark.parametrize(
    "family",
    [
        *(costly.many_corners, costly.many_pivots, costly.many_knapsacks, costly.tally_of_many_groups),
        *(costly.many_covered_combinations, costly.many_combinations_that_lack_protection),
    ],
)
def test_within_stops_a_tree_of_many_costly_steps(family):
    verdict = knapcheck.verify(costly.content_of(family, 4), limits=Limits.within(megabytes=4))
    assert verdict.message.startswith("The limit work")


@pytest.mark.parametrize("family", [costly.long_label, costly.long_column])
def test_within_refuses_a_text_that_is_made_for_more_memory(family):
    verdict = knapcheck.verify(costly.content_of(family, 8), limits=Limits.within(megabytes=6))
    assert verdict.message.startswith("The limit text_bytes")


def test_successors_that_cannot_fit_are_not_made():
    """Each group has 100 even weights, of which few fit together. No subset fills the odd capacity."""
    problem = make_problem([[(2 * n * step, 2 * n * step, 0) for n in range(100)] for step in (1, 100)], 1001)
    problem["weight"][1] = problem["value"][1] = "1999"
    interval = {"first": 0, "last": 0, "multiplier": "1", "enclosure": ["0", "1e9"]}
    search = searches(1, multiplier="1", order=[0, 1], steps=10**5)
    document = tiny_with(problem, intervals=[interval], witness={"selection": [0, 5]}, searches=search)
    content = json.dumps(document | {"claim": {"kind": "optimum", "lower": "1000", "upper": "1000"}}).encode()
    assert knapcheck.verify(content, limits=Limits(states=600))
    assert knapcheck.verify(content, limits=Limits(states=400)).status == "over_limit"


def test_multipliers_are_never_hashed(monkeypatch):
    """A file can give all its integers one hash, and then a set of them takes time that grows with the square."""
    monkeypatch.setattr(Prices, "__hash__", None)
    monkeypatch.setattr(Fraction, "__hash__", None)
    assert knapcheck.verify(costly.content_of(costly.colliding_multipliers, 1)).rule == 3


def test_declared_steps_are_refused_before_any_rule():
    assert check(tiny_with(intervals=[], searches=searches(1, steps=10**10))).status == "over_limit"


def test_an_endless_stream_is_cut_off():
    assert knapcheck.verify("/dev/zero", limits=Limits(file_bytes=5_000_000)).status == "over_limit"


def test_nesting_beyond_python_is_over_a_limit_even_if_allowed():
    assert knapcheck.verify(b"[" * 10**6, limits=Limits(nesting=10**7)).status == "over_limit"


def test_the_defaults_admit_several_hundred_million_steps():
    assert check(tiny_with(searches=searches(1, steps=900_000_000))).verified


def test_the_defaults_admit_products_of_four_of_the_longest_inputs():
    random = Random(3)

    def number(exponent):
        return random.randrange(10**799, 10**800) * Fraction(10) ** exponent

    groups = [[(number(4000), number(-4800), number(4000)), (number(-4800), number(4000), number(-4800))]] * 2
    limit = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(0)
    try:
        problem = make_problem(groups, 3 * number(4000), "1.5")
        documents = [prove(problem, kind, random) for kind in ("optimum", "lp_bound")]
    finally:
        sys.set_int_max_str_digits(limit)
    assert [check(document).kind for document in documents] == ["optimum", "lp_bound"]


@pytest.mark.parametrize("key", ["terms", "at_least", "at_most", "prices"])
def test_a_wide_number_in_a_tree_makes_its_steps_cost_more(key):
    document = sample("tiny-tree")
    limits = Limits(work=1000)
    assert check(document, limits=limits).verified
    [constraint] = document["problem"]["constraints"]
    if key == "prices":
        document["proof"]["tree"][0]["prices"] = [str(2**10000), str(-5 * 2**10000)]
    elif key == "terms":
        constraint |= {"terms": ["1e1500", "1"], "at_most": "2"}
    else:
        constraint |= {"at_least": "-1", "at_most": "1", key: "-1e1500" if key == "at_least" else "1e1500"}
    assert check(document, limits=limits).status == "over_limit"


@pytest.mark.parametrize(("price", "width"), [(1, 1), (2**600, 2)])
@pytest.mark.parametrize("fall", [5_000, 7_000])
def test_a_tally_pays_for_two_tables_and_for_a_pass_with_each_move(fall, price, width):
    document = costly.tallying(2, fall)
    document["proof"]["tree"][-1]["prices"] = [str(price)]
    # The budget's total must fall from 2·fall to -1.
    entries = 2 * fall + 2
    numbers, work = 2 * entries * width, 3 * entries * width**2
    assert check(document, limits=Limits(numbers=numbers, work=work + 1000)).verified
    assert check(document, limits=Limits(numbers=numbers - 1)).message.startswith("The limit numbers")
    assert check(document, limits=Limits(work=work)).message.startswith("The limit work")
