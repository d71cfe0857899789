"""Whether one row's numbers are computed from those of other rows. An empty cell reads 0."""

import numpy as np

from knapcert.files.tables.rows.totals import ROUNDED
from knapcert.files.tables.rows.words import names_mean, starts_with_statistic
from knapcert.model.column import Doubles

# Among more rows, some subset has almost any sum.
_MOST_ADDENDS = 12


def is_sum_by(rows: Doubles, own: Doubles, counts: Doubles) -> bool:
    """Whether `own` is the sum of `rows`, each taken as often as `counts` says."""
    agrees = (np.abs(counts @ rows - own) <= ROUNDED * np.abs(own)) | (own == 0)
    return bool(agrees.all()) if own.any() else not counts.any()


def is_subset_sum(rows: Doubles, own: Doubles) -> bool:
    """Whether `own` is the sum of two or more of a few `rows`."""
    if len(rows) > _MOST_ADDENDS or np.count_nonzero(own) < 2:
        return False
    subsets = (np.arange(2 ** len(rows))[:, None] >> np.arange(len(rows))) & 1
    sums = subsets[subsets.sum(axis=1) > 1] @ rows
    return bool(np.isclose(sums, own, rtol=1e-9, atol=0).all(axis=1).any())


def is_statistic(rows: Doubles, own: Doubles, label: str, *, has_gaps: bool) -> bool:
    """Whether `own` is the mean of `rows`, or the like. If its label says so, it need agree only in its own digits."""
    if len(rows) < 2 or not own.any():
        return False
    slack = ROUNDED * np.abs(own)
    if starts_with_statistic(label):
        slack = np.maximum(slack, [_half_of_last_digit(number) for number in own.tolist()])
    candidates = [(rows.mean(axis=0), slack), (np.median(rows, axis=0), slack)]
    if not names_mean(label):
        candidates += [(rows.std(axis=0, ddof=ddof), slack) for ddof in (0, 1)]
        candidates += [(exact, 0 * slack) for exact in (rows.min(axis=0), rows.max(axis=0), 0 * own + len(rows))]
    is_empty = has_gaps & (own == 0)
    return any(((np.abs(figures - own) <= within) | is_empty).all() for figures, within in candidates)


def is_mean(rows: Doubles) -> bool:
    """Whether the last of `rows` is the mean of three or more others, which are not all the same."""
    above, own = rows[:-1], rows[-1]
    if len(above) < 3 or not np.allclose(above.mean(axis=0), own, rtol=1e-4, atol=0):
        return False
    return bool((above != own).any())


def outdone_columns(rows: Doubles) -> int:
    """In how many columns the last of `rows` outdoes three or more others."""
    return int((np.abs(rows[-1]) > np.abs(rows[:-1]).max(axis=0)).sum()) if len(rows) > 3 else 0


def _half_of_last_digit(number: float) -> float:
    return next((0.5 / 10**places for places in range(4) if round(number, places) == number), 0.0)
