"""Probing: an option goes if its consequences, from row to row, break one of them."""

import math

import numpy as np

from knapcert.kernels.mip import activities
from knapcert.mip.lp.data import lp_data, rounding_errors, whole_of
from knapcert.mip.model import Model
from knapcert.mip.presolve.reduction import Reduction
from knapcert.mip.presolve.row_activity import KeptOptions
from knapcert.mip.state import Task
from knapcert.mip.tree.depth_first import DepthFirstSearch
from knapcert.proof.steps import Proof


def reduce_by_probing(task: Task) -> Reduction | None:
    model, context, params = task.model, task.context, task.context.params
    if not task.is_whole_problem or context.should_stop():
        return None
    if model.row_count <= params.few_rows or _tight_rows(model) <= params.few_rows:
        return None
    whole = whole_of(model)
    data = lp_data(whole)
    search = DepthFirstSearch(whole, data, None, context, None)
    live = search.probe(params.probing_patience, params.probing_most_work)
    context.statistics.add_work(search.work + len(model.terms))
    proof = Proof(-math.inf, search.proof_steps(), search.cost)
    if live is None:
        return Reduction(proof)
    if len(live) == len(model.owners):
        return None
    # Every true slack is a multiple of its row's unit.
    units = model.scaled.units_of(data.rows)
    matches_checker = bool((4 * rounding_errors(model, data)[data.rows] < units).all())
    return Reduction(proof, model.with_only(live), KeptOptions(live), matches_checker)


def _tight_rows(model: Model) -> int:
    """Those with no room for two of their largest terms, in which one pick is likely to rule out another."""
    entries, rows, *_ = model.scaled
    survey = activities.row_activities(model.every_option, entries, rows, *model.full_box)
    room = np.minimum(survey.greatest - rows.floor, rows.ceiling - survey.least)
    largest = np.zeros(model.row_count)
    np.maximum.at(largest, entries.row, np.abs(entries.term))
    return int(np.count_nonzero(survey.matters & (room < 2 * largest)))
