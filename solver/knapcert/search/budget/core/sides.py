"""One side of a split: a limit on the labels' total, and the price that turns it into part of the gain."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from knapcert.family.knapsack import Knapsack, Point
from knapcert.kernels import relaxation
from knapcert.model.column import Indices

_MOST_LPS = 24
_LARGEST_DENOMINATOR = 2**12


class Tangent(NamedTuple):
    """An LP's point. At any price, the side's bound is at least gain + price * surplus."""

    gain: Fraction
    # By how much the point's total is within the limit.
    surplus: Fraction


class Priced(NamedTuple):
    """The knapsack whose gains are gain_price * gain + label_price * label."""

    gain_price: int
    label_price: int
    knapsack: Knapsack


def label_total(labels: Indices, point: Point) -> Fraction:
    total = Fraction(int(labels[point.picks].sum()))
    if point.share:
        total += point.share * (labels.item(point.split) - labels.item(point.picks[point.split_group]))
    return total


class Side:
    """The selections whose total is at least `limit` if `sign` is 1, and at most `limit` if it is -1.

    Its bound is convex in the price, and is lowered by intersecting tangents, as `relaxation.relax` does.
    """

    def __init__(self, knapsack: Knapsack, point: Point, labels: Indices, sign: int, limit: int) -> None:
        self._knapsack, self._labels, self._sign, self.limit = knapsack, labels, sign, limit
        self._label_limit = len(point.picks) * int(np.abs(labels).max()) + 1
        self._most_gain = knapsack.width.most_gain(knapsack.load.limit) or knapsack.gain.limit << 64
        self._outside = Tangent(point.bound, sign * (label_total(labels, point) - limit))
        self._inside: Tangent | None = None
        self._tried: set[Fraction] = set()
        # The best price so far, with its bound on the gain. That is None where no selection is on this side.
        self.priced = Priced(1, 0, knapsack)
        self.bound: Fraction | None = point.bound

    def needed(self, target: Fraction) -> Fraction:
        """What the priced gain of a selection on this side is at least, if its gain reaches `target`."""
        return self.priced.gain_price * target + self.priced.label_price * self.limit

    def tighten(self, target: Fraction, worthwhile: Fraction) -> bool:
        """Lower the bound until it is below `target` or the least. False if it cannot come down to `worthwhile`."""
        if self._inside is None:
            if self._label_limit > self._most_gain:
                return False
            priced, self._inside = self._solve(0, 1)
            if self._inside.surplus < 0:
                self.priced, self.bound = priced, None
        while self.bound is not None and self.bound >= target and len(self._tried) < _MOST_LPS:
            outside, inside = self._outside, self._inside
            crossing = (outside.gain - inside.gain) / (inside.surplus - outside.surplus)
            least = outside.gain + crossing * outside.surplus
            if least > worthwhile:
                return False
            price = self._held(crossing)
            if 8 * (self.bound - least) < self._knapsack.gain.step or price in self._tried:
                break
            self._try(price)
        return self.bound is None or self.bound <= worthwhile

    def _try(self, price: Fraction) -> None:
        self._tried.add(price)
        priced, tangent = self._solve(price.denominator, price.numerator)
        bound = tangent.gain + price * tangent.surplus
        if self.bound is not None and bound < self.bound:
            self.priced, self.bound = priced, bound
        if tangent.surplus < 0:
            self._outside = tangent
        else:
            self._inside = tangent

    def _held(self, price: Fraction) -> Fraction:
        """The nearest price whose priced gains still fit the knapsack's width."""
        gain_limit = self._knapsack.gain.limit
        price = max(Fraction(0), min(price, Fraction((self._most_gain - gain_limit) // self._label_limit)))
        room = self._most_gain // (gain_limit + math.ceil(price) * self._label_limit)
        return price.limit_denominator(min(room, _LARGEST_DENOMINATOR))

    def _solve(self, gain_price: int, price: int) -> tuple[Priced, Tangent]:
        plain, width = self._knapsack, self._knapsack.width
        gains = width.empty(len(self._labels))
        prices = width.pack([gain_price, self._sign * price])
        width.run(relaxation.reprice)(self._labels, plain.menus.gain, prices, gains)
        limit = gain_price * plain.gain.limit + price * self._label_limit
        lattice = plain.gain._replace(limit=limit, step=width.common_divisor([gains]))
        knapsack = replace(plain, menus=plain.menus._replace(gain=gains), gain=lattice)

        point = knapsack.relaxed
        gain = Fraction(plain.totals(point.picks)[0])
        if point.share:
            gain += point.share * plain.step(point.picks.item(point.split_group), point.split)[0]
        surplus = self._sign * (label_total(self._labels, point) - self.limit)
        return Priced(gain_price, self._sign * price, knapsack), Tangent(gain, surplus)
