"""`flags_needed` names flags that admit a file, and none for a file that the defaults admit."""

import gzip
import json

import pytest

import knapcheck
from knapcheck.cli import main
from tests.checker.making import CORPUS, one_row, sample
from tests.checker.oversized import searches, tiny_with


def knapsack_with(steps):
    document = sample("tree-without-constraints")
    document["proof"]["tree"][0]["searches"][0]["steps"] = steps
    return document


def test_no_file_of_the_corpus_needs_a_flag():
    assert [path.name for path in CORPUS.glob("*/*") if knapcheck.flags_needed(path.read_bytes())] == []


@pytest.mark.parametrize(
    ("document", "flag"),
    [
        (tiny_with(searches=searches(1, steps=3 * 10**9)), "--max-steps=3000000000"),
        (knapsack_with(3 * 10**9), "--max-steps=3000000000"),
        (one_row("1e30000", "1e30000"), "--max-exponent=30000"),
        (one_row("1/" + "7" * 13_000, "1/" + "7" * 13_000), "--max-denominator=43185"),
    ],
    ids=["steps", "steps in a tree", "exponent", "denominator"],
)
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_the_flags_admit_a_file_that_the_defaults_refuse(document, flag, pack, tmp_path):
    (path := tmp_path / "large.json").write_bytes(pack(json.dumps(document).encode()))
    needed = knapcheck.flags_needed(path.read_bytes())
    assert needed.certain
    assert flag in needed.flags
    assert main([str(path)]) == 3
    assert main([str(path), *needed.flags]) == 0


def test_only_a_replay_can_tell_whether_a_long_search_holds_too_many_states():
    needed = knapcheck.flags_needed(json.dumps(tiny_with(searches=searches(1, steps=10**8))).encode())
    assert needed == (["--max-states=100000000"], False)
