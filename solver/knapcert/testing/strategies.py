"""Hypothesis strategies that build valid instances, and favour those on which a solver is likely to slip."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import product
from typing import TypeVar

from hypothesis import strategies as st

from knapcert.model.settings import Uncertain
from knapcert.support.errors import InputError
from knapcert.testing.instance import NOTHING, Instance, Option, with_senses
from knapcert.testing.palettes import EDGE_BITS, GAMMAS, HAIRS, PALETTES, Palette, palettes_of
from knapcert.testing.reference import protection

_T = TypeVar("_T")
# Each group comes with a pick. The capacity is set at or beside the load of those picks.
_Table = list[tuple[int, tuple[Option, ...]]]


def instances(
    *, max_groups: int = 5, max_options: int = 4, numbers: Sequence[str] = tuple(PALETTES), variants: bool = True
) -> st.SearchStrategy[Instance]:
    """Small instances with ragged groups, signed numbers, every sort of Γ, and a capacity at or beside a load.

    `numbers` names the kinds to draw: integers, decimals, ratios, floats, close (nearly repeated, often in one double),
    cancelling, long, wide, and extreme (at and beyond a double's range). With integers alone, Γ and the capacity are
    whole too. Without `variants`, every instance maximises under an upper limit on uncertain weight, with exactly one
    pick in each group.
    """
    if min(max_groups, max_options) < 1:
        raise InputError("max_groups and max_options must be 1 or more")
    # An option is three bytes, its places in three palettes: a draw for each number would cost more than the solve.
    options = st.lists(st.binary(min_size=3, max_size=3), min_size=1, max_size=max_options)
    groups = _lists(st.tuples(st.integers(0, max_options), options), (1, 2, 3, 4), max_groups)
    tables = _small_tables(palettes_of(numbers), groups)
    return _instances(tables, variants=variants, whole=set(numbers) == {"integers"})


def medium_instances(*, variants: bool = True, long_numbers: bool = True) -> st.SearchStrategy[Instance]:
    """Instances of integers with many ties, mostly in 10 to 40 groups, which bounds alone seldom settle.

    With `long_numbers`, about half of them have integers at the edge of 64 to 512 bits.
    """
    return _instances(_medium_tables(_STRETCHES if long_numbers else st.just(1)), variants=variants, whole=False)


def _lists(groups: st.SearchStrategy[_T], fewest: Sequence[int], most: int) -> st.SearchStrategy[list[_T]]:
    """Hypothesis favours the shortest lists, so the least length is drawn too. A failure still shrinks to one group."""
    return st.one_of([st.lists(groups, min_size=min(least, most), max_size=most) for least in fewest])


@st.composite
def _small_tables(
    draw: st.DrawFn, palettes: st.SearchStrategy[Palette], groups: st.SearchStrategy[list[tuple[int, list[bytes]]]]
) -> _Table:
    values = weights = deviations = draw(palettes)
    mix = draw(st.sampled_from(["alike", "correlated", "other values", "other weights", "all different"]))
    if mix in ("other values", "all different"):
        values = draw(palettes)
    if mix in ("other weights", "all different"):
        weights = draw(palettes)

    def option(code: bytes) -> Option:
        value, weight = values[code[0] % len(values)], weights[code[1] % len(weights)]
        # Where value follows weight, few options are dominated.
        value += weight if mix == "correlated" else 0
        return Option(value, weight, abs(deviations[code[2] % len(deviations)]))

    return [(pick, tuple(map(option, codes))) for pick, codes in draw(groups)]


# A group is one byte for its pick and three for each option.
_MEDIUM_GROUPS = _lists(st.binary(min_size=7, max_size=13), (1, 10, 12, 15, 20, 30), 40)
_STRETCHES = st.sampled_from([1] * 70 + [1 << bits - 6 for bits in EDGE_BITS])
_SHAPES = st.tuples(
    st.sampled_from([4, 8, 16]),
    st.integers(1, 5),
    st.sampled_from([(0, 12), (1, 1), (1, 3), (2, 2), (3, 5)]),
    st.integers(1, 3),
)


@st.composite
def _medium_tables(draw: st.DrawFn, stretches: st.SearchStrategy[int]) -> _Table:
    weight_range, deviation_range, (slope, noise), spacing = draw(_SHAPES)
    value_stretch = draw(stretches)
    weight_stretch = draw(st.sampled_from([value_stretch, draw(stretches)]))

    def option(value_byte: int, weight_byte: int, deviation_byte: int) -> Option:
        weight = spacing * (weight_byte % weight_range)
        value = slope * weight + value_byte % noise
        # A few numbers are 1 higher, so that no common factor makes the stretched ones small again.
        return Option(
            Fraction(value * value_stretch + value_byte // 224),
            Fraction(weight * weight_stretch + weight_byte // 240),
            Fraction(deviation_byte % deviation_range * weight_stretch),
        )

    return [(group[0], tuple(map(option, group[1::3], group[2::3], group[3::3]))) for group in draw(_MEDIUM_GROUPS)]


_VARIANTS: list[tuple[bool, bool, bool, Uncertain]] = [
    (at_most_one, minimize, at_least, uncertain)
    for uncertain in ("weight", "value")
    for at_most_one, minimize, at_least in product((False, True), repeat=3)
]
_SETTINGS = st.tuples(st.integers(0, len(GAMMAS) + 8), st.sampled_from(HAIRS), st.sampled_from([1, 1, 1, -1]))


@st.composite
def _instances(draw: st.DrawFn, tables: st.SearchStrategy[_Table], *, variants: bool, whole: bool) -> Instance:
    # The settings come before the table, whose length varies, so that shrinking the table leaves them as they are.
    at_most_one, minimize, at_least, uncertain = draw(st.sampled_from(_VARIANTS if variants else _VARIANTS[:1]))
    gamma_choice, hair, sign = draw(_SETTINGS)
    table = draw(tables)
    if sign < 0:
        table = [(pick, tuple(Option(-v, -w, d) for v, w, d in group)) for pick, group in table]

    count, half = len(table), Fraction(1, 2)
    wholes = map(Fraction, (1, 2, count // 4, count // 2, count - 1, count, count + 1))
    gamma = [*GAMMAS, *wholes, count - half, count + half][gamma_choice]
    if whole:
        gamma, hair = Fraction(int(gamma)), Fraction(int(hair))
    picked = [(*group, NOTHING)[pick % (len(group) + at_most_one)] for pick, group in table]
    _, weights, deviations = zip(*picked, strict=True)
    load = sum(weights) + (protection(deviations, gamma) if uncertain == "weight" else 0)
    # A hair must be fine beside the weights too, however small they are.
    hair *= min([Fraction(1), *(abs(weight) for weight in weights if weight)])
    instance = Instance(
        groups=tuple(group for _, group in table),
        capacity=Fraction(load + hair),
        gamma=gamma,
        at_most_one=at_most_one,
        uncertain=uncertain,
    )
    # Drawn as a maximisation and then restated, since senses drawn apart from the signs are often trivial.
    return with_senses(instance, minimize=minimize, at_least=at_least)
