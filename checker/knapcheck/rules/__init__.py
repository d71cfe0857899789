"""Rules 1 to 5, which prove a claim about one budget, in the order in which they are applied."""

from fractions import Fraction
from typing import NamedTuple

from ..certificate import Interval, Search, Witness
from ..limits import Meter, width
from ..model import Model
from . import bracket, core_search, cover, own_threshold, witness


class Scope(NamedTuple):
    """The rules prove a whole claim, or close one node of a tree (rule 10)."""

    # What goes before the place in a message.
    prefix: str
    # The ranks that rule 4 must account for.
    ranks: range


def pay_in_advance(
    model: Model, intervals: list[Interval], searches: list[Search], meter: Meter
) -> list[cover.Sweep]:
    """Hold every declared step and every pass over the rows to the limits, before any rule is applied."""
    rows = model.groups.row_count
    steps = sum(search.steps for search in searches)
    meter.add("steps", steps)
    meter.visit(rows, model.width)
    meter.check("numbers", 3 * len(intervals) * model.width)
    meter.add("work", (steps + len(intervals)) * model.width**2)
    for search in searches:
        search_width = max(model.width, width(model.prices(search.multiplier)))
        meter.visit(rows, search_width)
        if search.bundles:
            # Sorting the groups into kinds takes as long as two more passes.
            meter.add("work", 2 * rows * search_width**2)
    sweeps = cover.sweeps_for(model, intervals)
    for sweep in sweeps:
        meter.visit(rows, max(model.width, width(sweep.prices)))
    return sweeps


def check(
    model: Model,
    intervals: list[Interval],
    given: Witness | None,
    searches: list[Search],
    meter: Meter,
    scope: Scope,
) -> Fraction | None:
    """Apply the rules, and return what rule 2 finds."""
    within = scope.prefix
    sweeps = pay_in_advance(model, intervals, searches, meter)
    covered = cover.check(model, intervals, sweeps, within)
    least_bound = bracket.check(model, covered)
    if given is not None:
        witness.check(model, given)
    if model.kind == "optimum":
        own_threshold.check(model, covered, searches, scope.ranks, within)
    for index, search in enumerate(searches):
        core_search.check(model, search, f"{within}search {index}", meter)
    return least_bound
