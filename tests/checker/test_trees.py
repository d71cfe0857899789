"""Trees: the checker against the literal reading, and both against brute force."""

import json
import os
from copy import deepcopy
from fractions import Fraction
from functools import cache
from random import Random

import pytest

from knapcheck import Limits, tree
from knapcheck.limits import Meter
from knapcheck.reading import read
from knapcheck.tree.node import all_groups, root_of
from tests.checker import literal_tree as literal
from tests.checker.making import check, clause_of, places
from tests.checker.making_trees import is_true, members, prove_by_tree, random_constraints_problem, try_step

STEPS = {"close", "narrow", "split", "limit", "boxes", "parts", "knapsack"}


def disturb(document, random):
    """A copy with one count or number nudged, or one entry of a list dropped or repeated."""
    document = deepcopy(document)
    problem, proof = document["problem"], document["proof"]
    model = [(problem, "capacity"), *places(problem["value"]), *places(problem["constraints"])]
    rare = [step for step in proof["tree"] if step["step"] not in ("close", "split")] or proof["tree"]
    node, key = random.choice(
        random.choice([model, model, list(places(proof)), *[list(places(random.choice(rare)))] * 2])
    )
    item = node[key]
    if isinstance(item, int):
        node[key] += random.choice([-1, 1])
    elif isinstance(item, str) and item[-1].isdigit() and key != "name":
        node[key] = str(Fraction(item) + random.choice([-1, 1]))
    elif isinstance(item, list) and item:
        index = random.randrange(len(item))
        item[index : index + 1] = random.choice([[], [], [item[index]] * 2])
    return document


def nudged_trees(random):
    for _ in range(100):
        proved = prove_by_tree(random_constraints_problem(random), random)
        yield proved, None
        for document in (disturb(proved, random) for _ in range(6)):
            if check(document).status != "unreadable":
                clause = literal.broken_tree_clause(document)
                assert clause or is_true(document), document
                yield document, clause


def false_claims(random):
    for _ in range(100):
        document = prove_by_tree(random_constraints_problem(random), random, overclaim=True)
        if not is_true(document):
            clause = literal.broken_tree_clause(document)
            assert clause, document
            yield document, clause


@cache  # Mutation testing runs the same cases many times.
def cases(family, seed):
    return list(family(Random(seed)))


@pytest.mark.parametrize("seed", range(int(os.environ.get("CHECKER_SEEDS", 1))), ids="seed{}".format)
@pytest.mark.parametrize(("family", "rules"), [(nudged_trees, {None, 3, 6, 7, 8, 9}), (false_claims, {5, 7})])
def test_the_checker_names_the_same_clause_as_the_literal_reading(family, rules, seed):
    seen, steps = set(), set()
    for document, clause in cases(family, seed):
        verdict = check(document)
        assert clause_of(verdict) == clause, document
        seen.add(verdict.rule)
        steps |= {step["step"] for step in document["proof"]["tree"]}
    assert seen >= rules
    assert steps == STEPS


def descents(seed, count):
    """Random paths from a root: the certificate of the root, and each (node, step, index of the child taken)."""
    random = Random(seed)
    for _ in range(count):
        problem = random_constraints_problem(random)
        stated = literal.Stated(problem)
        worths = [stated.worth(selection) for selection in stated.selections()]
        upper = max((worth for worth in worths if worth is not None), default=0) - random.choice([1, 5])
        node, path = stated.root([], upper), []
        for _ in range(14):
            step = try_step(node, random)
            children = literal.children(node, step) if step else []
            inhabited = [index for index, child in enumerate(children) if members(child)]
            if step:
                path.append((node, step, random.choice(inhabited) if inhabited else None))
            if inhabited:
                node = children[path[-1][2]]
        yield problem, upper, path


@cache
def paths():
    return list(descents(seed=0, count=100))


def test_no_step_of_the_specification_loses_a_selection():
    """Each selection of a node is in one of its children, or in the case of parts, a piece of it is."""
    tried = set()
    for node, step, _ in (entry for *_, path in paths() for entry in path):
        pieces = [set(picks) for child in literal.children(node, step) for picks in members(child)]
        for picks in members(node):
            tried.add(step["step"])
            assert any(piece <= set(picks) for piece in pieces), step
    assert tried == STEPS - {"close", "knapsack"}


def literal_outline(node):
    if not all(node.live.values()):
        return None
    return node.options, [(entry.floor, entry.ceiling, entry.low, entry.high, entry.frozen) for entry in node.sums]


def outline(node):
    if node is None:
        return None
    options = [
        (group.number, option.position) for group in all_groups(node, Meter(Limits())) for option in group.options
    ]
    sums = zip(node.conditions.floors, node.conditions.ceilings, node.conditions.boxes, strict=True)
    return options, [(floor, ceiling, box.low, box.high, box.frozen) for floor, ceiling, box in sums]


def test_the_checker_makes_the_same_children_as_the_literal_reading():
    for problem, upper, path in paths():
        claim = {"kind": "infeasible", "lower": None, "upper": None}
        proof = {"intervals": [], "witness": None, "searches": [], "tree": [step for _, step, _ in path]}
        document = {"format": "knapcert", "version": 2, "problem": problem, "claim": claim, "proof": proof}
        meter = Meter(Limits())
        certificate = read(json.dumps(document).encode(), meter)
        groups, sums = tree.pay_in_advance(certificate, certificate.proof.tree, meter)
        node = root_of(groups, sums, Fraction(upper))
        for (expected, step, taken), read_step in zip(path, certificate.proof.tree, strict=True):
            children = list(tree.apply(node, read_step, groups, "a node", meter))
            assert list(map(outline, children)) == list(map(literal_outline, literal.children(expected, step))), step
            node = node if taken is None else children[taken]
