"""What a verdict says."""

import gc
import json
from dataclasses import FrozenInstanceError
from types import SimpleNamespace

import pytest

import knapcheck
from tests.checker.making import check, one_row, sample

WORTH = "The certificate's selection is feasible and worth"


def test_a_minimum_is_attained_at_its_upper_end():
    document = sample("optimum-minimize")
    document["claim"]["lower"] = "-21.5"
    assert check(document).message == f"The minimum lies between -21.5 and -21, a gap of 0.5. {WORTH} -21."


def test_the_tightness_is_that_of_the_bound_that_is_shown():
    """The best multiplier gives 67/6, which is 988.83 below the claimed bound."""
    message = check(sample("lp-bound-loose-enclosure")).message
    assert message.endswith("no multipliers improve the bound 1000 by more than 29665000063/30000000.")


def test_a_loose_bracket_on_a_lower_interval_does_not_loosen_the_tightness():
    document = sample("tiny-lp-bound")
    [interval] = document["proof"]["intervals"]
    second = {"first": 1, "last": 1, "multiplier": "5/3", "enclosure": ["8", "9"], "bracket": ["1", "2"]}
    document["proof"]["intervals"] = [interval | {"last": 0}, second | {"lipschitz": "30"}]
    assert check(document).message.endswith("by more than 5.25.")


@pytest.mark.parametrize(
    ("text", "shown"),
    [("1e3", "1000"), ("1/1024", "0.0009765625"), ("-2/6", "-1/3"), ("7" * 60, "about 7.7777777777777778e+59")],
)
def test_a_figure_is_exact_or_says_that_it_is_not(text, shown):
    assert check(one_row(text, text)).message.startswith(f"The maximum is {shown}. ")


def test_verdicts_and_limits_are_frozen():
    with pytest.raises(FrozenInstanceError):
        knapcheck.verify(b"").status = "verified"
    with pytest.raises(FrozenInstanceError):
        knapcheck.Limits().steps = 0


def test_verify_takes_whatever_gives_its_bytes():
    content = json.dumps(sample("tiny")).encode()
    assert knapcheck.verify(SimpleNamespace(to_bytes=lambda: content)).verified


@pytest.mark.parametrize("source", [7, None, {}])
def test_verify_names_what_it_takes(source):
    with pytest.raises(TypeError, match="expected a path, bytes or a Certificate"):
        knapcheck.verify(source)


def test_a_check_leaves_the_garbage_collector_as_it_was():
    assert check(sample("tiny")).verified
    assert gc.isenabled()


def test_the_package_exports_four_names():
    assert knapcheck.__all__ == ["Limits", "Verdict", "flags_needed", "verify"]


@pytest.mark.parametrize(
    ("change", "figures"),
    [
        ({"searches": []}, "its bound 6.125 less the target 5.5 is 0.625"),
        ({"witness": {"selection": [0, 1, 0]}}, "its protected weight 3 exceeds the capacity 2.5 by 0.5"),
    ],
)
def test_figures_are_in_the_units_of_the_problem(change, figures):
    document = sample("tiny")
    document["problem"] |= {"value": ["3.5", "2.5", "2.5"], "capacity": "2.5"}
    document["problem"] |= {"weight": ["4/3", "1", "1"], "deviation": ["2/3", "0", "0"]}
    document["claim"] |= {"lower": "5", "upper": "5"}
    document["proof"] |= change
    document["proof"]["intervals"][0] |= {"multiplier": "2.25", "enclosure": ["5", "7"]}
    assert figures in check(document).message
