"""Whatever the checker verifies is true by brute force, however the file came about."""

import json
from collections import Counter
from dataclasses import replace
from pathlib import Path
from random import Random

import jsonschema
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import knapcheck
from knapcert.model.certificate import load_certificate
from knapcert.testing import Instance, Reference, ViolationError, fuzz, instances
from knapcert.testing.case import Case
from knapcert.testing.checks.checker import true_certificate
from knapcert.testing.checks.draft import Draft
from knapcert.testing.checks.forgery import forged
from knapcheck.failure import require_at_most
from knapcheck.rules import bracket, core_search, cover, own_threshold, witness
from tests.properties.samples import drawn

seeds = st.integers(0, 2**20)
alike = instances(numbers=["integers"], max_groups=3, max_options=3)


def written(instance, seed):
    return true_certificate(Case(instance, Reference(instance), Random(seed))).to_bytes()


@pytest.fixture(scope="module")
def validator():
    schema = json.loads((Path(__file__).parents[2] / "certificates" / "schema.json").read_bytes())
    return jsonschema.validators.validator_for(schema)(schema)


@settings(max_examples=80)
@given(instance=instances(), seed=seeds)
def test_every_written_certificate_meets_the_schema(validator, instance, seed):
    validator.validate(json.loads(written(instance, seed)))


def places(part, path=()):
    members = part.items() if isinstance(part, dict) else enumerate(part) if isinstance(part, list) else ()
    for key, member in members:
        yield (*path, key)
        yield from places(member, (*path, key))


ALTERNATIVES = [
    ["maximize", "minimize"],
    ["at_most", "at_least"],
    ["exactly_one", "at_most_one"],
    ["weight", "value"],
    ["optimum", "lp_bound", "infeasible"],
]


def substitutes(member):
    if isinstance(member, list):
        return st.sampled_from([member[1:], member[:-1], member[::-1], member + member[-1:], []])
    if isinstance(member, dict):
        return st.sampled_from([None, *({key: member[key] for key in member.keys() - {gone}} for gone in member)])
    if isinstance(member, int):
        return st.integers(-1, member + 2)
    for words in ALTERNATIVES:
        if member in words:
            return st.sampled_from(words)
    return st.none() | st.fractions(-4, 20, max_denominator=3).map(str) | st.just(f"-{member}".removeprefix("--"))


@settings(max_examples=150)
@given(alike, seeds, st.data())
def test_a_file_with_any_fields_replaced_verifies_only_if_it_is_true(instance, seed, data):
    original = written(instance, seed)
    for section in ("problem", "claim", "proof"):
        document = json.loads(original)
        for _ in range(data.draw(st.integers(1, 3))):
            *parents, key = data.draw(st.sampled_from(list(places(document[section], (section,)))))
            holder = document
            for parent in parents:
                holder = holder[parent]
            holder[key] = data.draw(substitutes(holder[key]))
        content = json.dumps(document).encode()
        if knapcheck.verify(content):
            Draft.read(Instance.from_problem(load_certificate(content).problem), content).require_true()


@settings(max_examples=150)
@given(alike, alike, seeds)
def test_a_true_proof_moved_onto_another_problem_verifies_only_if_it_is_true_there(source, target, seed):
    original, random = Draft.read(source, written(source, seed)), Random(seed)
    for problem in (target, replace(source, groups=target.groups), replace(target, groups=source.groups)):
        moved = forged(original, random, instance=problem)
        if moved.verdict():
            moved.require_true()


def test_forgeries_reach_every_rule_and_some_of_every_kind_verify():
    outcomes = Counter()
    for seed, instance in enumerate(drawn(instances(numbers=["integers", "decimals"]), 100)):
        original, random = Draft.read(instance, written(instance, seed)), Random(seed)
        for _ in range(6):
            found = forged(original, random).verdict()
            outcomes[found.rule or found.kind] += 1
    assert set(outcomes) >= {1, 2, 3, 4, 5, "optimum", "lp_bound", "infeasible"}
    assert outcomes[1] + outcomes[None] < outcomes.total() / 3


def ignoring(ignored):
    return lambda clause, *figures: None if clause == ignored else require_at_most(clause, *figures)


@pytest.mark.parametrize(
    ("rule", "name", "weakened"),
    [
        *(pytest.param(cover, "require_at_most", ignoring(clause), id=clause) for clause in ("1.2", "1.4")),
        *(pytest.param(witness, "require_at_most", ignoring(clause), id=clause) for clause in ("3.2", "3.3")),
        pytest.param(bracket, "check", lambda *_: None, id="2"),
        pytest.param(own_threshold, "check", lambda *_: None, id="4"),
        pytest.param(core_search, "check", lambda *_: None, id="5"),
    ],
)
def test_forgery_exposes_a_checker_that_skips_a_rule(monkeypatch, rule, name, weakened):
    monkeypatch.setattr(rule, name, weakened)
    monkeypatch.setattr("knapcert.testing.runner._MOST_SHRINKING_CASES", 0)
    failure = fuzz(["forgery"], instances=instances(numbers=["integers"]), count=1000).failure
    assert isinstance(failure.error, ViolationError)
    assert "verified" in str(failure)
