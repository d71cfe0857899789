"""A problem from a file of any kind."""

from typing import Any

from knapcert.files.linear.suffixes import model_format
from knapcert.files.sources import Source
from knapcert.files.tables.reading import read_table
from knapcert.model.numbers import Number
from knapcert.model.problem import Problem
from knapcert.support.errors import InputError

_READING = ("columns", "sheet", "encoding", "delimiter", "decimal")
_SENSES = ("at_most_one", "minimize", "at_least")


def read_problem(
    source: Source,
    *,
    deviations: Source | None = None,
    target_ratio: Number | None = None,
    band: Number | None = None,
    **options: Any,
) -> Problem:
    """Read price menus if there is a `target_ratio`, a model if the file's name ends in .mps or .lp, or else a table.

    `options` are those of `read_table`. One that makes no sense for the kind of file is refused, never ignored.
    """
    given = {name: option for name, option in options.items() if option is not None and option is not False}
    if given.get("uncertain") == "weight":
        del given["uncertain"]
    if deviations is not None:
        given["deviations"] = deviations
    if target_ratio is not None:
        from knapcert.pricing.menus import read_menus

        _refuse_others(given, ("gamma", *_READING), "price menus")
        if "gamma" not in given:
            raise InputError("--gamma is required with --target-ratio: how many demands may deviate at once?")
        return read_menus(source, target_ratio=target_ratio, band=band, **given).problem
    if band is not None:
        raise InputError("--band is for price menus, and needs --target-ratio")
    if model_format(source) is not None:
        return _read_model(source, given)
    if deviations is not None:
        raise InputError("--deviations is for a file whose name ends in .mps or .lp; a table has a deviation column")
    return read_table(source, **given)


def _read_model(source: Source, given: dict[str, Any]) -> Problem:
    from knapcert.files.linear.reading import read_model

    _refuse_others(given, ("deviations", "capacity", "gamma", "uncertain", "encoding", *_SENSES), "a model file")
    claimed = [name for name in _SENSES if given.pop(name, False)]
    problem = read_model(source, **given)
    for name in claimed:
        if not getattr(problem, name):
            raise InputError(f"{_flag(name)} contradicts the model file, which states its own objective and rows")
    return problem


def _refuse_others(given: dict[str, Any], allowed: tuple[str, ...], kind: str) -> None:
    for name in given:
        if name not in allowed:
            raise InputError(f"{_flag(name)} does not apply to {kind}")


def _flag(name: str) -> str:
    return "--column" if name == "columns" else "--" + name.replace("_", "-")
