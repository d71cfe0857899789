"""The sizes at which the standard knapsack classes are measured."""

from collections.abc import Iterator
from itertools import product
from typing import get_args

from benchmarks.harness.cases import Generated
from knapcert.generators.names import StandardClass

# Groups, options and the scale.
_CHOICE = [
    (100, 10, 1000),
    (1000, 10, 10**4),
    (10**4, 10, 1000),
    (100, 100, 10**4),
    (1000, 100, 1000),
    (100, 1000, 10**4),
]
# Groups and the scale.
_EVERYDAY = {
    "cents": [(50, 10**4), (1000, 100), (1000, 10**4), (10**4, 100)],
    "cents_99": [(100, 100), (1000, 100)],
    "cents_fee": [(200, 100), (2000, 100)],
    "cents_rate": [(200, 100), (2000, 100)],
    "float_cents": [(50, 100), (1000, 100)],
    "float_both": [(30, 100), (1000, 100)],
    "few_values": [(10**4, 10**6)],
    "few_weights": [(1000, 10**5), (10**4, 10**5)],
    "identical": [(1000, 10**4), (10**4, 10**4), (10**5, 10**4)],
}


def standard_cases(seed: int) -> Iterator[Generated]:
    def kinds(series: str) -> list[StandardClass]:
        return [family for family in get_args(StandardClass) if family.startswith(series)]

    for scale, groups, family in product((10**3, 10**5, 10**7), (1000, 10**4), kinds("binary")):
        yield Generated(family=family, groups=groups, scale=scale, seed=seed)
    for (groups, options, scale), family in product(_CHOICE, kinds("choice")):
        yield Generated(family=family, groups=groups, options=options, scale=scale, seed=seed)
    for scale, gamma, family in product((100, 5000), (1, 10, 50), kinds("monaci")):
        yield Generated(family=family, groups=5000, gamma=gamma, scale=scale, seed=seed)
    for digits, family in product(range(2, 7), kinds("gersing")):
        yield Generated(family=family, groups=10**digits, seed=seed)
    for kind, sizes in _EVERYDAY.items():
        for groups, scale in sizes:
            yield Generated(family=f"everyday_{kind}", groups=groups, scale=scale, seed=seed)
    yield Generated(family="everyday_identical", groups=10**4, gamma=10, scale=10**6, seed=seed)
    for options, scale in ((10**4, 10**4), (200_000, 10**6)):
        yield Generated(family="everyday_huge_group", groups=100, options=options, scale=scale, seed=seed)
