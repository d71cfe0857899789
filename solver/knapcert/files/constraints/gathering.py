"""From the model options of a command or a reader to `Settings`."""

import inspect
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from knapcert.files.sources import Loaded
from knapcert.model import rules as language
from knapcert.model.numbers import Number
from knapcert.model.rules.rule import PickCounts, PickList, Rule
from knapcert.model.settings import Settings, Uncertain
from knapcert.support.atomic import StrPath
from knapcert.support.errors import InputError
from knapcert.support.options import option
from knapcert.support.text import quoted

# A rule, its keys, a line of text such as "hours <= 400", or the path of a TOML file.
Stated = Rule | Mapping[str, Any] | StrPath | Loaded
Constraints = Stated | Iterable[Stated]


def settings_of(
    *,
    capacity: Number | None = None,
    gamma: Number | None = None,
    at_most_one: bool = False,
    minimize: bool = False,
    at_least: bool = False,
    uncertain: Uncertain = "weight",
    constraints: Constraints | None = None,
    force: PickList | None = None,
    forbid: PickList | None = None,
    picks: PickCounts | None = None,
    copies: int | str | None = None,
    objective: str | None = None,
    then: str | Sequence[str] | None = None,
    role_separator: str | None = None,
) -> Settings:
    rules = list(_rules(constraints))
    if any(given is not None for given in (force, forbid, picks, copies, objective, then, role_separator)):
        rules += language.options.option_rules(force=force, forbid=forbid, picks=picks, copies=copies)
        rules += language.options.option_rules(objective=objective, then=then, role_separator=role_separator)
    return Settings(
        capacity=capacity,
        gamma=gamma,
        at_most_one=at_most_one,
        minimize=minimize,
        at_least=at_least,
        uncertain=uncertain,
        constraints=tuple(rules),
    )


SETTING_NAMES = tuple(inspect.signature(settings_of).parameters)


def _rules(constraints: Constraints | None) -> Iterator[Rule]:
    if constraints is None:
        return
    is_list = isinstance(constraints, Iterable) and not isinstance(constraints, str | Mapping)
    for number, stated in enumerate(constraints if is_list else [constraints]):  # type: ignore[arg-type]
        place = f"{option('constraints')}[{number}]"
        if isinstance(stated, Rule):
            yield replace(stated, place=place) if is_list and not (stated.place or stated.name) else stated
        elif isinstance(stated, Mapping):
            yield language.keys.rule_of_keys(language.stated.Constraint, stated, place=place)
        elif isinstance(stated, os.PathLike | Loaded) or (isinstance(stated, str) and stated.lower().endswith(".toml")):
            from knapcert.files.constraints.reading import read_rules

            yield from read_rules(stated)
        elif isinstance(stated, str):
            yield language.sentences.read_sentence(stated)
        else:
            raise InputError(f"{place} must be a Constraint, a line of text or a TOML file, not {quoted(stated)}")
