import json
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import knapcert
import knapcheck
from tests.audit.brute import HAIR, models, plan_of
from tests.solver.checked import assert_verified

few = settings(max_examples=40)


def distance(plan, other):
    return sum(map(lambda ours, theirs: ours != theirs, plan, other))


def changed(plan, change):
    assert plan[change.group] == change.old
    return (*plan[: change.group], change.new, *plan[change.group + 1 :])


@settings(max_examples=80)
@given(models(), st.data())
def test_an_audit(model, data):
    plan = data.draw(st.sampled_from(model.plans()))
    found = knapcert.audit(model.problem(), dict(enumerate(plan)), draws=0)
    assert (found.feasible, found.value) == (model.holds(plan), model.worth(plan))
    assert found.lower == found.upper == model.best()
    assert [violation.excess for violation in found.violations] == [e for row in model.rows for e in row.excesses(plan)]
    if found.feasible:
        content = found.certificate().to_bytes()
        verdict = knapcheck.verify(content)
        assert verdict.verified, verdict.message
        assert [verdict.lower, verdict.upper] == sorted([model.worth(plan), model.best()])
        witness = json.loads(content)["proof"]["witness"]["selection"]
        assert witness == [len(terms) if at is None else at for terms, at in zip(model.value.terms, plan, strict=True)]

    gains = {}
    for other in model.plans():
        gain = model.sign * (model.worth(other) - model.worth(plan))
        if distance(plan, other) == 1 and model.holds(other) and (gain > 0 or not found.feasible):
            group = next(group for group in range(len(plan)) if plan[group] != other[group])
            gains[group] = max(gain, gains.get(group, gain))
    assert [change.gain for change in found.best_changes] == sorted(gains.values(), reverse=True)
    for change in found.best_changes:
        assert model.holds(changed(plan, change))
        assert model.worth(changed(plan, change)) == model.worth(plan) + model.sign * change.gain

    if model.best() is not None:
        for change in found.changes:
            plan = changed(plan, change)
        assert (model.holds(plan), model.worth(plan)) == (True, model.best())


@pytest.mark.filterwarnings("ignore:the model has no deviations")
@few
@given(models(), st.data())
def test_a_sweep_of_any_limit_or_gamma(model, data):
    problem, place = model.problem(), data.draw(st.integers(0, len(model.rows) - 1))
    row, name = model.rows[place], problem.constraints[place].name
    side = "at_least" if row.at_most is None else "at_most"
    if row.gamma and data.draw(st.booleans()):
        side, frontier = "gamma", knapcert.sweep(problem, [3, "1/2", 0, 1], constraint=name)
    else:
        limits = [getattr(row, side) + step for step in (2, 0, -HAIR, -3)]
        frontier = knapcert.sweep(problem, limits=limits, constraint=f"{name}.{side}")
    for point in frontier.points:
        assert point.value == model.with_row(place, **{side: point.setting}).best()
        assert point.value is None or point.loss == model.sign * (frontier.nominal.value - point.value) >= 0
        assert_verified(point.result)


@few
@given(models(), st.booleans(), st.data())
def test_the_cost_of_forcing_or_forbidding(model, is_forced, data):
    group = data.draw(st.integers(0, len(model.value.terms) - 1))
    option = data.draw(st.integers(0, len(model.value.terms[group]) - 1))
    found = knapcert.what_if(model.problem(), **{"force" if is_forced else "forbid": {group: option}})
    after = model.best(lambda plan: (plan[group] == option) == is_forced)
    assert (found.before.value, found.after.value) == (model.best(), after)
    assert found.cost == (None if after is None else abs(model.best() - after))
    if after is not None:
        assert len(found.changes) == distance(plan_of(found.before.selection), plan_of(found.after.selection))
    assert_verified(found.before)
    assert_verified(found.after)


@few
@given(models(), st.integers(1, 5), st.integers(1, 2))
def test_the_best_plans(model, count, differ):
    ranking = knapcert.best_plans(model.problem(), count, differ=differ)
    earlier = []
    for result in [*ranking, *filter(None, [ranking.rest])]:
        assert result.value == model.best(lambda plan: all(distance(plan, each) >= differ for each in earlier))
        assert_verified(result)
        if result.selection is not None:
            plan = plan_of(result.selection)
            assert model.holds(plan)
            assert all(distance(plan, each) >= differ for each in earlier)
            earlier.append(plan)
    assert (len(ranking) == count) == (ranking.rest is None)
    if differ == 1:
        worths = sorted((model.worth(plan) for plan in model.plans() if model.holds(plan)), reverse=not model.minimize)
        assert [result.value for result in ranking] == worths[:count]


@settings(max_examples=80)
@given(models(tight=True))
def test_how_far_off(model):
    remedies = knapcert.how_far_off(model.problem())
    assert remedies.feasible == (model.best() is not None)
    offered = set()
    for remedy in remedies:
        place, inwards = model.place_of(remedy.constraint), -1 if remedy.figure == "at_most" else 1
        assert model.with_row(place, **{remedy.figure: remedy.needed}).holds(plan_of(remedy.selection))
        assert model.with_row(place, **{remedy.figure: remedy.needed + inwards * HAIR**2}).best() is None
        verdict = knapcheck.verify(remedy.certificate().to_bytes())
        row = model.rows[place]
        total = remedy.needed if remedy.figure != "gamma" else row.at_least if row.at_most is None else row.at_most
        assert (remedy.proved, verdict.verified, verdict.lower, verdict.upper) == (True, True, total, total)
        offered.add((place, remedy.figure))
    for place, row in enumerate(() if remedies.feasible else model.rows):
        dropped = {
            "at_most": None,
            "at_least": None,
            **({"gamma": Fraction(0)} if None in (row.at_least, row.at_most) else {}),
        }
        for figure, loosest in dropped.items():
            assert ((place, figure) in offered) == (model.with_row(place, **{figure: loosest}).best() is not None)
