"""The compact robust model, as a sparse matrix for a mixed-integer solver."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, NamedTuple

import numpy as np
from scipy import sparse

from knapcert.model.column import Doubles, Indices
from knapcert.model.numbers import nearest_double
from knapcert.model.problem import Problem
from knapcert.model.sums import Limit, Sum
from knapcert.model.table import Table


class Side(NamedTuple):
    """One row for a constraint. A band has two, since its protection counts against each."""

    # The constraint's place in the problem.
    place: int
    kind: Literal["at_least", "at_most", "exactly"]
    limit: float


class Protection(NamedTuple):
    """The protection of one uncertain sum: its excesses + Γ * its threshold."""

    # 0 for the objective; the constraints count from 1.
    number: int
    # The groups in which something deviates. Each has an excess.
    groups: Indices
    # A row for each of them, over the binaries.
    deviations: sparse.csr_array
    gamma: float


@dataclass(frozen=True, kw_only=True)
class CompactModel:
    """The problem in the user's terms, with each protection dualised and every number rounded to a double.

    Columns, all at least 0: one binary for each table row; then each protection's excesses and its threshold.
    Rows: one choice row for each group; the `sides`; and `picked deviation - excess - threshold <= 0` for each excess.
    """

    minimize: bool
    binaries: int
    sides: list[Side]
    protections: list[Protection]
    cost: Doubles
    row_lower: Doubles
    row_upper: Doubles
    matrix: sparse.csr_array


def compact_model(problem: Problem) -> CompactModel:
    table = problem.table
    groups, binaries = len(table.groups), len(table.value)
    sums = (problem.objective, *problem.constraints)
    protections = [_protection(number, summed, table) for number, summed in enumerate(sums) if summed.is_uncertain]
    sides = [side for place, limit in enumerate(problem.constraints) for side in _sides(place, limit)]

    # Each sum in the worst case. The protection adds to what has a ceiling, and takes from what has a floor.
    numbers = np.array([0, *(1 + side.place for side in sides)])
    has_ceiling = np.array([problem.minimize, *(side.kind != "at_least" for side in sides)])
    signs = sparse.diags_array(np.where(has_ceiling, 1.0, -1.0))
    worst = sparse.hstack([_terms(sums, binaries)[numbers], signs @ _charges(protections, len(sums))[numbers]], "csr")

    choices = sparse.csr_array((np.ones(binaries), np.arange(binaries), table.starts), shape=(groups, worst.shape[1]))
    excesses = _excess_rows(protections, binaries)
    matrix = sparse.vstack([choices, worst[1:], excesses], "csr")
    matrix.eliminate_zeros()
    matrix.sort_indices()
    floors = [-np.inf if side.kind == "at_most" else side.limit for side in sides]
    ceilings = [np.inf if side.kind == "at_least" else side.limit for side in sides]
    least_picks = np.full(groups, -np.inf if problem.at_most_one else 1.0)
    return CompactModel(
        minimize=problem.minimize,
        binaries=binaries,
        sides=sides,
        protections=protections,
        cost=worst[[0]].toarray()[0] + 0.0,
        row_lower=np.concatenate((least_picks, floors, np.full(excesses.shape[0], -np.inf))),
        row_upper=np.concatenate((np.ones(groups), ceilings, np.zeros(excesses.shape[0]))),
        matrix=matrix,
    )


def _sides(place: int, limit: Limit) -> list[Side]:
    if limit.at_most is not None and limit.at_least == limit.at_most and not limit.is_uncertain:
        return [Side(place, "exactly", nearest_double(limit.at_most))]
    floor = [] if limit.at_least is None else [Side(place, "at_least", nearest_double(limit.at_least))]
    ceiling = [] if limit.at_most is None else [Side(place, "at_most", nearest_double(limit.at_most))]
    return floor + ceiling


def _protection(number: int, summed: Sum, table: Table) -> Protection:
    amounts = np.zeros(0) if summed.deviations is None else summed.deviations.doubles
    rows = summed.listed_rows[amounts > 0]
    groups, places = np.unique(table.groups_of(rows), return_inverse=True)
    deviations = sparse.csr_array((amounts[amounts > 0], (places, rows)), shape=(len(groups), len(table.value)))
    # A Γ above the number of groups changes nothing.
    return Protection(number, groups, deviations, nearest_double(min(summed.gamma, Fraction(len(groups)))))


def _terms(sums: tuple[Sum, ...], binaries: int) -> sparse.csr_array:
    """A row for each sum, over the binaries."""
    terms = np.concatenate([summed.terms.doubles for summed in sums])
    columns = np.concatenate([summed.listed_rows for summed in sums])
    starts = np.cumsum([0, *(len(summed.terms) for summed in sums)])
    return sparse.csr_array((terms, columns, starts), shape=(len(sums), binaries))


def _charges(protections: list[Protection], sum_count: int) -> sparse.csr_array:
    """A row for each sum: its protection, over the continuous columns."""
    if not protections:
        return sparse.csr_array((sum_count, 0))
    charges = np.concatenate([np.append(np.ones(len(each.groups)), each.gamma) for each in protections])
    owners = np.concatenate([np.full(len(each.groups) + 1, each.number) for each in protections])
    return sparse.csr_array((charges, (owners, np.arange(len(charges)))), shape=(sum_count, len(charges)))


def _excess_rows(protections: list[Protection], binaries: int) -> sparse.csr_array:
    if not protections:
        return sparse.csr_array((0, binaries))
    picked = sparse.vstack([each.deviations for each in protections])
    allowed = sparse.block_diag([excess_and_threshold(len(each.groups)) for each in protections])
    return sparse.hstack([picked, -allowed], "csr")


def excess_and_threshold(count: int) -> sparse.csr_array:
    """`count` rows, each of which adds its own excess and the shared threshold."""
    return sparse.hstack([sparse.eye_array(count), sparse.csr_array(np.ones((count, 1)))], "csr")
