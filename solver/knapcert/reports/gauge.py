"""The geometry of a total against its limits. The scale always rises to the right."""

from dataclasses import dataclass
from fractions import Fraction

from knapcert.results.constraints import ConstraintUse


@dataclass(frozen=True, kw_only=True)
class Gauge:
    """Places from 0 to 100."""

    nominal: float
    worst: float
    at_least: float | None
    at_most: float | None
    # Only then does the length of a bar mean something. Otherwise the totals are dots.
    starts_at_zero: bool


def gauge(use: ConstraintUse, *, is_ratio: bool = False) -> Gauge:
    figures = [each for each in (use.nominal, use.worst, use.at_least, use.at_most) if each is not None]
    least, most = min(figures), max(figures)
    starts_at_zero = least >= 0 and most > 0 and not is_ratio
    extent = most if starts_at_zero else (most - least or Fraction(1))
    low = Fraction(0) if starts_at_zero else least - extent / 8
    high = most + extent / 8

    def place(figure: Fraction) -> float:
        return round(float(100 * (figure - low) / (high - low)), 2)

    return Gauge(
        nominal=place(use.nominal or Fraction(0)),
        worst=place(use.worst or Fraction(0)),
        at_least=None if use.at_least is None else place(use.at_least),
        at_most=None if use.at_most is None else place(use.at_most),
        starts_at_zero=starts_at_zero,
    )
