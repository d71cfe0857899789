"""SymPy proves the identities behind the bounds.

Each case writes its ordering with symbols that are 0 or more, so that every max and min has a provable winner. The
cases of a test cover all orderings, ties included.
"""

from fractions import Fraction
from itertools import accumulate, permutations, product

import pytest
import sympy
from sympy import Function, Rational, expand, symbols

from knapcert.pricing.model import Menus, pricing_table

largest, least = Function("largest"), Function("least")
multiplier, gamma, threshold = symbols("multiplier gamma threshold", nonnegative=True)


def hinge(term):
    return largest(term, 0)


def gaps(name, count):
    return symbols(f"{name}:{count}", nonnegative=True)


def winner(terms, sign):
    for term in terms:
        if all(expand(sign * (term - other)).is_nonnegative for other in terms):
            return term
    raise AssertionError(f"this case does not decide among {terms}")


def resolved(expression):
    """The expression with each max and min, innermost first, replaced by its provable winner."""
    if not expression.args:
        return expression
    terms = [resolved(term) for term in expression.args]
    if expression.func in (largest, least):
        return winner(terms, 1 if expression.func == largest else -1)
    return expression.func(*terms)


def are_identical(left, right):
    return expand(resolved(left - right)) == 0


def scores_won_by(best, name, count):
    """Any scores at all among which the one at `best` is largest."""
    top = symbols(f"{name}_top", real=True)
    return [top if option == best else top - gap for option, gap in enumerate(gaps(f"{name}_gap", count))]


def test_the_prover_refuses_a_false_identity_and_an_undecided_case():
    above, anywhere = threshold + gaps("rise", 1)[0], symbols("anywhere", real=True)
    assert are_identical(hinge(above - threshold), above - threshold)
    assert not are_identical(hinge(above - threshold), above)
    with pytest.raises(AssertionError, match="does not decide"):
        resolved(hinge(anywhere))


@pytest.mark.parametrize("winners", list(product(range(3), repeat=2)))
def test_the_baselines_cancel(winners):
    """λ·C(θ) + Σ max(v − λc) = Σ max(v + λr) − λΓθ, for any baselines and any resources r."""
    room, dense, cancelled = -gamma * threshold, 0, -multiplier * gamma * threshold
    for group, best in enumerate(winners):
        baseline, *resources = symbols(f"baseline{group} resource{group}_:3", real=True)
        options = [(s - multiplier * r, r) for s, r in zip(scores_won_by(best, f"g{group}", 3), resources, strict=True)]
        room += baseline
        dense += largest(*(value - multiplier * (baseline - resource) for value, resource in options))
        cancelled += largest(*(value + multiplier * resource for value, resource in options))
    assert are_identical(multiplier * room + dense, cancelled)


@pytest.mark.parametrize("uncertain", ["weight", "value"])
@pytest.mark.parametrize("sides", list(product((-1, 1), repeat=3)))
def test_a_group_is_the_larger_of_a_constant_and_a_line(uncertain, sides):
    """Each deviation lies below or above the threshold, and the scores rise in any order."""
    slope = multiplier if uncertain == "weight" else 1
    deviations = [threshold + side * gap for side, gap in zip(sides, gaps("distance", 3), strict=True)]
    for ordered in permutations(accumulate(gaps("rise", 2), initial=symbols("lowest", real=True))):
        scores, constants, intercepts = [], [], []
        for score, weight, deviation, side in zip(ordered, symbols("w:3", real=True), deviations, sides, strict=True):
            excess = hinge(deviation - threshold)
            # The value at which this option has that score.
            value = score + multiplier * weight + slope * resolved(excess)
            gain, load = (value, weight + excess) if uncertain == "weight" else (value - excess, weight)
            scores.append(gain - multiplier * load)
            if side < 0:
                constants.append(value - multiplier * weight)
            else:
                intercepts.append(value - multiplier * weight - slope * deviation)
        constant = [largest(*constants)] if constants else []
        line = [largest(*intercepts) + slope * threshold] if intercepts else []
        assert are_identical(largest(*scores), largest(*constant, *line))


def orderings():
    """low <= threshold <= high, with the deviation in each of the four stretches that they leave."""
    first, second, third, fourth = gaps("step", 4)
    points = [first, first + second, first + second + third, first + second + third + fourth]
    return [(points[place], *points[:place], *points[place + 1 :]) for place in range(4)]


@pytest.mark.parametrize(("deviation", "low", "middle", "high"), orderings())
def test_the_hinge_splits_as_the_dominance_proof_needs(deviation, low, middle, high):
    capped = least(deviation, high)
    assert are_identical(hinge(deviation - middle), hinge(deviation - high) + hinge(capped - middle))
    clique_row_slack = (middle - low) + hinge(capped - middle) - hinge(capped - low)
    assert expand(resolved(clique_row_slack)).is_nonnegative


@pytest.mark.parametrize("whole", range(5))
def test_the_protection_is_attained_at_an_own_deviation_or_at_zero(whole):
    steps, share = gaps("step", 3), symbols("share", nonnegative=True)
    falling = [sum(steps[place:]) for place in range(3)] + [sympy.Integer(0)] * 2
    attained = (whole + share) * falling[whole] + sum(hinge(deviation - falling[whole]) for deviation in falling)
    assert are_identical(attained, sum(falling[:whole]) + share * falling[whole])


def pricing_map(exposure, price, reference, demand, swing, target):
    margin = exposure * (price - target * reference)
    return exposure * price * demand, margin * demand, largest(margin * swing, -margin * swing)


@pytest.mark.parametrize(("price_side", "shock_side"), list(product((-1, 1), repeat=2)))
def test_the_pricing_map_gives_the_worst_residual(price_side, shock_side):
    """N − ΔD is a sum over the products, so one product's term settles it."""
    exposure, reference, demand, swing, target, distance, size = symbols("w r g s t x u", nonnegative=True)
    price = target * reference + price_side * distance
    value, margin, deviation = pricing_map(exposure, price, reference, demand, swing, target)
    sold = exposure * (demand + shock_side * size * swing)
    assert are_identical((price * sold).subs(size, 0), value)
    above_worst = expand(resolved(price * sold - target * reference * sold - (margin - size * deviation)))
    assert above_worst == 0 if shock_side != price_side else above_worst.is_nonnegative


@pytest.mark.parametrize("price", ["8.5", "9", "12.25"])
def test_the_code_applies_the_proven_pricing_map(price):
    row = {"exposure": "3", "price": price, "reference_price": "10", "demand": "7.5", "demand_deviation": "1/3"}
    menus = Menus(product=["a"], band=[""], **{name: [text] for name, text in row.items()})
    table = pricing_table(menus, Fraction(9, 10))
    proven = map(resolved, pricing_map(*map(Rational, row.values()), Rational(9, 10)))
    assert [table.value[0], -table.weight[0], table.deviation[0]] == list(proven)
