"""The kinds of instance that `knapcert fuzz` draws, and their default mix."""

from collections.abc import Sequence
from functools import cache

from hypothesis import strategies as st

from knapcert.support.errors import InputError
from knapcert.support.text import quoted
from knapcert.testing.constrained import constrained_instances
from knapcert.testing.instance import Instance
from knapcert.testing.strategies import instances, medium_instances

_SHORT_NUMBERS = ("integers", "decimals", "ratios")


@cache
def _kinds() -> dict[str, st.SearchStrategy[Instance]]:
    # Where doubles cannot tell selections apart, a search may visit every combination of the sums' thresholds, and take
    # seconds. So the more sums are uncertain, the smaller are the tables that get long numbers.
    few, many = [0, 0, 1, 1, 2], [3, 4]
    constraints = [
        constrained_instances(uncertain_sums=[0, 1]),
        constrained_instances(instances(max_groups=4, max_options=3), uncertain_sums=few),
        _with_short_numbers(medium_instances(), [0, 1]),
        _with_short_numbers(medium_instances(long_numbers=False), few),
    ]
    uncertain = [
        constrained_instances(instances(max_groups=3, max_options=2), uncertain_sums=many),
        _with_short_numbers(instances(numbers=_SHORT_NUMBERS), many),
        _with_short_numbers(medium_instances(long_numbers=False), many),
    ]
    return {
        "small": instances(),
        "medium": medium_instances(),
        "constraints": _mixture(constraints),
        "uncertain": _mixture(uncertain),
    }


def _with_short_numbers(tables: st.SearchStrategy[Instance], sums: Sequence[int]) -> st.SearchStrategy[Instance]:
    return constrained_instances(tables, uncertain_sums=sums, numbers=_SHORT_NUMBERS)


def instances_of(kinds: Sequence[str]) -> st.SearchStrategy[Instance]:
    """Draws each of these kinds as often as it is listed."""
    for kind in kinds:
        if kind not in _kinds():
            raise InputError(f"there is no kind of instance {quoted(kind)}; choose from {', '.join(_kinds())}")
    return _mixture([_kinds()[kind] for kind in kinds])


@cache
def default_instances(*, with_constraints: bool) -> st.SearchStrategy[Instance]:
    # Few are medium, as each costs several small ones.
    return instances_of(["small"] * 7 + ["medium"] + (["constraints"] * 5 + ["uncertain"] * 3) * with_constraints)


def _mixture(strategies: list[st.SearchStrategy[Instance]]) -> st.SearchStrategy[Instance]:
    # `one_of` would drop the repeats that give each its share.
    return st.sampled_from(range(len(strategies))).flatmap(strategies.__getitem__)
