"""Scores and what they must add up to: "Prices" in the specification, and clause 7.1."""

from dataclasses import dataclass

from ..certificate import BoundStep, KnapsackStep, PartsStep
from ..failure import failure
from ..limits import Meter, width
from .node import CERTAIN, LiveOption, Node, pay


@dataclass(slots=True)
class Pricing:
    """Lemma C: the scores of any selection of the node add up to at least `needed`."""

    node: Node
    # For each sum, Σ p over the prices that are listed for it.
    prices: list[int]
    # For each uncertain sum, Σ |p|.
    penalties: list[int]
    penalised: bool
    # Σ p·limit + |p|·Γ·low.
    needed: int
    # The scores of the decided options, added up.
    decided_score: int
    # For the limits: the width of the widest price.
    width: int

    def scores(self, groups: list[list[LiveOption]]) -> list[list[int]]:
        """Σ p·term − |p|·(d − high)⁺ for each option of each group."""
        prices = self.prices
        penalties = self.penalties
        boxes = self.node.conditions.boxes
        penalised = self.penalised
        all_scores = []
        for options in groups:
            scores = []
            for option in options:
                score = 0
                for number, term in option.terms:
                    score += prices[number] * term
                if penalised:
                    for number, deviation in option.deviations:
                        if deviation > boxes[number].high:
                            score -= penalties[number] * (deviation - boxes[number].high)
                scores.append(score)
            all_scores.append(scores)
        return all_scores

    def set_aside(self, number: int) -> int:
        """Leave a sum's protection out of the scores and `needed`, for the caller to add. Return Σ |p|."""
        penalty = self.penalties[number]
        box = self.node.conditions.boxes[number]
        self.penalties[number] = 0
        self.needed -= penalty * box.reserve(box.low)
        self.decided_score += penalty * self.node.decided.excesses[number]
        return penalty


def pricing_of(node: Node, step: BoundStep | PartsStep | KnapsackStep, place: str, meter: Meter) -> Pricing:
    """Clause 7.1. It pays for scoring the undecided groups once."""
    conditions = node.conditions
    decided = node.decided
    count = len(conditions.boxes)
    price_width = width(step.prices)
    pay(node, node.size + 4 * len(step.sums), meter, price_width)
    if price_width > 1:
        meter.check("numbers", node.size * price_width)

    prices = [0] * count
    penalties = [0] * count
    penalised = False
    needed = 0
    decided_score = 0
    for number, price in zip(step.sums, step.prices, strict=True):
        if number >= count:
            raise failure("7.1", place, f"there is no sum {number}")
        if price == 0:
            continue
        limit = conditions.floors[number] if price > 0 else conditions.ceilings[number]
        if limit is None:
            raise failure("7.1", place, f"sum {number} has no {'floor' if price > 0 else 'ceiling'} to price")
        prices[number] += price
        needed += price * limit
        decided_score += price * decided.totals[number]
        box = conditions.boxes[number]
        if box is not CERTAIN:
            penalised = True
            penalties[number] += abs(price)
            needed += abs(price) * box.reserve(box.low)
            decided_score -= abs(price) * decided.excesses[number]
    return Pricing(node, prices, penalties, penalised, needed, decided_score, price_width)
