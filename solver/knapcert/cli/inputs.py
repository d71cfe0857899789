"""From the text of shared options to what the library takes."""

import re
from fractions import Fraction
from typing import Any

from knapcert.cli.options.model import ModelOptions, RuleOptions
from knapcert.cli.options.prices import PriceOptions
from knapcert.cli.options.reader import ReaderOptions
from knapcert.cli.options.search import SearchOptions
from knapcert.cli.typed_numbers import TypedNumbers
from knapcert.loading import read_problem
from knapcert.model.numbers import exact, exact_gamma, nearest_double, non_negative
from knapcert.model.problem import Problem
from knapcert.model.rules.rule import ReadNumber, Rule
from knapcert.support.errors import InputError
from knapcert.support.text import quoted

_PASSED_ON = (
    "at_most_one",
    "picks",
    "copies",
    "role_separator",
    "minimize",
    "maximize",
    "at_least",
    "uncertain",
    "deviations",
    "instance",
)
_SIZE = re.compile(r"([0-9]{1,15}(?:\.[0-9]{1,15})?) *(?:([KMGT])(iB|B|)|B)", re.IGNORECASE)


def load_problem(
    source: str, model: ModelOptions, reader: ReaderOptions, prices: PriceOptions | None = None
) -> Problem:
    """Read a table or a model file, or price menus if `prices` has a target ratio."""
    typed = TypedNumbers(reader.decimal)
    arguments = problem_arguments(model, reader, prices, read_capacity=typed.read, read_limit=typed.read)
    problem = read_problem(source, **arguments)
    typed.doubt_beside(problem)
    return problem


def problem_arguments(
    model: ModelOptions,
    reader: ReaderOptions,
    prices: PriceOptions | None = None,
    *,
    read_capacity: ReadNumber = exact,
    read_limit: ReadNumber = exact,
) -> dict[str, Any]:
    """The keyword arguments of `read_problem`."""
    prices = prices or PriceOptions()
    return {
        "capacity": None if model.capacity is None else read_capacity(model.capacity, "--capacity"),
        "gamma": None if model.gamma is None else exact_gamma(model.gamma, "--gamma"),
        **{name: getattr(model, name) for name in _PASSED_ON},
        **rule_arguments(model, read_limit),
        **prices.arguments(),
        "target_ratio": _optional_amount(prices.target_ratio, "--target-ratio"),
        "band": band_share(prices.band),
        **reader_arguments(reader),
    }


def rule_arguments(rules: RuleOptions, read_limit: ReadNumber = exact) -> dict[str, Any]:
    """The keyword arguments of any reader that state rules and goals."""
    stated = _stated_rules(rules, read_limit) if rules.constraints or rules.subject_to else None
    lists = {"constraints": stated, "force": rules.force, "forbid": rules.forbid, "then": rules.then}
    return {**{name: given or None for name, given in lists.items()}, "objective": rules.objective}


def _stated_rules(rules: RuleOptions, read_limit: ReadNumber) -> list[Rule]:
    from knapcert.files.constraints.reading import read_rules
    from knapcert.model.rules.sentences import read_sentence

    files = [rule for path in rules.constraints or () for rule in read_rules(path)]
    texts = [read_sentence(text, stated_as="--subject-to", read_limit=read_limit) for text in rules.subject_to or ()]
    return files + texts


def reader_arguments(reader: ReaderOptions) -> dict[str, Any]:
    """The keyword arguments of any table reader."""
    return reader.reading().given()


def search_arguments(search: SearchOptions) -> dict[str, Any]:
    """The keyword arguments of `solve`."""
    return {
        "gap": non_negative(search.gap, "--gap"),
        "time_limit": seconds(search.time_limit),
        "memory_limit": _size_in_bytes(search.memory_limit),
        "method": search.method,
    }


def band_share(band: str | None) -> Fraction | None:
    if band is None:
        return None
    from knapcert.pricing.model import checked_band

    return checked_band(exact(band, "--band"), "--band")


def _optional_amount(text: str | None, name: str) -> Fraction | None:
    return None if text is None else non_negative(text, name)


def seconds(time_limit: str | None) -> float | None:
    return None if time_limit is None else nearest_double(non_negative(time_limit, "--time-limit"))


def _size_in_bytes(text: str) -> int:
    match = _SIZE.fullmatch(text.strip())
    if match is None:
        raise InputError(f"--memory-limit: {quoted(text)} is not a size with a unit, such as 500MB or 4GiB")
    number, prefix, suffix = match.groups("")
    base = 1000 if suffix.upper() == "B" else 1024
    return int(Fraction(number) * base ** ("KMGT".index(prefix.upper()) + 1 if prefix else 0))
