"""The numbers that the strategies draw from."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import product

from hypothesis import strategies as st

from knapcert.support.errors import InputError
from knapcert.support.text import quoted

# Up to 256 numbers, simplest first. A column draws from one palette, so that its numbers are near enough to compete.
Palette = list[Fraction]

_TEN, _TWO = Fraction(10), Fraction(2)
_SMALL = [*range(13), -1, -2, -5]
_MANY = [*range(216), *range(-1, -41, -1)]
_LARGE = [_TEN**9, _TEN**15, _TWO**53, _TWO**62, _TWO**64, _TWO**126, _TEN**50, _TWO**255, _TWO**520, _TEN**307]
_SPREADS = [_TEN**4, _TEN**10, _TWO**33, _TWO**66, _TWO**130, _TEN**73, _TEN**80, _TEN**154]
_EXTREMES = [_TEN**307, _TEN**308, _TEN**323, _TEN**330]
# Numbers of these lengths, or their products, just fit in 64, 128, 256 or 512 bits, or just do not.
EDGE_BITS = [edge - less for edge in (64, 128, 256, 512) for less in range(1, 13)]
_TINY = [_TEN**-places for places in (17, 7, 9, 12, 15, 16, 20, 40)]
HAIRS = [*map(Fraction, ["0"] * 8 + ["-1", "1", "-0.5", "2.5"]), *_TINY[:4], *(-tiny for tiny in _TINY)]
GAMMAS = [*map(Fraction, ("0", "1", "2", "3", "1/2", "3/2", "1/3", "2.7", "1e-20", "0.99999999999999999999", "1e25"))]


def _sums(coarse: Iterable[Fraction | int], fine: Iterable[Fraction | int]) -> Palette:
    return [Fraction(large + small) for small, large in product(fine, coarse)]


def _products(factors: Iterable[Fraction | int], integers: Iterable[int] = _SMALL) -> Palette:
    return [Fraction(factor * integer) for factor, integer in product(factors, integers)]


def _spread(spreads: Iterable[Fraction]) -> list[Palette]:
    return [_products(wide**power for power in powers) for wide in spreads for powers in ([0, 1, -1], [1], [-1])]


def _floats(largest: float) -> st.SearchStrategy[Palette]:
    doubles = st.lists(st.floats(-largest, largest), min_size=4, max_size=12)
    return doubles.map(lambda drawn: [Fraction(repr(double)) for double in drawn])


def _any_of(palettes: list[Palette]) -> st.SearchStrategy[Palette]:
    # By index, since Hypothesis prints a strategy's arguments when it shrinks, and warns if they are long.
    return st.sampled_from(range(len(palettes))).map(lambda index: palettes[index])


PALETTES: dict[str, st.SearchStrategy[Palette]] = {
    "integers": _any_of([_products([1]), _products([1], range(4)), _products([1], _MANY)]),
    "decimals": _any_of([_products([Fraction(1, 10)]), _products([Fraction(7, 100)], _MANY)]),
    "ratios": _any_of([_products([1, Fraction(1, 3)]), _products(Fraction(1, n) for n in (2, 3, 7, 11, 97))]),
    "floats": _any_of([[Fraction(repr(n * 0.1 / 3)) for n in _MANY]]) | _floats(100) | _floats(1e308),
    "close": _any_of([_sums([0, 1, Fraction(3, 10), 2, 3, -1], [0, tiny, -tiny, 2 * tiny]) for tiny in _TINY]),
    "cancelling": _any_of([_sums([0, big, -big, 2 * big], [*range(6), Fraction(1, 10)]) for big in _LARGE]),
    "long": _any_of([_sums([n << bits for n in range(-2, 8)], [0, 1, -1]) for bits in EDGE_BITS]),
    "wide": _any_of(_spread(_SPREADS)),
    "extreme": _any_of(_spread(_EXTREMES)),
}
_SHORT_KINDS = ("integers", "decimals", "close")


def palettes_of(numbers: Sequence[str]) -> st.SearchStrategy[Palette]:
    """A palette of one of these kinds."""
    if not numbers or not set(numbers) <= set(PALETTES):
        raise InputError(f"numbers: {quoted(numbers)} is not a list of kinds among {', '.join(PALETTES)}")
    # Short kinds count three times: one long column puts a whole instance on a solver's slow path.
    kinds = [*numbers, *(kind for kind in numbers if kind in _SHORT_KINDS for _ in range(2))]
    return st.sampled_from(kinds).flatmap(PALETTES.__getitem__)
