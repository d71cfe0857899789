"""Certificates for small problems, found by brute force on the literal reading."""

import json
import re
from fractions import Fraction
from itertools import combinations, pairwise
from pathlib import Path

import knapcheck
from tests.checker.literal import NormalForm

CORPUS = Path(__file__).resolve().parents[2] / "certificates"


def sample(name):
    return json.loads((CORPUS / "valid" / f"{name}.json").read_bytes())


def check(document, **options):
    return knapcheck.verify(json.dumps(document).encode(), **options)


def clause_of(verdict):
    """The clause that a verdict names, or None if it verifies."""
    assert verdict.status in ("verified", "rejected"), verdict.message
    return None if verdict else re.match(r"Rule ([0-9.]+) ", verdict.message)[1]


def places(node):
    """Every (container, key) below a JSON node."""
    for key, child in node.items() if isinstance(node, dict) else enumerate(node):
        yield node, key
        if isinstance(child, dict | list):
            yield from places(child)


def make_problem(groups, capacity, gamma=0, **variant):
    """`groups` lists each group's (value, weight, deviation) rows."""
    columns = zip(*(row for group in groups for row in group), strict=True)
    return {
        "objective": "maximize",
        "constraint": "at_most",
        "picks": "exactly_one",
        "uncertain": "weight",
        **variant,
        "capacity": str(capacity),
        "gamma": str(gamma),
        "groups": [f"g{index}" for index in range(len(groups))],
        "sizes": [len(group) for group in groups],
        "options": [f"o{index}" for group in groups for index in range(len(group))],
        **{
            key: list(map(str, numbers)) for key, numbers in zip(("value", "weight", "deviation"), columns, strict=True)
        },
    }


def random_problem(random):
    def column(low, high):
        unit = random.choice([1, 1, 1, 2, 3, Fraction(1, 2), Fraction(2, 3), Fraction(1, 10)] * 3 + [0])
        top = random.choice([2, high, high])
        return lambda: unit * random.randint(low if random.random() < 0.2 else 0, top)

    draws = column(-6, 12), column(-6, 12), column(0, 6)
    sizes = [random.randint(1, 4) for _ in range(random.randint(1, 4))]
    groups = [[[draw() for draw in draws] for _ in range(size)] for size in sizes]
    capacity = sum(random.choice(group)[1] for group in groups) + random.choice([0, 0, 1, -1, 3, Fraction(5, 7)])
    return make_problem(
        groups,
        capacity,
        random.choice([0, 1, 1, 2, Fraction(1, 2), Fraction(4, 3), Fraction(5, 2), 7]),
        objective=random.choice(["maximize", "minimize"]),
        constraint=random.choice(["at_most", "at_least"]),
        picks=random.choice(["exactly_one", "exactly_one", "at_most_one"]),
        uncertain=random.choice(["weight", "value"]),
    )


def repetitive_problem(random):
    """Many copies of two small menus, whose rates are close."""

    def menu():
        weights = random.sample(range(1, 9), random.choice([1, 1, 2]))
        return [(2 * weight + random.randint(0, 1), 2 * weight, random.choice([0, 0, 2])) for weight in weights]

    groups = random.choices([menu(), menu()], [3, 1], k=random.randint(3, 6))
    capacity = sum(group[0][1] for group in groups) // 2 | 1
    return make_problem(groups, capacity, random.choice([0, 0, 1]), picks="at_most_one")


def kinks(form, rank):
    """The multipliers at which two options of a group tie, and 0. One of them solves the threshold's LP."""
    pairs = (pair for group in form.table(rank) for pair in combinations(group, 2))
    rates = ((a[0] - b[0]) / (a[1] - b[1]) for a, b in pairs if a[1] != b[1])
    return sorted({Fraction(0), *(rate for rate in rates if rate > 0)})


def make_interval(form, first, last, random):
    interval = {"first": first, "last": last}
    if not (ranks := form.feasible(first, last)):
        return interval
    candidates = kinks(form, random.choice(ranks))
    multiplier = min(random.sample(candidates, min(4, len(candidates))), key=lambda m: form.peak(m, first, last))
    peak = form.peak(multiplier, first, last)
    interval |= {"multiplier": str(multiplier), "enclosure": [str(peak - random.choice([0, 1])), str(peak)]}
    left, right = random.choice([0, multiplier / 2]), multiplier + random.choice([Fraction(1, 4), 3])
    if random.random() < 0.5 and min(form.peak(end, first, last) for end in (left or right, right)) >= peak:
        interval |= {"bracket": [str(left), str(right)], "lipschitz": str(form.lipschitz(last))}
    return interval


def make_intervals(form, random):
    count = len(form.thresholds)
    cuts = [0, *(rank for rank in range(1, count) if random.random() < 0.3), count]
    return [make_interval(form, first, stop - 1, random) for first, stop in pairwise(cuts)]


