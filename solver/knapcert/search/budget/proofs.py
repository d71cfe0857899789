"""From the outcome of a search to its certificate. This runs only when a certificate is asked for."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from knapcert.family.reals import Real, below
from knapcert.family.thresholds import Family
from knapcert.kernels.arithmetic import Ranks
from knapcert.model.certificate import Certificate
from knapcert.model.problem import Problem
from knapcert.search.budget.core import CoreProof
from knapcert.search.budget.cover import build_cover


def certify_infeasible(problem: Problem) -> Certificate:
    last = Family(problem, integer_claim=True).form.threshold_count - 1
    proof = {"witness": None, "intervals": [{"first": 0, "last": last}], "searches": []}
    return Certificate(problem, "infeasible", None, None, proof)


@dataclass(frozen=True, kw_only=True)
class Claim:
    """A range in the normal form, and the multipliers with which the search bounded the thresholds."""

    problem: Problem
    lower: Fraction
    upper: Fraction
    multipliers: Sequence[tuple[Real, bool]]


@dataclass(frozen=True, kw_only=True)
class OptimumClaim(Claim):
    picks: Ranks
    searches: Sequence[CoreProof]

    def certify(self) -> Certificate:
        family = Family(self.problem, integer_claim=True)
        form, limit = family.form, self.upper + family.integers.worth_unit
        is_searched = np.isin(family.feasible_ranks, [search.rank for search in self.searches])
        cover = build_cover(
            family, self.multipliers, lambda bounds: is_searched | below(bounds, limit, or_equal=False), own=True
        )
        proof = {
            "witness": {"selection": form.positions(self.picks)},
            "intervals": [interval._asdict() for interval in cover],
            "searches": [
                {
                    "threshold": search.rank,
                    "forced": None if search.forced is None else form.place(search.forced),
                    "multiplier": search.multiplier,
                    "start": [form.place(option) for option in search.tied_bases.tolist()],
                    "order": search.order,
                    "steps": search.steps,
                }
                for search in self.searches
            ],
        }
        return Certificate(self.problem, "optimum", *family.in_user_terms(self.lower, self.upper), proof)
