"""Invariants of any exact solver. Those after the first compare two of its answers, and need no brute force."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from knapcert.testing.case import Case, require, require_at_most, require_equal, shown
from knapcert.testing.constraint import SideConstraint
from knapcert.testing.instance import Instance, Option, Picks, map_options, places_of, rearranged
from knapcert.testing.reference import Reference

Solver = Callable[[Instance], Picks | None]

_FACTORS = [*map(Fraction, ("1", "2", "3", "10", str(2**40), "1e20", "0.1", "1/3", "1e-20"))]


def optimum(case: Case, solve: Solver) -> None:
    require_equal("the selection's worth", _solved(case.instance, solve), case.reference.optimum)


def order(case: Case, solve: Solver) -> None:
    sample = case.random.sample
    places = [sample(pairs, len(pairs)) for pairs in places_of(case.instance)]
    shuffled = rearranged(case.instance, sample(places, len(places)))
    shuffled = replace(shuffled, constraints=tuple(sample(shuffled.constraints, len(shuffled.constraints))))
    require_equal("the optimum after shuffling", _solved(shuffled, solve), _solved(case.instance, solve))


def scaling(case: Case, solve: Solver) -> None:
    instance = case.instance
    for_value, for_weight = case.random.choices(_FACTORS, k=2)
    for_deviation = for_weight if instance.uncertain == "weight" else for_value
    constraints = tuple(_scaled(constraint, case.random.choice(_FACTORS)) for constraint in instance.constraints)
    scaled = map_options(
        replace(instance, capacity=instance.capacity * for_weight, constraints=constraints),
        lambda option: Option(option.value * for_value, option.weight * for_weight, option.deviation * for_deviation),
    )
    before = _solved(instance, solve)
    name = f"the optimum with values times {shown(for_value)} and weights times {shown(for_weight)}"
    require_equal(name, _solved(scaled, solve), None if before is None else before * for_value)


def shift(case: Case, solve: Solver) -> None:
    # Picking nothing must shift too, and the normal form makes it an option.
    normal = case.instance.normal_form()
    number = case.random.randrange(len(normal.groups))
    value, weight = (case.random.randint(-3, 3) * case.random.choice(_FACTORS) for _ in range(2))
    group = tuple(
        Option(option.value + value, option.weight + weight, option.deviation) for option in normal.groups[number]
    )
    shifted = replace(_with_group(normal, number, group), capacity=normal.capacity + weight)
    before = _solved(case.instance, solve)
    after = None if before is None else (-before if case.instance.minimize else before) + value
    name = f"the optimum of the normal form with group {number} shifted by ({shown(value)}, {shown(weight)})"
    require_equal(name, _solved(shifted, solve), after)


def dominated(case: Case, solve: Solver) -> None:
    instance, random = case.instance, case.random
    number = random.randrange(len(instance.groups))
    group, places = list(instance.groups[number]), places_of(instance)
    original = random.randrange(len(group))
    value, weight, deviation = group[original]
    loss, burden, risk = (random.choice([Fraction(0), random.choice(_FACTORS)]) for _ in range(3))
    worse = Option(
        value + loss if instance.minimize else value - loss,
        weight - burden if instance.at_least else weight + burden,
        deviation + risk,
    )
    position = random.randint(0, len(group))
    group.insert(position, worse)
    # In the side constraints, the new option repeats its original.
    places[number].insert(position, (number, original))
    extended = _with_group(rearranged(instance, places), number, tuple(group))
    name = f"the optimum with ({', '.join(map(shown, worse))}) added to group {number}"
    require_equal(name, _solved(extended, solve), _solved(instance, solve))


def gamma(case: Case, solve: Solver) -> None:
    instance = case.instance
    rise = Fraction(case.random.choice(["1", "1", "2", "0.5", "1e-20"]))
    # A certain constraint stays so, since it has no deviations.
    constraints = tuple(replace(constraint, gamma=constraint.gamma + rise) for constraint in instance.constraints)
    larger = instance.gamma + rise
    before, after = _solved(instance, solve), _solved(replace(instance, gamma=larger, constraints=constraints), solve)
    if after is not None:
        require(before is not None, f"the instance is infeasible, but not so with gamma {shown(larger)}")
    if after is not None and before is not None:
        gain = before - after if instance.minimize else after - before
        require_at_most(f"the improvement from gamma {shown(larger)}", gain, 0)


def _solved(instance: Instance, solve: Solver) -> Fraction | None:
    """The worth of the solver's selection, worked out from the definition."""
    picks = solve(instance)
    if picks is None:
        return None
    worth = Reference(instance).worth(picks)
    require(worth is not None, f"the selection {list(picks)} is not feasible")
    return worth


def _scaled(constraint: SideConstraint, factor: Fraction) -> SideConstraint:
    scaled = constraint.regridded(lambda grid: [[factor * number for number in group] for group in grid])
    at_least, at_most = (None if limit is None else factor * limit for limit in (scaled.at_least, scaled.at_most))
    return replace(scaled, at_least=at_least, at_most=at_most)


def _with_group(instance: Instance, number: int, group: tuple[Option, ...]) -> Instance:
    return replace(instance, groups=(*instance.groups[:number], group, *instance.groups[number + 1 :]))
