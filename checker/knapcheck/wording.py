"""A verified claim as a sentence, in the user's own terms."""

from fractions import Fraction

from .certificate import Claim, Problem
from .normal_form import ends_of
from .numerals import show


def in_words(problem: Problem, claim: Claim, least_bound: Fraction | None) -> str:
    """`least_bound` is what rule 2 found."""
    count = count_constraints(problem)
    under = f" under {count:,} constraints" if count > 1 else ""
    if claim.lower is None or claim.upper is None:
        return f"No selection is feasible{under}."

    maximize = problem.objective == "maximize"
    if claim.lower == claim.upper:
        extent = f"is {show(claim.lower)}"
    else:
        gap = show(claim.upper - claim.lower)
        extent = f"lies between {show(claim.lower)} and {show(claim.upper)}, a gap of {gap}"

    if claim.kind == "optimum":
        subject = "The maximum" if maximize else "The minimum"
        worth = show(claim.lower if maximize else claim.upper)
        return f"{subject}{under} {extent}. The certificate's selection is feasible and worth {worth}."

    sentence = f"The LP-family bound {extent}."
    if least_bound is not None:
        bound = show(claim.upper if maximize else claim.lower)
        most = show(ends_of(problem, claim).upper - least_bound)
        sentence += f" On these intervals, no multipliers improve the bound {bound} by more than {most}."
    return sentence


def count_constraints(problem: Problem) -> int:
    """The budget counts too, unless it is the 0 <= 0 that stands in a problem without one."""
    protected = problem.uncertain == "weight" and problem.gamma > 0 and problem.deviation.largest > 0
    has_budget = problem.capacity != 0 or problem.weight.largest > 0 or protected
    return len(problem.constraints) + int(has_budget)
