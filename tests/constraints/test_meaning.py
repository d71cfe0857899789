"""Each rule admits exactly the plans that its words describe."""

from fractions import Fraction
from itertools import pairwise, product

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, sparse

from knapcert import Problem
from knapcert.model.rules.stated import Constraint, Excludes, Order, Requires, SameOption
from knapcert.support.doubts import collecting_warnings
from tests.constraints.plans import (
    candidates,
    feasible_plans,
    gammas,
    groups_of,
    hairs,
    protection,
    read,
    tables,
    total,
    values_by_plan,
)

quick = settings(max_examples=40)


def single_picks(rows, at_most_one):
    return candidates(rows, lambda group: (0, 1) if at_most_one else (1,))


def pick_of(row):
    return f"{row['group']}={row['option']}"


def holds(plan, column, gamma, at_least, at_most):
    nominal, swing = total(plan, column), protection([row["risk"] for row in plan], gamma)
    return (at_least is None or nominal - swing >= at_least) and (at_most is None or nominal + swing <= at_most)


def limits_near(data, plan, column, gamma):
    """A floor, a ceiling, a band or an equation, at or a hair beside the worst case of `plan`."""
    nominal, swing = total(plan, column), protection([row["risk"] for row in plan], gamma)
    least, most = nominal - swing + data.draw(hairs), nominal + swing + data.draw(hairs)
    two_sided = [(least, most + 1), (least - 1, most)] + ([] if gamma else [(least, least)])
    return data.draw(st.sampled_from([(least, None), (None, most), *two_sided]))


@settings(max_examples=80)
@given(tables(), st.booleans(), st.sampled_from(["hours", None]), gammas, st.booleans(), st.booleans(), st.data())
def test_a_constraint(rows, at_most_one, column, gamma, has_where, has_per, data):
    plans = single_picks(rows, at_most_one)
    kind = rows[0]["kind"] if has_where else None
    tiers = sorted({row["tier"] for row in rows}) if has_per else [None]

    def counted(plan, tier):
        return [row for row in plan if kind in (None, row["kind"]) and tier in (None, row["tier"])]

    near = data.draw(st.sampled_from(plans))
    limits = {tier: limits_near(data, counted(near, tier), column, gamma) for tier in tiers}
    ends = [{tier: pair[side] for tier, pair in limits.items() if pair[side] is not None} for side in (0, 1)]
    at_least, at_most = (end or None if has_per else end.get(None) for end in ends)
    rule = Constraint(
        sum=column,
        at_least=at_least,
        at_most=at_most,
        deviation="risk",
        gamma=gamma,
        where={"kind": kind} if has_where else None,
        per="tier" if has_per else None,
    )
    meant = [plan for plan in plans if all(holds(counted(plan, tier), column, gamma, *limits[tier]) for tier in tiers)]
    assert feasible_plans(read(rows, at_most_one=at_most_one, constraints=[rule])) == values_by_plan(meant)


@quick
@given(tables(), gammas, st.data())
def test_text_a_share_and_arrays_state_the_same(rows, gamma, data):
    rows = [row | {"risk": abs(row["hours"]) / 5} for row in rows]
    plans, kind = single_picks(rows, False), rows[0]["kind"]

    def counted(plan):
        return [row for row in plan if row["kind"] == kind]

    near = counted(data.draw(st.sampled_from(plans)))
    limit = total(near, "hours") + protection([row["risk"] for row in near], gamma) + data.draw(hairs)
    meant = values_by_plan(plan for plan in plans if holds(counted(plan), "hours", gamma, None, limit))
    for deviation in ("risk", "20%"):
        text = f"hours where kind={kind} <= {limit} deviation {deviation} gamma {gamma}"
        assert feasible_plans(read(rows, constraints=text)) == meant
    column = {name: [row[name] for row in rows] for name in rows[0]}
    problem = Problem.from_arrays(column["value"], group=column["group"], option=column["option"])
    where = [each == kind for each in column["kind"]]
    problem = problem.subject_to(column["hours"], at_most=limit, deviation=column["risk"], gamma=gamma, where=where)
    assert feasible_plans(problem) == meant


@quick
@given(tables(), st.booleans(), st.data())
def test_a_matrix(rows, has_several_picks, data):
    entries = st.lists(st.sampled_from([0, 0, 0.1, 0.2, -0.3, 1]), min_size=len(rows), max_size=len(rows))
    matrix = np.array(data.draw(st.lists(entries, min_size=1, max_size=3)), dtype=float)
    rows = [
        row | {line: Fraction(str(term)) for line, term in enumerate(terms)}
        for row, terms in zip(rows, matrix.T, strict=True)
    ]
    plans = candidates(rows, lambda group: (0, 1, 2) if has_several_picks and group == "g0" else (1,))
    near = data.draw(st.sampled_from(plans))
    upper = [total(near, line) for line in range(len(matrix))]
    lower = [most - Fraction(data.draw(st.sampled_from(["0", "0.3", "99"]))) for most in upper]
    meant = [plan for plan in plans if all(lower[line] <= total(plan, line) <= most for line, most in enumerate(upper))]
    column = {name: [row[name] for row in rows] for name in ("value", "group", "option")}
    problem = Problem.from_arrays(**column, picks={"g0": (0, 2)} if has_several_picks else None)
    floors = [-np.inf if least < -50 else float(least) for least in lower]
    for stated in (
        problem.subject_to(sparse.coo_array(matrix), at_least=lower, at_most=upper),
        problem.subject_to(optimize.LinearConstraint(matrix, floors, list(map(float, upper)))),
    ):
        assert feasible_plans(stated) == values_by_plan(meant)


