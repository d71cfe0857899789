"""Small made-up models, and their answers from the definitions alone."""

import itertools
from dataclasses import dataclass, replace
from fractions import Fraction

from hypothesis import strategies as st

import knapcert

HAIR = Fraction(1, 10**9)


@dataclass(frozen=True)
class Row:
    """A sum over the picks: a term and a deviation for each option of each group."""

    terms: list
    deviations: list
    gamma: Fraction
    at_least: Fraction | None = None
    at_most: Fraction | None = None

    def nominal(self, plan):
        return sum(_picked(self.terms, plan))

    def protection(self, plan):
        falling = sorted(_picked(self.deviations, plan), reverse=True)
        return sum(deviation * min(max(self.gamma - rank, 0), 1) for rank, deviation in enumerate(falling))

    def excesses(self, plan):
        nominal, protection = self.nominal(plan), self.protection(plan)
        over = [] if self.at_most is None else [nominal + protection - self.at_most]
        under = [] if self.at_least is None else [self.at_least - nominal + protection]
        return [excess for excess in over + under if excess > 0]


@dataclass(frozen=True)
class Model:
    """A plan is a tuple with a position, or None, for each group. The first row is the budget."""

    value: Row
    rows: list
    minimize: bool
    at_most_one: bool

    @property
    def sign(self):
        return -1 if self.minimize else 1

    def plans(self):
        return list(
            itertools.product(*([*range(len(group)), *[None] * self.at_most_one] for group in self.value.terms))
        )

    def worth(self, plan):
        return self.value.nominal(plan) - self.sign * self.value.protection(plan)

    def holds(self, plan):
        return not any(row.excesses(plan) for row in self.rows)

    def best(self, allowed=lambda plan: True):
        worths = [self.sign * self.worth(plan) for plan in self.plans() if self.holds(plan) and allowed(plan)]
        return self.sign * max(worths) if worths else None

    def with_row(self, place, **changes):
        return replace(self, rows=[replace(row, **changes) if at == place else row for at, row in enumerate(self.rows)])

    def problem(self):
        budget, *further = self.rows
        uncertain = self.value if self.value.gamma else budget
        problem = knapcert.Problem.from_arrays(
            self.value.terms,
            budget.terms,
            uncertain.deviations,
            capacity=budget.at_least if budget.at_most is None else budget.at_most,
            gamma=uncertain.gamma,
            at_least=budget.at_most is None,
            minimize=self.minimize,
            at_most_one=self.at_most_one,
            uncertain="value" if self.value.gamma else "weight",
        )
        for number, row in enumerate(further, start=1):
            limits = {"at_least": row.at_least, "at_most": row.at_most}
            problem = problem.subject_to(
                row.terms, **limits, deviation=row.deviations, gamma=row.gamma, name=f"c{number}"
            )
        return problem

    def place_of(self, name):
        return 0 if name == "capacity" else int(name[1:])


def plan_of(selection):
    return tuple(selection.get(group) for group in selection.table.groups)


def _picked(figures, plan):
    return [group[position] for group, position in zip(figures, plan, strict=True) if position is not None]


@st.composite
def models(draw, *, tight=False):
    """Each limit lies at some plan's total, or near it. A `tight` one lies beyond it, and often beyond every plan's."""
    sizes = draw(st.lists(st.integers(1, 3), min_size=1, max_size=4))
    unit = draw(st.sampled_from([1, Fraction(1, 10), Fraction(1, 3)]))

    def figures(least):
        return [[unit * draw(st.integers(least, 9)) for _ in range(size)] for size in sizes]

    def row(*, is_uncertain):
        if not is_uncertain:
            return Row(figures(-2), [[0] * size for size in sizes], Fraction(0))
        return Row(figures(-2), figures(0), draw(st.sampled_from([1, 2, Fraction(1, 2), Fraction(4, 3), 5])))

    def limited(row, kinds):
        plan = [draw(st.integers(0, size - 1)) for size in sizes]
        spare = draw(st.sampled_from([-HAIR, -unit, -6 * unit] if tight else [0, 0, HAIR, -HAIR, 3 * unit]))
        reach, kind = row.protection(plan) + spare, draw(st.sampled_from(kinds))
        if kind == "band":
            reach = max(reach, HAIR)
        ends = {"at_least": row.nominal(plan) - reach, "at_most": row.nominal(plan) + reach}
        return replace(row, **(ends if kind == "band" else {kind: ends[kind]}))

    value = row(is_uncertain=draw(st.integers(0, 3)) == 3)
    rows = [limited(row(is_uncertain=not value.gamma), ["at_most", "at_least"])]
    for _ in range(draw(st.integers(0, 2))):
        rows.append(limited(row(is_uncertain=draw(st.booleans())), ["at_most", "at_least", "band"]))
    return Model(value, rows, draw(st.booleans()), draw(st.booleans()))
