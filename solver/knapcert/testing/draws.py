"""The kinds of instance that `knapcert fuzz` draws, and their default mix."""

from collections.abc import Sequence
from functools import cache

from hypothesis import strategies as st

from knapcert.support.errors import InputError
from knapcert.support.text import quoted
from knapcert.testing.constrained import constrained_instances
from knapcert.testing.instance import Instance
from knapcert.testing.strategies import instances, medium_instances


@cache
def _kinds() -> dict[str, st.SearchStrategy[Instance]]:
    def constrained(uncertain_sums: Sequence[int]) -> st.SearchStrategy[Instance]:
        small = constrained_instances(uncertain_sums=uncertain_sums)
        # Larger tables of short numbers give the tree some depth.
        medium = constrained_instances(
            medium_instances(), uncertain_sums=uncertain_sums, numbers=["integers", "decimals"]
        )
        return _mixture([small, small, medium])

    return {
        "small": instances(),
        "medium": medium_instances(),
        "constraints": constrained([0, 0, 1, 1, 2]),
        "uncertain": constrained([3, 4]),
    }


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
