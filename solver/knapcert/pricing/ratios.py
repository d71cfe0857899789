"""The exact nominal and worst-case ratio of two sums over a plan's sales."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from knapcert.analysis.priced import TARGET_RATIO
from knapcert.pricing.model import PricedProduct


@dataclass(frozen=True, kw_only=True)
class Ratios:
    """Both ratios are None if nothing sells."""

    nominal: Fraction | None
    # The least over all admissible demands at which something sells.
    worst: Fraction | None
    denominator_can_vanish: bool


def ratios(products: Sequence[PricedProduct], gamma: Fraction, name: str = TARGET_RATIO) -> Ratios:
    """Revenue over the same sales at reference prices or, for the gross margin, gross profit over revenue."""
    selling = [product for product in products if product.exposure and product.demand]
    if not selling:
        return Ratios(nominal=None, worst=None, denominator_can_vanish=True)
    can_vanish = gamma >= len(selling) and all(product.demand_deviation == product.demand for product in selling)
    top = bottom = Fraction(0)
    swings = []
    for product in selling:
        gain, base = per_unit(product, name)
        top += product.exposure * product.demand * gain
        bottom += product.exposure * product.demand * base
        if units := product.exposure * product.demand_deviation:
            swings.append((gain * units, base * units))
    # Dinkelbach's method: the demands that minimise N - ratio × D have a lower ratio, unless this one is the least.
    ratio = nominal = top / bottom
    while True:
        numerator, denominator = _adverse_totals(swings, ratio, gamma)
        numerator, denominator = top + numerator, bottom + denominator
        if numerator >= ratio * denominator:
            return Ratios(nominal=nominal, worst=ratio, denominator_can_vanish=can_vanish)
        ratio = numerator / denominator


def per_unit(product: PricedProduct, name: str) -> tuple[Fraction, Fraction]:
    """What one unit sold adds to the ratio's numerator and to its denominator."""
    if name == TARGET_RATIO:
        return product.price, product.reference_price
    return product.price - (product.cost or 0), product.price


def _adverse_totals(swings: Sequence[tuple[Fraction, Fraction]], ratio: Fraction, gamma: Fraction) -> list[Fraction]:
    """The changes in N and in D under the admissible demands that lower N - ratio × D the most."""
    # Scaled by the ratio's denominator, which can be long, so that no comparison has to multiply by it.
    effects = [revenue * ratio.denominator - base * ratio.numerator for revenue, base in swings]
    largest_first = sorted(range(len(swings)), key=lambda index: abs(effects[index]), reverse=True)
    totals = [Fraction(0), Fraction(0)]
    for rank, index in enumerate(largest_first):
        if rank >= gamma:
            break
        share = min(gamma - rank, Fraction(1)) * (-1 if effects[index] > 0 else 1)
        totals = [total + share * swing for total, swing in zip(totals, swings[index], strict=True)]
    return totals
