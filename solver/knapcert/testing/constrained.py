"""Strategies for instances with several constraints, each of whose limits is at or beside a selection's total."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from hypothesis import strategies as st

from knapcert.support.errors import InputError
from knapcert.support.text import quoted
from knapcert.testing.constraint import Grid, SideConstraint, shape
from knapcert.testing.edges import placed, with_limit_at
from knapcert.testing.enumeration import Enumeration, trimmed
from knapcert.testing.instance import Instance, Option, budget_of, has_budget, map_options
from knapcert.testing.palettes import GAMMAS, HAIRS, PALETTES, Palette, palettes_of
from knapcert.testing.strategies import instances

# A term and a deviation are a byte each. Further options take the same bytes again.
_CODED_OPTIONS = 41
# The floor and the ceiling that mark each kind of limit, before it is moved into place.
_LIMITS = {
    "ceiling": (None, Fraction(0)),
    "floor": (Fraction(0), None),
    "band": (Fraction(0), Fraction(2)),
    "equation": (Fraction(0), Fraction(0)),
}
_TERMS = ["figures"] * 6 + ["sparse", "sparse", "count", "count", "positions", "link", "one option"]
_ROOMS = [*map(Fraction, (0, 0, 0, 0, 1, 3, 10)), *(hair for hair in HAIRS if hair > 0)]
_EDGE_ROOMS = [None] * 6 + HAIRS
# The number of parts, and whether the budget links them.
_LAYOUTS = [(1, True)] * 4 + [(1, False), (2, False), (3, False), (2, True), (3, True)]


class _Recipe(NamedTuple):
    """One constraint, apart from the table, so that either can shrink without disturbing the other."""

    limit: str
    terms: str
    palette: Palette
    # The choice of Γ, of the room and of the groups to link, and then the bytes of the options.
    code: bytes


def constrained_instances(
    tables: st.SearchStrategy[Instance] | None = None,
    *,
    max_constraints: int = 4,
    uncertain_sums: Sequence[int] = range(5),
    numbers: Sequence[str] = tuple(PALETTES),
) -> st.SearchStrategy[Instance]:
    """Instances drawn from `tables`, by default `instances(numbers=numbers)`, with side constraints added.

    A constraint is a ceiling, a floor, a band or an equation. It sums figures of the kinds in `numbers`, on all rows or
    on a few, or it counts picks, links two groups, or forces or forbids an option. The groups may fall into parts that
    only the budget links, or nothing. One of `uncertain_sums` says how many sums are uncertain, the value and the
    budget included; constraints beyond `max_constraints` are added only to reach that number. A table loses its last
    groups where it has more than 10,000 selections.
    """
    if max_constraints < 1:
        raise InputError("max_constraints must be 1 or more")
    if not uncertain_sums or min(uncertain_sums) < 0:
        raise InputError(f"uncertain_sums: {quoted(uncertain_sums)} is not a list of numbers that are 0 or more")
    size = 4 + 2 * _CODED_OPTIONS
    recipes = st.builds(
        _Recipe,
        st.sampled_from(["ceiling", "floor", *_LIMITS]),
        st.sampled_from(_TERMS),
        palettes_of(numbers),
        st.binary(min_size=size, max_size=size),
    )
    settings = st.tuples(
        st.sampled_from(uncertain_sums),
        st.integers(1, max_constraints),
        st.sampled_from(_LAYOUTS),
        st.sampled_from(_EDGE_ROOMS),
        st.binary(min_size=16, max_size=16),
    )
    whole = set(numbers) == {"integers"}
    return _constrained(instances(numbers=numbers) if tables is None else tables, settings, recipes, whole=whole)


@st.composite
def _constrained(
    draw: st.DrawFn,
    tables: st.SearchStrategy[Instance],
    settings: st.SearchStrategy[tuple[int, int, tuple[int, bool], Fraction | None, bytes]],
    recipes: st.SearchStrategy[_Recipe],
    *,
    whole: bool,
) -> Instance:
    uncertain, count, (parts, keeps_budget), edge_room, code = draw(settings)
    instance = _prepared(trimmed(draw(tables)), keeps_budget=keeps_budget, is_certain=not uncertain)
    uncertain -= bool(instance.gamma and any(option.deviation for group in instance.groups for option in group))
    drawn = [draw(recipes) for _ in range(max(count, uncertain))]
    sizes = shape(instance.groups)
    constraints = [
        _constraint(recipe, sizes, range(number % parts, len(sizes), parts), is_uncertain=number < uncertain)
        for number, recipe in enumerate(drawn)
    ]
    if whole:
        constraints = [replace(each, gamma=Fraction(math.ceil(each.gamma))) for each in constraints]

    # Every limit admits one selection, so that most instances are feasible.
    choices = [[*range(size), *[None] * instance.at_most_one] for size in sizes]
    picks = [own[code[group % len(code)] % len(own)] for group, own in enumerate(choices)]
    budget_totals, *totals = Enumeration(replace(instance, constraints=tuple(constraints))).totals(picks)
    rooms = [_ROOMS[recipe.code[1] % len(_ROOMS)] for recipe in drawn]
    [capacity] = placed(budget_of(instance), budget_totals, Fraction(0)).limits.values()
    constraints = list(map(placed, constraints, totals, [Fraction(int(room)) for room in rooms] if whole else rooms))
    instance = replace(instance, capacity=capacity, constraints=tuple(constraints))

    # One limit is then often moved to the optimum's own total, so that a hair decides the answer.
    if edge_room is not None:
        number = code[-1] % (1 + len(constraints)) or int(not has_budget(instance))
        room = Fraction(int(edge_room)) if whole else edge_room
        instance = with_limit_at(instance, Enumeration(instance).best() or picks, number, room)
    return instance


def _prepared(instance: Instance, *, keeps_budget: bool, is_certain: bool) -> Instance:
    instance = replace(instance, constraints=(), gamma=Fraction(0) if is_certain else instance.gamma)
    if keeps_budget:
        return instance
    on_value = instance.uncertain == "value"
    instance = map_options(instance, lambda option: Option(option.value, Fraction(0), on_value * option.deviation))
    return replace(instance, capacity=Fraction(0), at_least=False, gamma=on_value * instance.gamma)


def _constraint(recipe: _Recipe, sizes: list[int], part: range, *, is_uncertain: bool) -> SideConstraint:
    """A constraint on the groups of one part, with its limits not yet in place."""
    palette, code = recipe.palette, recipe.code
    part = part or range(len(sizes))
    one, other = (part[byte % len(part)] for byte in code[2:4])

    def grid(offset: int, number_of: Callable[[int, int, int], Fraction | int]) -> Grid:
        def entry(group: int, position: int) -> Fraction:
            byte = code[4 + 2 * ((4 * group + position) % _CODED_OPTIONS) + offset]
            return Fraction(number_of(group, position, byte) if group in part else 0)

        return tuple(tuple(entry(group, position) for position in range(size)) for group, size in enumerate(sizes))

    kinds: dict[str, Callable[[int, int, int], Fraction | int]] = {
        "figures": lambda group, position, byte: palette[byte % len(palette)],
        "sparse": lambda group, position, byte: palette[byte // 3 % len(palette)] if byte % 3 == 1 else 0,
        "count": lambda group, position, byte: byte % 2,
        "positions": lambda group, position, byte: position,
        # With a limit of 0, this ties two groups, orders them, or makes one's options require the other's.
        "link": lambda group, position, byte: ((group == one) - (group == other)) * (position, byte % 2)[code[0] % 2],
        "one option": lambda group, position, byte: (group, position) == (one, code[0] % sizes[one]),
    }
    terms = grid(0, kinds[recipe.terms])
    # An equation cannot be uncertain.
    at_least, at_most = _LIMITS["band" if is_uncertain and recipe.limit == "equation" else recipe.limit]
    if not is_uncertain:
        return SideConstraint(terms=terms, at_least=at_least, at_most=at_most)
    deviations = grid(1, lambda group, position, byte: abs(palette[byte % len(palette)]))
    gamma = GAMMAS[1 + code[0] % (len(GAMMAS) - 1)]
    return SideConstraint(terms=terms, at_least=at_least, at_most=at_most, deviations=deviations, gamma=gamma)
