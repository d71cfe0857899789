from fractions import Fraction

import numpy as np
import pytest

from knapcert import InputError
from knapcert.analysis.grids import default_gammas, read_gammas


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("2, 0,2.5,2", [2, 0, 2.5, 2]),
        ("0:3", [0, 1, 2, 3]),
        ("0:0.3:0.1", [0, Fraction(1, 10), Fraction(2, 10), Fraction(3, 10)]),
        ("1/3,10:25:10,7:7", [Fraction(1, 3), 10, 20, 7]),
        (range(2), [0, 1]),
        (np.array([0.1, 2]), [Fraction(1, 10), 2]),
    ],
)
def test_lists_and_ranges(given, expected):
    assert read_gammas(given) == expected


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ("", "empty"),
        ([], "empty"),
        ("1,,2", "empty"),
        ("0-5", "FIRST:LAST"),
        ("0:1:1:1", "not a number"),
        ("-1", "negative"),
        ("5:1", "must rise"),
        ("0:5:0", "must rise"),
        ("0:1e900", "10,000 points"),
        (3, "must be a list"),
    ],
)
def test_a_bad_grid_names_its_fault(given, cause):
    with pytest.raises(InputError, match=cause):
        read_gammas(given)


@pytest.mark.parametrize(
    ("groups", "picks", "expected"),
    [
        (0, 0, [0]),
        (8, 8, range(9)),
        (29, 29, range(0, 23, 2)),
        (2395, 2395, range(0, 201, 10)),
        (5000, 12, range(21)),
    ],
)
def test_the_default_grid(groups, picks, expected):
    assert default_gammas(uncertain_groups=groups, uncertain_picks=picks) == list(expected)
