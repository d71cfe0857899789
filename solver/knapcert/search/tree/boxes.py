"""Regions: bounding a box of thresholds by its LP, and halving it (rules 7 and 8).

A box's bound errs by up to its width for each pick whose deviation lies inside. So boxes are halved by their *breadth*:
the width times the root of the number of thresholds.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from knapcert.kernels.tree import gathering
from knapcert.kernels.tree.bundles import Doubles, Places
from knapcert.model.column import Indices
from knapcert.search.tree.bounds import bound_of, stakes_of
from knapcert.search.tree.cores import Slice
from knapcert.search.tree.effort import TASK_WORK, Effort
from knapcert.search.tree.nodes import Region
from knapcert.search.tree.relaxing import relax
from knapcert.search.tree.steps import STEP_COST, Proof, Step
from knapcert.search.tree.system import Box, System

# A step costs the checker a pass over the live options, so a small gain is not worth one.
_WORTH_NARROWING = 0.95
_WORTH_SHRINKING = 0.7


class Halves(NamedTuple):
    opening: Proof
    live: Places
    boxes: list[Box]


def full_box(system: System) -> Box:
    return Box(system.risks.starts[:-1], system.risks.starts[1:] - 1)


def likely_slots(system: System) -> Indices:
    """A plan's own threshold has about Γ of its n picks above it, so start that share below the top."""
    low, high = full_box(system)
    shares = np.array([float(min(gamma / system.group_count, Fraction(1))) for gamma in system.risks.gamma])
    slots: Indices = high - np.rint((high - low) * shares).astype(np.int64)
    return slots


def work_of(piece: Slice) -> int:
    return 2 * TASK_WORK + 8 * len(piece.live)


def region_of(piece: Slice, wanted: Indices, start: Doubles | None, effort: Effort) -> Region:
    """Bound a box with the prices of the LP at its thresholds that are nearest to those `wanted`."""
    system, live, box = piece
    effort.counts["nodes"] += 1
    point, centre = np.clip(wanted, box.low, box.high), _centre_of(system, box)
    prices, picks = relax(Slice(system, live, Box.at(point)), start, effort.should_stop, for_a_core=box.is_point)
    bound = bound_of(system, live, box, prices, centre)
    holds = bool(prices[0])
    if bound.most == math.inf:
        # The LP was infeasible only at its point, or it failed. That of the whole box protects less.
        prices = relax(piece, start, effort.should_stop).prices
        bound = bound_of(system, live, box, prices)
    if bound.most == math.inf:
        prices = _value_alone(system)
        bound = bound_of(system, live, box, prices)
    wanted = point if picks is None or len(point) == 1 else system.own_slots(system.entries_of(picks))
    return Region(live=live, box=box, point=point, prices=prices, wanted=wanted, bound=bound, holds_at_point=holds)


def _value_alone(system: System) -> Doubles:
    prices = np.zeros(system.row_count)
    prices[0] = 1.0
    return prices


def pass_cost(system: System, live: Places) -> int:
    """What one step on these options costs the checker, who visits only the undecided groups."""
    return STEP_COST + 2 * (len(live) - system.group_count)


def own_proof(system: System, region: Region) -> Proof:
    pricing = region.bound.pricing
    return Proof(region.bound.most, pricing.step("close"), pass_cost(system, region.live) * (1 + len(pricing.pivoted)))


def _centre_of(system: System, box: Box) -> Indices:
    thresholds = system.rounded.entries.thresholds
    centre = box.low.copy()
    for risk in np.flatnonzero(box.low < box.high).tolist():
        low, high = box.low[risk], box.high[risk]
        centre[risk] += thresholds[low:high].searchsorted((thresholds[low] + thresholds[high]) / 2, side="right") - 1
    return np.maximum(centre, box.low)


def halve(system: System, region: Region, cutoff: float, risk: int | None = None) -> Halves:
    """Kill what cannot beat the cutoff, shrink the box to what lives, and halve it for one risk."""
    steps: list[Step] = []
    live, valid_from = region.bound.survivors(cutoff + 1), -math.inf
    cost = own_proof(system, region).cost
    if len(live) < _WORTH_NARROWING * len(region.live):
        steps.append(region.bound.pricing.step("narrow"))
        valid_from = cutoff
    else:
        live, cost = region.live, 0

    is_candidate = np.zeros(len(system.risks.thresholds), np.bool_)
    gathering.mark_slots(live, system.rounded.entries, is_candidate)
    is_candidate[system.risks.starts[:-1]] = True
    low, high = region.box.low.copy(), region.box.high.copy()
    tight = Box(low.copy(), high.copy())
    unsettled = np.flatnonzero(low < high).tolist()
    for other in unsettled:
        candidates = low[other] + is_candidate[low[other] : high[other] + 1].nonzero()[0]
        if not len(candidates):
            return Halves(Proof(valid_from, [*steps, _boxes_step(system, other, [])], cost + STEP_COST), live, [])
        tight.low[other], tight.high[other] = candidates[0], candidates[-1]

    if risk is None:
        stakes = stakes_of(system, tight, region.prices) * np.sqrt(tight.high - tight.low)
        risk = max(unsettled, key=lambda other: (stakes[other], tight.high[other] - tight.low[other]))
    thresholds = system.rounded.entries.thresholds
    for other in unsettled:
        width = thresholds[tight.high[other]] - thresholds[tight.low[other]]
        if other != risk and width <= _WORTH_SHRINKING * (thresholds[high[other]] - thresholds[low[other]]):
            low[other], high[other] = tight.low[other], tight.high[other]
            steps.append(_boxes_step(system, other, [(low[other], high[other])]))

    candidates = tight.low[risk] + is_candidate[tight.low[risk] : tight.high[risk] + 1].nonzero()[0]
    ranges = _ranges(candidates, thresholds)
    steps.append(_boxes_step(system, risk, ranges))
    boxes = [Box(low.copy(), high.copy()) for _ in ranges]
    for box, (first, last) in zip(boxes, ranges, strict=True):
        box.low[risk], box.high[risk] = first, last
    return Halves(Proof(valid_from, steps, cost + len(steps) * pass_cost(system, live) // 4), live, boxes)


def _ranges(candidates: Indices, thresholds: Doubles) -> list[tuple[int, int]]:
    first, last = int(candidates[0]), int(candidates[-1])
    if first == last:
        return [(first, last)]
    # Each range gets the same breadth.
    values, roots = thresholds[candidates], np.sqrt(np.arange(1, len(candidates) + 1))
    middle = int(((values - values[0]) * roots - (values[-1] - values) * roots[::-1]).searchsorted(0))
    middle = min(max(middle, 1), len(candidates) - 1)
    return [(first, int(candidates[middle - 1])), (int(candidates[middle]), last)]


def _boxes_step(system: System, risk: int, ranges: list[tuple[int, int]]) -> Step:
    start = system.risks.starts[risk]
    ranks = [[int(first - start), int(last - start)] for first, last in ranges]
    return {"step": "boxes", "sum": int(system.risks.number[risk]), "ranges": ranks}