@settings(max_examples=40)
@given(tables(), st.sampled_from([(1, 1), (0, 1), (1, 2)]), st.data())
def test_links(rows, counts, data):
    plans = candidates(rows, lambda group: range(counts[0], counts[1] + 1))
    groups = data.draw(st.permutations(groups_of(rows)))
    first, second, third = (data.draw(st.sampled_from(rows)) for _ in range(3))
    step = data.draw(st.sampled_from([0, Fraction(1, 10)])) + data.draw(hairs)

    def within(plan, group):
        return [row for row in plan if row["group"] == group]

    def is_tied(plan):
        return len({frozenset(row["option"] for row in within(plan, group)) for group in groups}) == 1

    def rises(plan):
        return all(low + step <= high for low, high in pairwise(total(within(plan, each), "hours") for each in groups))

    cases = [
        ({"force": pick_of(first)}, lambda plan: first in plan),
        ({"forbid": {first["group"]: first["option"]}}, lambda plan: first not in plan),
        ({"constraints": SameOption(groups)}, is_tied),
        ({"constraints": Order(groups, by="hours", step=step)}, rises),
        (
            {"constraints": Requires(pick_of(first), [pick_of(second), pick_of(third)])},
            lambda plan: first not in plan or second in plan or third in plan,
        ),
    ]
    if first is not second:
        cases.append(
            (
                {"constraints": Excludes(pick_of(first), pick_of(second))},
                lambda plan: first not in plan or second not in plan,
            )
        )
    if counts[0] == 0:
        text = f"{groups[0]} requires {groups[1]}"
        cases.append(({"constraints": text}, lambda plan: not within(plan, groups[0]) or within(plan, groups[1])))
    for options, is_meant in cases:
        assert feasible_plans(read(rows, picks=counts, **options)) == values_by_plan(filter(is_meant, plans))


@quick
@given(tables(), st.booleans(), gammas, st.data())
def test_several_picks(rows, at_most_one, gamma, data):
    ranges = st.sampled_from([(0, 0), (0, 1), (1, 1), (2, 2), (0, 2), (1, None), (0, None)])
    counts = data.draw(st.dictionaries(st.sampled_from(groups_of(rows)), ranges, min_size=1))

    def allowed(group):
        least, most = counts.get(group, (0 if at_most_one else 1, 1))
        return range(least, (3 if most is None else most) + 1)

    near = data.draw(st.sampled_from(candidates(rows, lambda group: range(3))))
    capacity = total(near, "hours") + protection([row["risk"] for row in near], gamma) + data.draw(hairs)
    meant = [plan for plan in candidates(rows, allowed) if holds(plan, "hours", gamma, None, capacity)]
    columns = {"weight": "hours", "deviation": "risk"}
    problem = read(rows, picks=counts, at_most_one=at_most_one, capacity=capacity, gamma=gamma, columns=columns)
    assert feasible_plans(problem) == values_by_plan(meant)


@quick
@given(tables(items=True), gammas, st.integers(0, 5), st.data())
def test_copies(rows, gamma, most_in_all, data):
    def times(row, copies):
        return row | {"option": copies} | {column: copies * row[column] for column in ("value", "hours", "risk")}

    amounts = product(*(range(row["stock"] + 1) for row in rows))
    plans = [[times(row, copies) for row, copies in zip(rows, each, strict=True) if copies] for each in amounts]
    at_least, at_most = limits_near(data, data.draw(st.sampled_from(plans)), "hours", gamma)
    rules = [
        Constraint(sum="hours", at_least=at_least, at_most=at_most, deviation="risk", gamma=gamma),
        Constraint(at_most=most_in_all),
    ]
    meant = [
        plan
        for plan in plans
        if holds(plan, "hours", gamma, at_least, at_most) and total(plan, "option") <= most_in_all
    ]
    assert feasible_plans(read(rows, items=True, copies="stock", constraints=rules)) == values_by_plan(meant)


def test_groups_are_tied_by_a_column():
    rows = [
        {"group": group, "option": f"{group}{size}", "size": size, "family": family, "value": 1}
        for group, family in (("a", "x"), ("b", "y"), ("c", "x"), ("d", ""))
        for size in "SL"
    ]
    plans = feasible_plans(read(rows, constraints="same size per family"))
    assert len(plans) == 8
    assert all(dict(plan)["a"][1] == dict(plan)["c"][1] for plan in plans)


def test_single_items_are_tied_and_named_alone():
    problem = Problem.from_arrays([1, 2, 3], option=["tent", "poles", "stove"])
    with collecting_warnings():
        plans = feasible_plans(problem.subject_to(["same option in tent and poles", "stove excludes tent"]))
    assert sorted(sorted(dict(plan)) for plan in plans) == [[], ["poles", "tent"], ["stove"]]
