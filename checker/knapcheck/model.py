"""A problem with one budget, in integers: what rules 1 to 5 are about.

Gains count gain units and loads count load units (rule 4), so both are whole. The capacity, Γ and U need not
be whole in those units, so a figure that holds one of them is kept multiplied by `scale`, and named `scaled_`.
"""

from fractions import Fraction
from math import floor, lcm
from typing import NamedTuple

from . import normal_form
from .certificate import Claim, Problem, unit_of
from .limits import Meter, width
from .normal_form import Groups, counted_in


class Prices(NamedTuple):
    """A multiplier as whole prices of one gain unit and one load unit: λ·load unit / gain unit = load / gain.

    Scores, reduced costs and bounds are kept multiplied by `gain`, which makes them whole.
    """

    gain: int
    load: int


class Model:
    def __init__(self, problem: Problem, claim: Claim, meter: Meter) -> None:
        self.kind = claim.kind
        self.ends = normal_form.ends_of(problem, claim)
        self.groups = Groups(problem)
        self.gamma = problem.gamma
        self.uncertain_weight = problem.uncertain == "weight"

        deviation = normal_form.deviation_of(problem, claim)
        if self.uncertain_weight:
            self.gain_unit = unit_of(problem.value)
            self.load_unit = unit_of(problem.weight, deviation)
            self.deviation_unit = self.load_unit
        else:
            self.gain_unit = unit_of(problem.value, deviation)
            self.load_unit = unit_of(problem.weight)
            self.deviation_unit = self.gain_unit

        value_unit = normal_form.value_sign(problem) * self.gain_unit
        weight_unit = normal_form.weight_sign(problem) * self.load_unit
        self.values = self.groups.with_blanks(counted_in(value_unit, problem.value, meter))
        self.weights = self.groups.with_blanks(counted_in(weight_unit, problem.weight, meter))
        self.deviations = self.groups.with_blanks(counted_in(self.deviation_unit, deviation, meter))
        self.capacity = problem.capacity / weight_unit
        self.thresholds = normal_form.thresholds_of(self.deviations)

        self.scale = lcm(self.capacity.denominator, self.gamma.denominator)
        self.scaled_capacity = int(self.scale * self.capacity)
        self.scaled_gamma = int(self.scale * self.gamma)
        # Only `target` uses this, and it rounds down anyway.
        self.scaled_upper = floor(self.scale * self.ends.upper / self.gain_unit)

        figures = [self.scale, self.scaled_capacity, self.scaled_gamma, self.scaled_upper, self.thresholds[-1]]
        figures += [*self.gain_unit.as_integer_ratio(), *self.load_unit.as_integer_ratio()]
        figures.append(problem.value.largest * problem.value.unit // self.gain_unit)
        figures.append(problem.weight.largest * problem.weight.unit // self.load_unit)
        self.width = width(figures)

    def gains(self, threshold: int) -> list[int]:
        """v for uncertain weight, and v − (d − θ)⁺ for uncertain value."""
        if self.uncertain_weight:
            return self.values
        return self.less_excess(self.values, slope=1, threshold=threshold)

    def loads(self, threshold: int) -> list[int]:
        """w + (d − θ)⁺ for uncertain weight, and w for uncertain value."""
        if self.uncertain_weight:
            return self.less_excess(self.weights, slope=-1, threshold=threshold)
        return self.weights

    def less_excess(self, column: list[int], slope: int, threshold: int) -> list[int]:
        """Each row's number less slope·(d − θ)⁺."""
        if threshold >= self.thresholds[-1]:
            return column
        return [
            number - slope * (deviation - threshold) if deviation > threshold else number
            for number, deviation in zip(column, self.deviations, strict=True)
        ]

    def scaled_room(self, threshold: int) -> int:
        """C − Γθ for uncertain weight, and C for uncertain value."""
        if self.uncertain_weight:
            return self.scaled_capacity - self.scaled_gamma * threshold
        return self.scaled_capacity

    def scaled_charge(self, threshold: int) -> int:
        """0 for uncertain weight, and Γθ for uncertain value."""
        if self.uncertain_weight:
            return 0
        return self.scaled_gamma * threshold

    def target(self, threshold: int) -> int:
        """Rule 4: the least whole gain that exceeds U + charge, which is ⌊U + charge⌋ + 1."""
        return (self.scaled_upper + self.scaled_charge(threshold)) // self.scale + 1

    def prices(self, multiplier: Fraction) -> Prices:
        ratio = multiplier * self.load_unit / self.gain_unit
        return Prices(gain=ratio.denominator, load=ratio.numerator)


def scores_of(gains: list[int], loads: list[int], prices: Prices) -> list[int]:
    """gain − λ·load for each row, times `prices.gain`."""
    gain_price, load_price = prices
    return [gain_price * gain - load_price * load for gain, load in zip(gains, loads, strict=True)]
