"""Made-up models with several constraints, solved with so little patience that every path of the tree is reached.

`python -m tests.properties.hard_trees COUNT [FIRST_SEED]` runs a campaign.
"""

import sys
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from random import Random

import numpy as np

import knapcheck
from knapcert.testing import Instance, Option, SideConstraint
from knapcert.testing.edges import placed, with_limit_at
from knapcert.testing.enumeration import Enumeration, selection_count
from knapcert.testing.instance import with_senses
from knapcert.testing.subject import picks_of
from tests.solver import hard_cases
from tests.solver.tuned import StoppingAt, solve_with

# The parameters that keep a path of the search for large or hard models, with values that open it to small ones.
IMPATIENCE = {
    "simplex_most_rows": [0, 1, 2],
    "simplex_work_per_call": [1],
    "cuts_work": [0, 0, 0],
    "cut_least_gain": [0, 0],
    "reliability": [0, 100],
    "few_rows": [0, 0, 2],
    "penalty_most_rows": [0, 0, 2],
    "branching_sums_work": [0, 0, 30_000],
    "depth_first_longest_slice": [20, 500],
    "box_negligible_loss": [0, 1e9],
    "depth_first_stack_entries": [1, 200],
    "depth_first_record": [8],
    "aspiration_first_choices": [0],
    "lns_first_choices": [1],
    "hard_search_work": [0],
    "local_search_slice": [300],
    "opening_work": [300],
    "block_turn": [1],
    "most_blocks": [2],
    "presolve_passes": [0, 1],
    "box_most_pivots": [0, 1],
    "quick_check_cost": [0, 500],
    "linking_work": [0, 0, 100_000],
    "box_few_choices": [0, 0],
    "tiny_block": [0, 0],
    "highs_least_rows": [0],
    "beam_group_work": [0],
    "heuristic_delay": [0, 0, 15_000],
    "knapsack_relaxation_work": [0, 30_000],
}
MOST_SELECTIONS = 20_000
UNITS = [1] * 8 + [6, Fraction(1, 100), Fraction(5, 7), 10**20 + 1, 10**400 + 1]
HAIRS = [0, 0, 0, Fraction(1, 10**12), Fraction(-1, 10**12), Fraction(-1, 10**30), -1]


def impatient(random):
    """Low values for a random choice of the parameters."""
    share = random.choice([0, 0.3, 0.6])
    params = {name: random.choice(values) for name, values in IMPATIENCE.items() if random.random() < share}
    if random.random() < share:
        # The knapsack relaxations then need splits, and hand back subtrees.
        params |= hard_cases.impatient(np.random.default_rng(random.getrandbits(32)))
    return params


