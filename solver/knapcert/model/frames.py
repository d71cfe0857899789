"""Series and frames of pandas or Polars, given where arrays are wanted. Neither library is imported."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from knapcert.support.doubts import warn
from knapcert.support.errors import InputError

_BY_POSITION = "Pass .to_numpy() if pairing by position is meant"


def axes_of(array: Any) -> list[Any] | None:
    """The index of a pandas Series, or the index and the columns of a pandas frame."""
    return list(array.axes) if hasattr(array, "iloc") and hasattr(array, "axes") else None


def aligned(name: str, array: Any, wanted: list[Any] | None) -> Any:
    """`array` with its labels in the order of `wanted`, which are the axes of the first Series or frame given."""
    if wanted is None or (axes := axes_of(array)) is None:
        return array
    for axis, (ours, theirs) in enumerate(zip(axes, wanted, strict=False)):
        if len(ours) != len(theirs) or ours.equals(theirs):
            continue
        labels = "columns" if axis else "index"
        if set(ours) != set(theirs):
            warn(f"{name} differs from the other arrays in its {labels}, so it is paired by position. {_BY_POSITION}")
            continue
        if not (ours.is_unique and theirs.is_unique):
            raise InputError(f"{name} is in another order than the other arrays, and labels repeat. {_BY_POSITION}")
        # A plain count may be left over from `reset_index`, and then says nothing about which row is which.
        if any(list(each) == list(range(len(each))) for each in (ours, theirs)):
            warn(f"{name} is in another order than the other arrays, so it is paired by its {labels}. {_BY_POSITION}")
        array = array.take(ours.get_indexer(theirs), axis=axis)
    return array


def unwidened(array: Any) -> NDArray[Any]:
    """`array` for NumPy. A 32-bit float stays one, since widening it would change its shortest decimal."""
    if type(array) is np.ndarray:
        return array
    if hasattr(array, "dtypes") and hasattr(array, "columns") and array.shape[1]:
        columns = [column for _, column in array.items()] if hasattr(array, "iloc") else array.get_columns()
        arrays = list(map(unwidened, columns))
        if len({each.dtype for each in arrays}) > 1:
            arrays = [np.fromiter(each, dtype=object, count=len(each)) for each in arrays]
        return np.stack(arrays, axis=1)
    plain = getattr(getattr(array, "dtype", None), "numpy_dtype", None)
    if plain is not None and plain.kind in "fiub" and not array.isna().any():
        return np.asarray(array.to_numpy(dtype=plain))
    return np.asarray(array)
