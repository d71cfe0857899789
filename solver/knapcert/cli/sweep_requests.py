"""Which figure a sweep's options ask it to move."""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from knapcert.analysis.grids import read_gammas, read_settings
from knapcert.cli.options.model import ModelOptions
from knapcert.cli.options.prices import PriceOptions
from knapcert.files.plans.offers import readings
from knapcert.model.numbers import exact_text, non_negative
from knapcert.support.doubts import warn
from knapcert.support.errors import InputError
from knapcert.support.text import quoted


class SweepRequest(NamedTuple):
    """The options with which to read the problem, and the keyword arguments of `sweep`."""

    model: ModelOptions
    prices: PriceOptions
    arguments: dict[str, Any]


def sweep_request(
    model: ModelOptions, prices: PriceOptions, *, limit: str | None, gamma_of: str | None
) -> SweepRequest:
    """`model` and `prices` hold the text of --gamma, --capacity and --target-ratio, any one of which may be a list."""
    gammas = None if model.gamma is None else read_gammas(model.gamma)
    moved = {
        "--gamma": gammas is not None and len(gammas) > 1,
        "--limit": limit is not None,
        "--gamma-of": gamma_of is not None,
    }
    is_list = partial(_is_list, is_settled=any(moved.values()), has_gamma=gammas is not None)
    moved["--capacity"] = is_list(model.capacity, "--capacity")
    moved["--target-ratio"] = is_list(prices.target_ratio, "--target-ratio")
    flags = [flag for flag, is_moved in moved.items() if is_moved]
    if len(flags) > 1:
        raise InputError(f"a sweep moves one figure, but {flags[0]} and {flags[1]} each give several")
    if not flags or moved["--gamma"]:
        return SweepRequest(replace(model, gamma="0"), prices, {"gammas": gammas})
    if moved["--capacity"]:
        grid = read_settings(model.capacity or "", "--capacity")
        return SweepRequest(replace(model, capacity=exact_text(grid[0])), prices, {"capacities": grid})
    if moved["--target-ratio"]:
        grid = read_settings(prices.target_ratio or "", "--target-ratio", non_negative)
        return SweepRequest(model, replace(prices, target_ratio=exact_text(grid[0])), {"target_ratios": grid})
    name, sign, text = (limit or gamma_of or "").rpartition("=")
    if not sign or not name.strip():
        raise InputError(f"{flags[0]}: {quoted(limit or gamma_of)} is not of the form NAME=LIST, such as hours=0:10")
    grids = {"gammas": read_gammas(text)} if limit is None else {"limits": read_settings(text, "--limit")}
    return SweepRequest(model, prices, {"constraint": name.strip(), **grids})


def _is_list(text: str | None, flag: str, *, is_settled: bool, has_gamma: bool) -> bool:
    """A comma may also stand inside one number. It does where another option already says what moves."""
    if text is None or not {":", ","} & set(text):
        return False
    numbers = readings(text)
    if not numbers:
        return True
    if is_settled or not text.replace(",", "").isdigit():
        return False
    one_number, a_list = " or ".join(map(exact_text, sorted(numbers))), quoted(text.replace(",", ", "))
    advice = f"write {one_number} for one number, or {a_list} for a list"
    if not has_gamma:
        raise InputError(f"{flag}: {quoted(text)} is ambiguous; {advice}")
    # With one gamma and one number, the sweep would have nothing to move.
    warn(f"{flag}: {quoted(text)} is read as a list; {advice}")
    return True
