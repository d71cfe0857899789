"""From a TOML file of constraints to rules. Its numbers mean the decimals as written."""

from dataclasses import replace
from typing import Any

from knapcert.files.decoding import decode
from knapcert.files.sources import Loaded, Source, load
from knapcert.model.nearest import nearest_hint
from knapcert.model.rules.keys import TABLES, rule_of_keys
from knapcert.model.rules.options import option_rules
from knapcert.model.rules.rule import Rule, listed_labels
from knapcert.model.rules.sentences import read_sentence
from knapcert.model.rules.stated import Constraint
from knapcert.support.errors import InputError
from knapcert.support.text import printable, quoted

_OPTIONS = ("force", "forbid", "picks", "copies", "objective", "then", "role_separator")
_SENTENCES = "subject_to"
_TOP_KEYS = (*_OPTIONS, _SENTENCES)


def read_rules(source: Source | Loaded) -> list[Rule]:
    loaded = load(source)
    document = _document(_text(loaded), loaded.name)
    for key in document:
        if key not in (*TABLES, *_TOP_KEYS):
            is_misplaced = key in vars(Constraint)["__dataclass_fields__"]
            hint = "; put it below a line [[constraint]]" if is_misplaced else nearest_hint(key, [*TABLES, *_TOP_KEYS])
            raise InputError(f"{loaded.name}: there is no table or key {quoted(key)}{hint}")
    rules = [_sentence(text, loaded.name) for text in listed_labels(document.get(_SENTENCES, []))]
    rules += [rule for key in document if key in TABLES for rule in _rules_of_tables(key, document[key], loaded.name)]
    rules += option_rules(**{key: document[key] for key in _OPTIONS if key in document}, file=loaded.name)
    if not rules:
        raise InputError(f"{loaded.name}: the file holds no constraint; each starts with a line [[constraint]]")
    file = loaded.as_input("constraints")
    return [replace(rule, file=file) for rule in rules]


def _sentence(text: object, name: str) -> Rule:
    if not isinstance(text, str):
        raise InputError(f"{name}: {_SENTENCES} must list sentences, not {quoted(text)}")
    return read_sentence(text, stated_as=f"{name}, {_SENTENCES}")


def _text(loaded: Loaded) -> str:
    try:
        return decode(loaded, None)
    except InputError as error:
        # The advice that follows the cause is about the encoding of a table, which does not apply here.
        raise InputError(f"{str(error).rsplit('. ', 1)[0]}. Save the file as UTF-8, as TOML requires") from None


def _document(text: str, name: str) -> dict[str, Any]:
    import tomllib

    try:
        # A number stays text, so that it is read exactly and a label such as 1.50 keeps its spelling.
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"), parse_float=_as_written)
    except (ValueError, RecursionError) as error:
        reason = "it is nested too deeply" if isinstance(error, RecursionError) else printable(str(error))
        raise InputError(f"{name}: this is not valid TOML: {reason}") from None


def _as_written(number: str) -> str:
    return number.replace("_", "")


def _rules_of_tables(key: str, tables: object, name: str) -> list[Rule]:
    rules = []
    for number, table in enumerate(tables if isinstance(tables, list) else [tables], start=1):
        place = f"{name}, {key} {number}"
        if not isinstance(table, dict):
            raise InputError(f"{place}: this must be a table, which starts with a line [[{key}]]")
        if misplaced := [each for each in _TOP_KEYS if each in table]:
            raise InputError(f"{place}: the key {quoted(misplaced[0])} belongs at the top of the file, above any table")
        rules.append(rule_of_keys(TABLES[key], table, place=place))
    return rules
