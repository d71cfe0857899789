"""Rule 2: a bracket holds the best multiplier of its interval."""

from fractions import Fraction

from ..certificate import Bracket
from ..failure import Figure, failure, require_at_most
from ..model import Model
from ..numerals import show
from .cover import Covered, peak


def check(model: Model, covered: list[Covered]) -> Fraction | None:
    """Check each bracket. If there is one, return a figure that no multipliers take the largest φ below."""
    if not any(entry.interval.bracket for entry in covered):
        return None
    steepest = steepest_slope(model)
    least_bounds = []
    for entry in covered:
        multiplier = entry.interval.multiplier
        bracket = entry.interval.bracket
        if multiplier is None or bracket is None:
            continue
        bound = peak(model, entry, multiplier)
        check_ends(model, entry, multiplier, bracket, bound)
        check_lipschitz(model, entry, bracket, steepest)
        least_bounds.append(bound - bracket.lipschitz * (bracket.right - bracket.left))
    return max(least_bounds)


def check_ends(
    model: Model, covered: Covered, multiplier: Fraction, bracket: Bracket, bound: Fraction
) -> None:
    """Clauses 2.1 and 2.2."""
    place = covered.place
    middle = Figure("the multiplier's bound", bound)
    if not bracket.left <= multiplier < bracket.right:
        reason = f"{show(multiplier)} is not in [{show(bracket.left)}, {show(bracket.right)})"
        raise failure("2.1", place, reason)
    require_at_most("2.1", place, middle, Figure("the right end's", peak(model, covered, bracket.right)))
    if bracket.left == 0:
        return
    if bracket.left == multiplier:
        raise failure("2.2", place, "the left end is neither 0 nor below the multiplier")
    require_at_most("2.2", place, middle, Figure("the left end's", peak(model, covered, bracket.left)))


def check_lipschitz(model: Model, covered: Covered, bracket: Bracket, steepest: Fraction) -> None:
    """Clause 2.3. For uncertain weight, H also has Γ·(the interval's last threshold)."""
    if model.uncertain_weight:
        steepest += model.gamma * model.thresholds[covered.interval.last]
    derived = Figure("the derived constant", steepest * model.load_unit)
    require_at_most("2.3", covered.place, derived, Figure("the claimed lipschitz", bracket.lipschitz))


def steepest_slope(model: Model) -> Fraction:
    """|C| + Σ the groups' largest max(|w|, |load at θ = 0|), in load units. That load is w + d, or just w."""
    largest_weights = model.groups.best(list(map(abs, model.weights)))
    largest_loads = model.groups.best(list(map(abs, model.loads(0))))
    return abs(model.capacity) + sum(map(max, largest_weights, largest_loads))
