"""The checker's integer sweep and replay against the literal reading, on proofs with no slack and their neighbours."""

import os
from copy import deepcopy
from fractions import Fraction
from functools import cache
from random import Random

import pytest

from tests.checker.literal import broken_clause
from tests.checker.making import check, clause_of, places, prove, random_problem, repetitive_problem
from tests.checker.making_trees import is_true

HAIR = Fraction(1, 10**30)


def disturb(document, random):
    """A copy with one count or number nudged, or one entry of a list dropped or repeated."""
    document = deepcopy(document)
    problem = document["problem"]
    numbers = [(problem, "capacity"), (problem, "gamma")]
    numbers += [place for key in ("value", "weight", "deviation") for place in places(problem[key])]
    ends = [(document["claim"], "lower"), (document["claim"], "upper")]
    node, key = random.choice(random.choice([numbers, ends, *[list(places(document["proof"]))] * 6]))
    item = node[key]
    if isinstance(item, int):
        node[key] += random.choice([-1, 1])
    elif isinstance(item, str):
        node[key] = str(Fraction(item) + random.choice([-1, 1]) * random.choice([HAIR, HAIR, 1]))
    elif isinstance(item, list) and item:
        index = random.randrange(len(item))
        item[index : index + 1] = random.choice([[], [], [item[index]] * 2])
    return document


def nudged_proofs(random):
    for _ in range(80):
        proved = prove(random_problem(random), random.choice(["optimum", "optimum", "lp_bound"]), random)
        yield proved, None
        for document in (disturb(proved, random) for _ in range(8)):
            if check(document).status != "unreadable":
                clause = broken_clause(document)
                assert clause or document["claim"]["kind"] == "lp_bound" or is_true(document), document
                yield document, clause


def weakened_searches(random):
    """Every search is needed, with all of its order and exactly the literal number of steps."""
    for _ in range(150):
        proved = prove(random_problem(random), "optimum", random)
        yield proved, None
        for index, search in enumerate(searches := proved["proof"]["searches"]):
            shortened = [{"steps": search["steps"] - 1}, {"order": search["order"][:-1]}] if search["steps"] else []
            for replacement, clause in [([], "4"), *(([search | change], "5.6") for change in shortened)]:
                weakened = searches[:index] + replacement + searches[index + 1 :]
                yield proved | {"proof": proved["proof"] | {"searches": weakened}}, clause


def false_optima(random):
    for _ in range(100):
        if not is_true(document := prove(random_problem(random), "optimum", random, overclaim=True)):
            yield document, "5.6"


def bundled_searches(random):
    for _ in range(40):
        proved = prove(repetitive_problem(random), "optimum", random, overclaim=random.random() < 0.3, version=2)
        yield proved, None if is_true(proved) else "5.6"
        for search in proved["proof"]["searches"][:2]:
            first, second, *_ = *search["bundles"], [0], [1]
            changes = [
                {"bundles": [first + second[:1], second[1:] or [0]]},
                {"bundles": [second, first]},
                {"bundles": []},
            ]
            for change in [*changes, {"steps": max(search["steps"] - 1, 0)}]:
                searches = [entry | change if entry is search else entry for entry in proved["proof"]["searches"]]
                document = proved | {"proof": proved["proof"] | {"searches": searches}}
                yield document, broken_clause(document)


@cache  # Mutation testing runs the same cases many times.
def cases(family, seed):
    return list(family(Random(seed)))


@pytest.mark.parametrize("seed", range(int(os.environ.get("CHECKER_SEEDS", 1))), ids="seed{}".format)
@pytest.mark.parametrize(
    ("family", "rules"),
    [
        (nudged_proofs, {None, 1, 2, 3, 4, 5}),
        (weakened_searches, {None, 4, 5}),
        (false_optima, {5}),
        (bundled_searches, {None, 5}),
    ],
)
def test_the_checker_names_the_same_clause_as_the_literal_reading(family, rules, seed):
    seen = set()
    for document, clause in cases(family, seed):
        verdict = check(document)
        assert clause_of(verdict) == clause, document
        seen.add(verdict.rule)
    assert seen == rules
