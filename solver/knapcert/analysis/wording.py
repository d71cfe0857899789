"""Phrases that several analyses share."""

from fractions import Fraction

from knapcert.model.figures import bounds_text
from knapcert.model.numbers import short_text
from knapcert.results.answers import Result


def share_text(part: Fraction, whole: Fraction) -> str:
    return f"{short_text(part)} ({short_text(100 * part / abs(whole), 3)}%)" if whole else short_text(part)


def search_remark(result: Result | None) -> str:
    """What stands beside a plan that is not proved optimal."""
    if result is None or result.status == "optimal" or result.lower is None or result.upper is None:
        return ""
    if result.lower == result.upper:
        return "not proved optimal"
    reason = f"{result.stopped.replace('_', ' ')}: " if result.stopped else ""
    return f"{reason}the optimum is {bounds_text(result.lower, result.upper)}{'' if result.proved else ', not proved'}"
