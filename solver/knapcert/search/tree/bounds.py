"""Rule 7 for a box of thresholds: what some prices prove about its live options."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import numpy as np

from knapcert.kernels.tree import corners
from knapcert.kernels.tree.bundles import Doubles, Places
from knapcert.model.column import Indices
from knapcert.search.tree.steps import Step, priced_step, whole_prices
from knapcert.search.tree.system import Box, System

# Each pivot doubles the corners. The sums beyond these get the weaker protection Γ·low + Σ (d − high)⁺.
_MOST_PIVOTS = 5


@dataclass(frozen=True)
class Pricing:
    """The prices of a `close` or `narrow` step."""

    system: System
    # Whole multiples of the grid.
    stated: Doubles
    grid: float
    # The pivoted risks, and their slots.
    pivoted: Indices
    pivots: Indices

    def step(self, name: str) -> Step:
        return partial(self._written, name)

    def _written(self, name: str) -> list[Step]:
        rows, risks = self.stated.nonzero()[0], self.system.risks
        prices = whole_prices(self.system, rows.tolist(), (self.stated[rows] / self.grid).astype(np.int64).tolist())
        written = priced_step(name, self.system, rows.tolist(), prices)
        if len(self.pivoted):
            ranks = self.pivots - risks.starts[self.pivoted]
            written["pivots"] = np.column_stack((risks.number[self.pivoted], ranks)).tolist()
        return [written]


@dataclass(frozen=True)
class Bound:
    pricing: Pricing
    # No selection is worth more. It is minus infinity if there is none, and infinity if the prices show nothing.
    most: float
    live: Places
    # For each live option, at least the slack of the selections that pick it, if the value's floor were 0.
    reach: Doubles
    # The slack before its error is added. Each group has an option whose `reach` is no lower.
    slack: float
    error: float

    @property
    def costs(self) -> Doubles:
        """The live options' reduced costs."""
        return self.slack + self.error - self.reach

    def survivors(self, target: float) -> Places:
        """The live options that a `narrow` step may leave, where the value must reach the target."""
        gain_price = self.pricing.stated[0]
        least = gain_price * self.pricing.system.rounded.target(target) if gain_price else 0.0
        return self.live[self.reach >= min(least, self.slack)]


def bound_of(system: System, live: Places, box: Box, prices: Doubles, centre: Indices | None = None) -> Bound:
    """`prices` has one for each row, and that of the value is 1 or 0. `centre` has the slots of the pivots, if any."""
    entries, rows, *_ = system.rounded
    stated, grid = corners.rounded_prices(prices, rows)
    bits = np.zeros(len(box.low), np.int64)
    pivoted = np.empty(0, np.int64) if centre is None else _worth_a_pivot(system, box, stated)
    centre = box.low if centre is None else centre
    bits[pivoted] = 1 << np.arange(len(pivoted))
    top, error, reach = corners.bound_box(live, entries, rows, corners.Pivots(*box, centre, bits), stated)
    most = -math.inf if top + error < 0 else math.inf
    if stated[0]:
        most = system.rounded.value_at_most(Fraction(top + error))
    return Bound(Pricing(system, stated, grid, pivoted, centre[pivoted]), most, live, reach + error, top, error)


def _worth_a_pivot(system: System, box: Box, prices: Doubles) -> Indices:
    if len(box.low) == 1:
        return np.empty(0, np.int64)
    stakes = stakes_of(system, box, prices)
    highest = np.argsort(-stakes, kind="stable")[:_MOST_PIVOTS]
    return highest[(stakes[highest] > 0) & (box.low < box.high)[highest]]


def stakes_of(system: System, box: Box, prices: Doubles) -> Doubles:
    """For each risk, its price times the width of its box."""
    thresholds = system.rounded.entries.thresholds
    penalties = np.bincount(system.rows.risk, np.abs(prices), len(box.low))
    stakes: Doubles = penalties * (thresholds[box.high] - thresholds[box.low])
    return stakes