def make_bundles(moves, random):
    """Bundles of each kind, mostly as large as the rule allows."""
    bundles = []
    for kind in sorted({tuple(sorted(set(own))) for own in moves}):
        free = [group for group, own in enumerate(moves) if set(own) == set(kind)]
        random.shuffle(free)
        while free and random.random() < 0.8:
            size = max(1, (len(free) + len(kind)) // (1 + len(kind)) - random.choice([0, 0, 0, 1]))
            bundles.append(free[:size])
            free = free[size:]
    return bundles


def make_search(form, rank, forced, upper, random, version):
    multiplier = random.choice(kinks(form, rank))
    ties = [
        [group, position]
        for group, scores in enumerate(form.scores(multiplier, rank))
        for position, score in enumerate(scores)
        if ([group, position] == forced if forced and forced[0] == group else score == max(scores))
    ]
    order = random.sample(range(len(form.groups)), len(form.groups))
    start = random.sample(ties, random.randint(0, len(ties)))
    search = {"threshold": rank, "forced": forced, "multiplier": str(multiplier), "start": start, "order": order}
    if version == 2:
        form.replay(search | {"order": []}, upper)
        search |= {"bundles": make_bundles(form.moves, random)} | random.choice([{}, {"reach": True}])
    while search["order"] and not form.replay(search | {"order": search["order"][:-1]}, upper)[1]:
        search["order"].pop()
    return search | {"steps": form.replay(search, upper)[0]}


def make_searches(form, intervals, upper, random, version=1):
    searches = []
    for interval in intervals:
        for rank in form.feasible(interval["first"], interval["last"]):
            multiplier = Fraction(interval["multiplier"])
            if form.dual(multiplier, rank) + form.charge(rank) >= form.target(rank, upper):
                owners = form.open_options(multiplier, rank, upper)
                cases = [None] if rank == 0 or (owners and random.random() < 0.3) else owners
                searches += [make_search(form, rank, forced, upper, random, version) for forced in cases]
    return searches


def make_mixture(form, random):
    """A selection that fits at some threshold, moved as far towards one other option as fits."""
    rank = random.choice(form.feasible(0, len(form.thresholds) - 1))
    whole = ({"selection": list(selection), "threshold": rank} for selection in form.selections())
    witness = max((w for w in whole if form.mixture(w)[0] <= form.room(rank)), key=lambda w: form.mixture(w)[1])
    group = random.randrange(len(form.groups))
    split = {"option": [group, random.randrange(len(form.groups[group]))], "share": "1"}
    before, after = form.mixture(witness)[0], form.mixture(witness | {"split": split})[0]
    if after > form.room(rank):
        split["share"] = str((form.room(rank) - before) / (after - before))
    return witness if random.random() < 0.2 else witness | {"split": split}


def prove(problem, kind, random, *, overclaim=False, version=1):
    """A certificate with no slack in it. With `overclaim`, it calls a worse selection optimal if there is one."""
    form = NormalForm(problem, kind)
    count = len(form.thresholds)
    intervals = make_intervals(form, random)
    claim, witness, searches = {"kind": "infeasible", "lower": None, "upper": None}, None, []
    if form.feasible(0, count - 1):
        if kind == "lp_bound":
            witness = make_mixture(form, random)
            lower = form.mixture(witness)[1]
            upper = max(Fraction(interval["enclosure"][1]) for interval in intervals if "enclosure" in interval)
        else:
            plans = {form.worth(selection): selection for selection in form.selections()}
            worths = sorted(plans.keys() - {None}, reverse=True)[overclaim:] or [max(plans.keys() - {None})]
            lower, upper = worths[0], worths[0]
            if random.random() < 0.2:
                lower, upper = random.choice(worths), upper + random.choice([0, Fraction(1, 3)])
            witness, searches = (
                {"selection": list(plans[lower])},
                make_searches(form, intervals, upper, random, version),
            )
        lower, upper = sorted((form.sign * lower, form.sign * upper))
        claim = {"kind": kind, "lower": str(lower), "upper": str(upper)}
    elif kind == "lp_bound":
        return prove(problem, "optimum", random)
    proof = {"intervals": intervals, "witness": witness, "searches": searches}
    return {"format": "knapcert", "version": version, "problem": problem, "claim": claim, "proof": proof}


def one_row(value, claimed):
    """A certificate that the only selection, of this value, is worth `claimed`. Both are taken as they are spelt."""
    return {
        "format": "knapcert",
        "version": 1,
        "problem": make_problem([[(value, 0, 0)]], 0),
        "claim": {"kind": "optimum", "lower": claimed, "upper": claimed},
        "proof": {
            "intervals": [{"first": 0, "last": 0, "multiplier": "0", "enclosure": [claimed, claimed]}],
            "witness": {"selection": [0]},
            "searches": [],
        },
    }
