"""The plans of a small made-up table, enumerated in the user's terms and in the problem's."""

import io
import math
from fractions import Fraction
from itertools import combinations, product

import numpy as np
from hypothesis import strategies as st

from knapcert.loading import read_problem
from knapcert.model.outcome import evaluate
from knapcert.model.selection import Selection
from knapcert.support.doubts import collecting_warnings

HAIR = Fraction(1, 10**20)
hairs = st.sampled_from([0, 0, HAIR, -HAIR])
gammas = st.sampled_from([Fraction(0), Fraction(1, 2), Fraction(1), Fraction(7, 4), Fraction(9)])
_figures = st.sampled_from([Fraction(text) for text in ("0", "0.1", "0.2", "0.3", "1", "2", "-0.1", "-3", "1/3")])


@st.composite
def tables(draw, *, items=False):
    """Rows as dicts, in any order."""
    sizes = [1] * draw(st.integers(2, 3)) if items else draw(st.lists(st.integers(1, 3), min_size=2, max_size=3))
    rows = [
        {
            "group": f"g{group}",
            "option": f"g{group}" if items else "abc"[place],
            "value": draw(_figures),
            "hours": draw(_figures),
            "risk": abs(draw(_figures)),
            "stock": draw(st.integers(0, 3)),
            "tier": draw(st.sampled_from(["low", "high"])),
            "kind": draw(st.sampled_from(["old", "new"])),
        }
        for group, size in enumerate(sizes)
        for place in range(size)
    ]
    return draw(st.permutations(rows))


def groups_of(rows):
    return sorted({row["group"] for row in rows})


def read(rows, *, items=False, **options):
    columns = [column for column in rows[0] if column != "group" or not items]
    lines = [columns, *([str(row[column]) for column in columns] for row in rows)]
    with collecting_warnings():
        return read_problem(io.StringIO("\n".join(map(",".join, lines))), **options)


def candidates(rows, counts):
    """Every list of rows that has, from each group, a number of rows within `counts(group)`."""
    menus = []
    for group in groups_of(rows):
        offered = [row for row in rows if row["group"] == group]
        menus.append([picks for count in counts(group) for picks in combinations(offered, count)])
    return [[row for picks in plan for row in picks] for plan in product(*menus)]


def total(plan, column):
    return sum((1 if column is None else row[column] for row in plan), Fraction(0))


def protection(deviations, gamma):
    ordered = [*sorted(deviations, reverse=True), *[0] * 10]
    whole = math.floor(gamma)
    return sum(ordered[:whole]) + (gamma - whole) * ordered[whole]


def values_by_plan(plans):
    return {frozenset((row["group"], row["option"]) for row in plan): total(plan, "value") for plan in plans}


def feasible_plans(problem):
    """`{picks: worst-case value}`, as the problem has them."""
    found = {}
    for positions in product(*(range(size + problem.at_most_one) for size in problem.table.sizes)):
        selection = Selection(problem.table, np.array(positions))
        if (outcome := evaluate(problem, selection)).feasible:
            found[frozenset(selection.pairs)] = outcome.worst_value
    return found
