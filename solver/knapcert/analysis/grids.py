"""The values of Γ in a sweep."""

import itertools
import math
from collections.abc import Iterable
from fractions import Fraction

from knapcert.model.numbers import Number, non_negative
from knapcert.support.errors import InputError
from knapcert.support.text import quoted

MAX_POINTS = 10_000
_DEFAULT_STEPS = 20


def read_gammas(gammas: str | Iterable[Number]) -> list[Fraction]:
    """Read numbers, or text that lists numbers and ranges: `0,0.5,1:4,10:50:10`. A range includes its end."""
    if isinstance(gammas, str):
        numbers: Iterable[Fraction] = itertools.chain.from_iterable(map(_read_range, gammas.split(",")))
    elif isinstance(gammas, Iterable):
        numbers = (non_negative(gamma, "gamma") for gamma in gammas)
    else:
        raise InputError(f"gammas must be a list of numbers, or text such as '0:10', not {quoted(gammas)}")
    grid = list(itertools.islice(numbers, MAX_POINTS + 1))
    if not grid:
        raise InputError("gamma: the list is empty")
    if len(grid) > MAX_POINTS:
        raise InputError(f"gamma: there are more than {MAX_POINTS:,} points, which is the limit")
    return grid


def _read_range(text: str) -> Iterable[Fraction]:
    try:
        first, *rest = (non_negative(part, "gamma") for part in text.split(":", maxsplit=2))
    except InputError as error:
        raise InputError(f"{error}. Give a list such as 0,1,2.5, or a range FIRST:LAST or FIRST:LAST:STEP") from None
    if not rest:
        return [first]
    last, step = [*rest, Fraction(1)][:2]
    if step == 0 or last < first:
        raise InputError(f"gamma: the range {quoted(text)} must rise, by a step above 0")
    return (first + index * step for index in range((last - first) // step + 1))


def default_gammas(*, uncertain_groups: int, uncertain_picks: int) -> list[Fraction]:
    """At most 21 round numbers from 0 to where the risk is negligible, or to where every deviation is covered."""
    # The risk of a plan with n uncertain picks is at most exp(-Γ² / 2n), which is 0.03% at Γ = 4√n.
    top = min(uncertain_groups, max(_DEFAULT_STEPS, math.ceil(4 * math.sqrt(uncertain_picks))))
    round_steps = (digit * 10**power for power in itertools.count() for digit in (1, 2, 5))
    step = next(step for step in round_steps if step * _DEFAULT_STEPS >= top)
    return [Fraction(min(gamma, uncertain_groups)) for gamma in range(0, top + step, step)]
