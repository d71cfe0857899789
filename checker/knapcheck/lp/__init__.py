"""A second opinion from HiGHS, in floating point. It has no say in the verdict."""

from decimal import Context
from fractions import Fraction
from time import monotonic
from typing import Literal, NamedTuple

from ..certificate import Certificate, Interval
from ..limits import Limits, Meter
from ..model import Model
from ..numerals import show
from ..rules.cover import ranks_in
from ..sweep import feasible_ranks

SECONDS = 300


class Opinion(NamedTuple):
    status: Literal["agrees", "disagrees", "no_opinion"]
    message: str


def second_opinion(certificate: Certificate, limits: Limits) -> Opinion:
    """Compare each interval's enclosure with the value of its epigraph LP."""
    if certificate.proof.tree is not None:
        return no_opinion("the proof is a tree, and only intervals have an LP")
    try:
        return compare(certificate, limits)
    except ImportError:
        return no_opinion("it needs highspy (pip install highspy)")
    except MemoryError:
        return no_opinion("it ran out of memory")


def compare(certificate: Certificate, limits: Limits) -> Opinion:
    from .epigraph import Epigraph, NoOpinionError

    # Which thresholds are feasible is an exact question, so that alone is taken from the exact model.
    feasible = feasible_ranks(Model(certificate.problem, certificate.claim, Meter(limits)))
    deadline = monotonic() + SECONDS
    tolerances = []
    doubt = None
    try:
        epigraph = Epigraph(certificate.problem, certificate.claim)
    except NoOpinionError as error:
        return no_opinion(str(error))
    for index, interval in enumerate(certificate.proof.intervals):
        ranks = ranks_in(interval, feasible)
        if interval.multiplier is None or not ranks:
            continue
        try:
            value, tolerance = epigraph.solve(ranks, interval.multiplier, deadline)
        except NoOpinionError as error:
            doubt = doubt or f"on interval {index}, {error}"
            continue
        reason = objection(interval, value, tolerance)
        if reason:
            message = f"LP second opinion: DISAGREES on interval {index}. Its LP value {reason}."
            return Opinion("disagrees", message)
        tolerances.append(tolerance)
    if doubt or not tolerances:
        return no_opinion(doubt or "no interval has an LP to solve")
    intervals = "the one interval" if len(tolerances) == 1 else f"all {len(tolerances)} intervals"
    within = rounded(max(tolerances), 2)
    return Opinion("agrees", f"LP second opinion: agrees on {intervals}, within {within}.")


def objection(interval: Interval, value: Fraction, tolerance: Fraction) -> str | None:
    if interval.enclosure is None:
        return None
    low, high = interval.enclosure
    if value > high + tolerance:
        return f"{rounded(value, 12)} is above the enclosure's high end {show(high)}"
    bracket = interval.bracket
    if bracket is not None:
        least = low - bracket.lipschitz * (bracket.right - bracket.left)
        if value < least - tolerance:
            return f"{rounded(value, 12)} is below {show(least)}, the least that the bracket allows"
    return None


def no_opinion(reason: str) -> Opinion:
    return Opinion("no_opinion", f"LP second opinion: none, because {reason}.")


def rounded(number: Fraction, digits: int) -> str:
    return f"{Context(digits).divide(number.numerator, number.denominator):g}"