def made_up(random, *, large=False):
    """A model whose limits bind, so that its proof needs a search. Brute force can solve it unless it is `large`."""
    at_most_one, options = random.random() < 0.4, random.choice([1, 1, 2, 3, 5])
    count = random.randint(12, 45) if large else int(np.log(MOST_SELECTIONS) / np.log(options + 1))
    sizes = [options + (not at_most_one) - (random.random() < 0.1 and options > 1) for _ in range(count)]
    scale, noise = random.choice([4, 30, 1000]), random.choice([0, 0.1, 1])
    weights = [[random.randint(1, scale) for _ in range(size)] for size in sizes]

    def figures(unit, *, groups=range(count), bonus=0):
        """In step with the weights. A few are 1 higher, so that no common factor makes long numbers short."""
        return [
            [
                (group in groups) * ((weight + bonus + random.randint(0, int(noise * scale))) * unit + jitter(unit))
                for weight in own
            ]
            for group, own in enumerate(weights)
        ]

    def jitter(unit):
        return unit > 100 and random.random() < 0.2

    def deviations(unit, groups=range(count)):
        most = random.choice([1, 3, scale])
        return [[(group in groups) * random.randint(0, most) * unit for _ in own] for group, own in enumerate(weights)]

    def gamma():
        return Fraction(random.choice([1, 2, 2, 3, 4, 6]), 2)

    def constraint(groups, *, is_uncertain):
        unit, kind = random.choice(UNITS), random.choice(["figures", "figures", "signed", "count", "link"])
        terms = figures(unit, groups=groups)
        if kind == "signed":
            terms = [[term * random.choice([1, -1]) for term in own] for own in terms]
        elif kind == "count":
            terms = [[unit * (bool(term) and random.random() < 0.6) for term in own] for own in terms]
        elif kind == "link":
            signs = dict(zip(random.choices(groups, k=2), (unit, -unit), strict=True))
            terms = [[signs.get(group, 0) * (place + 1) for place in range(size)] for group, size in enumerate(sizes)]
        kinds = [{"at_most": 0}] * 3 + [{"at_least": 0}, {"at_least": 0, "at_most": 2 * unit}]
        if is_uncertain:
            return SideConstraint(
                terms=terms, deviations=deviations(unit, groups), gamma=gamma(), **random.choice(kinds)
            )
        return SideConstraint(terms=terms, **random.choice([*kinds, {"at_least": 0, "at_most": 0}]))

    uncertain_sums, value_unit = random.choice([0, 0, 0, 1, 1, 2, 3, 4]), random.choice(UNITS)
    on_value = uncertain_sums > 0 and random.random() < 0.3
    parts, links = random.choice([(1, 0), (1, 0), (2, 0), (3, 0), (2, 1), (3, 1), (4, 2)])
    scopes = [range(count)] * links + [range(part % parts, count, parts) for part in range(random.randint(2, 5))]
    uncertain = random.sample(range(len(scopes)), min(uncertain_sums - on_value, len(scopes)))
    columns = figures(value_unit, bonus=random.choice([0, scale // 3])), deviations(value_unit * on_value)
    value_gamma = gamma() * on_value
    constraints = [constraint(scope, is_uncertain=place in uncertain) for place, scope in enumerate(scopes)]
    return instance_of(*columns, constraints, random, gamma=value_gamma, at_most_one=at_most_one)


def instance_of(values, risks, constraints, random, *, gamma, at_most_one):
    """A model with no capacity, a random sense, and limits that bind. Values and risks are listed by group."""
    groups = [
        [Option(value, 0, risk) for value, risk in zip(*own, strict=True)] for own in zip(values, risks, strict=True)
    ]
    instance = Instance(
        groups=groups, capacity=0, gamma=gamma, uncertain="value", at_most_one=at_most_one, constraints=constraints
    )
    return with_senses(with_limits(instance, random), minimize=random.random() < 0.3, at_least=False)


def with_limits(instance, random):
    """Each limit is at one selection's total. Then one is often moved to the optimum's total, or a hair beside it."""
    picks = [random.choice([*range(len(group)), *[None] * instance.at_most_one]) for group in instance.groups]
    _, *totals = Enumeration(instance).totals(picks)
    rooms = [Fraction(random.choice([0, 0, 1, 3])) for _ in totals]
    instance = replace(instance, constraints=tuple(map(placed, instance.constraints, totals, rooms)))
    if random.random() < 0.5:
        return instance
    if selection_count(instance) <= MOST_SELECTIONS:
        picks = Enumeration(instance).best()
    return with_limit_at(instance, picks, random.randint(1, len(totals)), Fraction(random.choice(HAIRS)))


def solved(instance, random, turns=10**9, **params):
    """The result under random parameters and limits, with its plan and its certificate checked, and what it used."""
    stops = random.random() < 0.25
    options = random.choice([{}] * 6 + [{"gap": Fraction(1, 50)}, {"memory_limit": random.choice([3000, 30_000])}])
    control = StoppingAt(random.randint(0, 40) if stops else turns)
    result = solve_with(instance.problem(), control=control, **options, **(impatient(random) | params))
    assert stops or options or turns < 10**9 or result.status in ("optimal", "infeasible")
    used = {result.status, *["exact LP"] * result.work.slow_path}
    if result.status != "unknown":
        certificate = result.certificate()
        verdict = knapcheck.verify(certificate)
        assert (verdict.status, verdict.lower, verdict.upper) == ("verified", result.lower, result.upper), (
            verdict.message
        )
        used |= {step["step"] for step in certificate.proof.get("tree", ())}
        used |= {"labels"} & set(certificate.proof)
    if result.value is not None:
        assert Enumeration(instance).worth(picks_of(instance, result)) == result.value
    return result, used


def agrees_with_brute_force(seed):
    """Returns what the solve used."""
    random = Random(seed)
    instance = made_up(random)
    result, used = solved(instance, random)
    enumeration = Enumeration(instance)
    best = enumeration.best()
    if result.status != "unknown":
        assert (
            result.status == "infeasible" if best is None else result.lower <= enumeration.worth(best) <= result.upper
        )
    return used


def campaign(count, first_seed=0):
    used = Counter()
    for seed in range(first_seed, first_seed + count):
        try:
            used.update(agrees_with_brute_force(seed))
        except Exception as error:
            error.add_note(f"The seed is {seed}.")
            raise
    return used


if __name__ == "__main__":
    print(campaign(*map(int, sys.argv[1:])))
