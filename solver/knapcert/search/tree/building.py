"""From a problem to a system, and from a system's options back to a selection."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from knapcert.kernels.tree.bundles import Places
from knapcert.model.column import Indices
from knapcert.model.problem import Problem
from knapcert.search.tree.system import Risks, Rows, System
from knapcert.search.tree.wholes import VALUE, Wholes, WholeSum, narrowed, whole_sums


class Whole(NamedTuple):
    """A problem as a system. With `at_most_one`, each group ends in an option for picking nothing."""

    system: System
    group_starts: Indices
    # One unit of the system's value, in the user's terms. It is negative for a minimum.
    value_unit: Fraction


class _Row(NamedTuple):
    number: int
    floor: float
    ceiling: float
    risk: int
    sign: int
    options: Indices
    terms: Wholes
    slots: Indices


def system_of(problem: Problem) -> Whole:
    table = problem.table
    sizes = table.sizes + problem.at_most_one
    group_starts = np.concatenate(([0], np.cumsum(sizes)))
    groups = np.repeat(np.arange(len(sizes)), sizes)
    positions = np.arange(len(groups)) - group_starts[groups]
    option_of_row = np.flatnonzero(positions < table.sizes[groups])

    sums = whole_sums(problem)
    uncertain = [summed for summed in sums if summed.ranks is not None]
    risk_starts = np.cumsum([0, 1, *(len(summed.thresholds) for summed in uncertain)])
    rows: list[_Row] = []
    risk = 0
    for summed in sums:
        risk += summed.ranks is not None
        rows += _rows_of(summed, option_of_row[summed.rows], risk, int(risk_starts[risk]), len(groups))

    options = np.concatenate([row.options for row in rows])
    order = options.argsort(kind="stable")
    numbers = np.concatenate([row.terms for row in rows] + [[0]] + [summed.thresholds for summed in uncertain])
    numbers = narrowed(numbers, 2 * len(groups))
    system = System(
        owners=groups.astype(np.uint32),
        groups=groups,
        positions=positions,
        starts=np.concatenate(([0], np.cumsum(np.bincount(options)))),
        entry_rows=np.repeat(np.arange(len(rows), dtype=np.uint32), [len(row.options) for row in rows])[order],
        terms=numbers[order],
        slots=np.concatenate([row.slots for row in rows]).astype(np.uint32)[order],
        rows=Rows(
            number=np.array([row.number for row in rows]),
            floor=np.array([row.floor for row in rows], dtype=object),
            ceiling=np.array([row.ceiling for row in rows], dtype=object),
            offset=np.zeros(len(rows), dtype=object),
            risk=np.array([row.risk for row in rows]),
            sign=np.array([row.sign for row in rows]),
            is_label=np.zeros(len(rows), np.bool_),
        ),
        risks=Risks(
            number=np.array([0, *(summed.number for summed in uncertain)]),
            gamma=[Fraction(0), *(summed.gamma for summed in uncertain)],
            starts=risk_starts,
            thresholds=numbers[len(options) :].copy(),
        ),
    )
    return Whole(system, group_starts, -sums[0].unit if problem.minimize else sums[0].unit)


def _rows_of(summed: WholeSum, options: Indices, risk: int, first_slot: int, option_count: int) -> list[_Row]:
    floor = -math.inf if summed.floor is None else summed.floor
    ceiling = math.inf if summed.ceiling is None else summed.ceiling
    terms = summed.terms
    slots = np.zeros(len(options), np.int64)
    if summed.ranks is not None:
        slots = np.where(summed.ranks > 0, summed.ranks + first_slot, 0)

    if summed.number == VALUE:
        every_term, every_slot = np.zeros(option_count, terms.dtype), np.zeros(option_count, np.int64)
        every_term[options], every_slot[options] = terms, slots
        sign = 0 if summed.ranks is None else -1
        return [_Row(VALUE, floor, ceiling, risk, sign, np.arange(option_count), every_term, every_slot)]

    listed = np.flatnonzero((terms != 0) | (slots > 0))
    entries = options[listed], terms[listed], slots[listed]
    if summed.ranks is None:
        return [_Row(summed.number, floor, ceiling, 0, 0, *entries)]
    lower = [_Row(summed.number, floor, math.inf, risk, -1, *entries)] if summed.floor is not None else []
    upper = [_Row(summed.number, -math.inf, ceiling, risk, 1, *entries)] if summed.ceiling is not None else []
    return lower + upper


def with_label(system: System, number: int, options: Places, terms: Indices) -> System:
    """One more row, with no limit. `options` rise."""
    at = system.starts[1:][options]
    added = np.zeros(len(system.starts), np.int64)
    added[1:][options] = 1
    label = (number, -math.inf, math.inf, 0, 0, 0, True)
    return replace(
        system,
        starts=system.starts + np.cumsum(added),
        entry_rows=np.insert(system.entry_rows, at, system.row_count),
        terms=np.insert(system.terms, at, terms.astype(system.terms.dtype)),
        slots=np.insert(system.slots, at, 0),
        rows=Rows._make(
            np.append(field, np.array([entry], field.dtype)) for field, entry in zip(system.rows, label, strict=True)
        ),
    )
