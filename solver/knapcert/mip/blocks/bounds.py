"""What some duals of the links prove about a box of thresholds, and the combinations that come near that bound."""

import itertools
import math
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from knapcert.kernels.arrays import Doubles, Indices
from knapcert.kernels.mip import corners
from knapcert.kernels.mip.records import EPSILON, TINY
from knapcert.mip.blocks.combinations import Combinations, joined
from knapcert.mip.blocks.master import needed
from knapcert.mip.blocks.pricing import Pricer
from knapcert.mip.blocks.writing import StepPrices, merge_step
from knapcert.mip.lp.safe_bounds import centre_of, worth_a_pivot
from knapcert.mip.model import Box
from knapcert.proof.steps import BELOW_AN_EMPTY_NODE, Proof

# What the checker pays, in the units of `Proof.cost`: at each corner, and once.
_OPTION_COST, _EDGE_COST, _STEP_COST, _ENTRY_COST, _PICK_COST = 3, 0.4, 2, 1, 4


class _Corner(NamedTuple):
    # For each uncertain sum, the threshold id from which its deviations count.
    ends: Indices
    # For each block, no combination scores more.
    most: Doubles
    # At least the slack of clause 11.2, if the value's floor were 0.
    slack: float


class BlockBound:
    def __init__(self, pricer: Pricer, box: Box, duals: Doubles, multipliers: Doubles, most_pivots: int) -> None:
        self._pricer, self.blocks, self.box, self._multipliers = pricer, pricer.blocks, box, multipliers
        linked = self.blocks.linked
        self.duals, grid = corners.safe_duals(duals, linked.scaled.rows)
        self._pivoted = worth_a_pivot(linked, box, self.duals, most_pivots)
        self._cuts = box.high.copy()
        if len(self._pivoted):
            self._cuts[self._pivoted] = centre_of(linked, box)[self._pivoted]
        self._steps = 0
        ends = zip(box.low[self._pivoted].tolist(), box.high[self._pivoted].tolist(), strict=True)
        self._corners = [self._corner(chosen) for chosen in itertools.product(*ends)]
        self.slack = max(corner.slack for corner in self._corners)
        most = [corner.most for corner in self._corners]
        self.priced = StepPrices(self.duals, grid, self._pivoted, self._cuts[self._pivoted], most, multipliers)
        self.held_bytes = sum(own.nbytes for own in most) + multipliers.nbytes

        # No selection is worth more. It is minus infinity if there is none, and infinity if the duals show nothing.
        self.dual_bound = -math.inf if self.slack < 0 else math.inf
        if self.duals[0]:
            self.dual_bound = linked.scaled.value_at_most(Fraction(self.slack))

    def _corner(self, chosen: tuple[int, ...]) -> _Corner:
        pricer, scaled = self._pricer, self.blocks.linked.scaled
        ends, reserved = self.box.high.copy(), self.box.low.copy()
        ends[self._pivoted] = reserved[self._pivoted] = chosen
        pricer.price(self.duals, self._cuts, ends, self._multipliers)
        self._steps += pricer.steps
        most = pricer.scored.best + 3 * pricer.scored.error
        error = 4 * EPSILON * (4 * len(self.duals) + 16) * float(np.abs(self.duals) @ scaled.rows.size) + TINY
        return _Corner(ends, most, math.fsum(most.tolist()) - needed(scaled, self.duals, reserved) + error)

    def reprice(self) -> None:
        """Bring the pricer to the corner of the largest slack."""
        highest = max(self._corners, key=lambda corner: corner.slack)
        self._pricer.price(self.duals, self._cuts, highest.ends, self._multipliers)

    def target_under(self, gap: float) -> int:
        """The value that lies so far under the bound, in the scale of the scaled value."""
        return self.blocks.linked.scaled.value_at_most(Fraction(self.slack - gap))

    def gap_to(self, target: float) -> float:
        return self.slack - self.blocks.linked.scaled.target(target) if self.duals[0] else math.inf

    def listing(self, gap: float, most_count: int) -> tuple[Combinations, int] | None:
        """All that a selection so far under the bound could use, and the steps that it took. None if too many.

        With one corner, the pricer must be at it. Free groups keep all their options, as the checker's do.
        """
        pricer, found, steps_taken = self._pricer, [], 0
        for corner in self._corners:
            allowance = gap - (self.slack - corner.slack) + 4 * EPSILON * (abs(self.slack) + abs(corner.slack))
            if allowance < 0:
                continue
            if len(self._corners) > 1:
                pricer.price(self.duals, self._cuts, corner.ends, self._multipliers)
            least = corner.most - allowance * (1 + 8 * EPSILON) - 2 * pricer.scored.error
            # A gap within the rounding would otherwise leave a block with no combination.
            least = np.minimum(least, pricer.scored.best - 2 * pricer.scored.error)
            listed = pricer.reaching(np.where(self.blocks.is_free, -math.inf, least), most_count)
            if listed is None:
                return None
            found.append(listed)
            steps_taken += pricer.steps
        return found[0] if len(found) == 1 else joined(*found).distinct(), steps_taken

    def cost(self, picks: int = 0, steps_taken: int = 0) -> int:
        """What a step with these duals costs the checker, if its listing meets so many picks."""
        blocks = self.blocks
        at_a_corner = _OPTION_COST * len(blocks.model.owners) + _EDGE_COST * blocks.edge_count
        listing = _STEP_COST * (self._steps + steps_taken) + _PICK_COST * picks
        return int(len(self._corners) * at_a_corner + _ENTRY_COST * len(blocks.model.terms) + listing)

    def proof(self) -> Proof:
        """With a slack below 0 nothing is listed, and the child is empty."""
        step = partial(merge_step, self.blocks, self.priced, None, [])
        return Proof(self.dual_bound, [step, BELOW_AN_EMPTY_NODE], self.cost())
