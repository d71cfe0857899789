"""Handing a sparse model to HiGHS."""

from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from knapcert.model.column import Doubles


class SparseModel(NamedTuple):
    """Maximise `cost` over columns from 0 to `column_upper`. The first `integers` columns are whole numbers."""

    cost: Doubles
    column_upper: Doubles
    integers: int
    row_lower: Doubles
    row_upper: Doubles
    matrix: sparse.csr_array


def load(model: SparseModel, **options: object) -> Any:
    """A silent HiGHS that holds `model`, or None if it refuses the numbers."""
    highs = highspy.Highs()
    for name, setting in {"output_flag": False, **options}.items():
        highs.setOptionValue(name, setting)
    count = len(model.cost)
    status = highs.passModel(
        count,
        len(model.row_lower),
        model.matrix.nnz,
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMaximize),
        0.0,
        model.cost,
        np.zeros(count),
        model.column_upper,
        model.row_lower,
        model.row_upper,
        model.matrix.indptr.astype(np.int32),
        model.matrix.indices.astype(np.int32),
        model.matrix.data,
        (np.arange(count) < model.integers).astype(np.int32),
    )
    return None if status == highspy.HighsStatus.kError else highs


def is_infeasible(highs: Any) -> bool:
    return bool(highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible)


def is_optimal(highs: Any) -> bool:
    return bool(highs.getModelStatus() == highspy.HighsModelStatus.kOptimal)
