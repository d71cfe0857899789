"""A rule from its keys, as a table of a TOML file or a dict holds them."""

from collections.abc import Mapping
from dataclasses import MISSING, fields
from typing import Any

from knapcert.model.nearest import nearest_hint
from knapcert.model.rules.forms import Each, Ladder
from knapcert.model.rules.rule import Rule
from knapcert.model.rules.stated import Constraint, Excludes, Order, Requires, SameOption
from knapcert.support.errors import InputError
from knapcert.support.text import quoted

TABLES: dict[str, type[Rule]] = {
    "constraint": Constraint,
    "each": Each,
    "ladder": Ladder,
    "same_option": SameOption,
    "order": Order,
    "requires": Requires,
    "excludes": Excludes,
}
UNSTATED_KEYS = ("place", "doubts", "file")


def rule_of_keys(kind: type[Rule], keys: Mapping[str, Any], *, place: str) -> Rule:
    known = {key.name: key for key in fields(kind) if key.name not in UNSTATED_KEYS}
    for key in keys:
        if key not in known:
            raise InputError(f"{place}: there is no key {quoted(key)}{nearest_hint(key, known)}")
    for name, key_field in known.items():
        if key_field.default is MISSING and name not in keys:
            raise InputError(f"{place}: the key {quoted(name)} is missing")
    return kind(**keys, place=place)
