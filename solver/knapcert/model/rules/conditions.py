"""Conditions on a row, as `where` and `each` take them: their tree, from text or from keys, and back."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from knapcert.model.nearest import nearest_hint
from knapcert.model.numbers import spell
from knapcert.model.rules.expressions import Name, columns_in, formula_of, is_constant, number_in, shown, tree_of
from knapcert.model.rules.header import Header
from knapcert.model.rules.labels import LabelIndex
from knapcert.model.rules.quoting import SIGN, Line, Quoted, column_text, in_quotes, label_text, split
from knapcert.model.rules.rule import listed_labels
from knapcert.support.errors import InputError
from knapcert.support.text import quoted

SPELLINGS = {"=<": "<=", "=>": ">=", "==": "=", "<>": "!="}
SIGN_OF_KEY = {"below": "<", "at_most": "<=", "exactly": "=", "other_than": "!=", "at_least": ">=", "above": ">"}

_FORM = "COLUMN=LABEL, COLUMN!=LABEL or a comparison such as price > 5"


@dataclass(frozen=True)
class Labelled:
    """The row has one of `labels` in the column or, if `is_negated`, none of them."""

    column: str
    labels: tuple[Any, ...]
    is_negated: bool = False


@dataclass(frozen=True)
class Compared:
    """Two figures of the row stand to each other as `sign` says."""

    left: str
    sign: str
    right: str


Condition = Labelled | Compared
# Text, `{column: label}`, `{expression: {"above": 5}}`, or a list of those, all of which must hold.
Where = str | Mapping[str, Any] | Iterable[Any]


def conditions_of(where: Where | None, key: str = "where") -> tuple[Condition, ...]:
    parts = [] if where is None else where if isinstance(where, list | tuple) else [where]
    found: list[Condition] = []
    for part in parts:
        if isinstance(part, Condition):
            found.append(part)
        elif isinstance(part, str):
            line = Line(part)
            found += read_conditions(line.text, line, key)
        elif isinstance(part, Mapping) and all(isinstance(name, str) and name.strip() for name in part):
            found += [condition for name, given in part.items() for condition in _of_keys(name, given)]
        else:
            raise InputError(f'{key} must give a label for a column, as in {{"tier": "A"}}, not {quoted(where)}')
    return tuple(found)


def _of_keys(name: str, given: object) -> Iterator[Condition]:
    if not isinstance(given, Mapping):
        yield Labelled(name, tuple(listed_labels(given)))
        return
    if not given:
        raise InputError(f"the condition on {quoted(name)} is empty")
    for key, other in given.items():
        if key == "not":
            yield Labelled(name, tuple(map(Quoted, listed_labels(other))), is_negated=True)
        elif key in SIGN_OF_KEY:
            yield Compared(name, SIGN_OF_KEY[key], other if isinstance(other, str) else spell(other))
        else:
            raise InputError(f"a condition has no key {quoted(key)}{nearest_hint(key, ['not', *SIGN_OF_KEY])}")


def read_conditions(text: str, line: Line, key: str = "where") -> tuple[Condition, ...]:
    """`text` is part of the text of `line`."""
    found = [condition for part in _parts(text) for condition in _of_text(part, line, key)]
    columns = [each.column for each in found if isinstance(each, Labelled) and not each.is_negated]
    if len(set(columns)) < len(columns):
        repeated = next(column for column in columns if columns.count(column) > 1)
        raise InputError(f"{key} names {quoted(repeated)} twice; for either label, write COLUMN=A|B")
    return tuple(found)


def _parts(text: str) -> list[str]:
    """Split at each "and" that is no part of a name, as it is of "Food and drink"."""
    pieces = split(text, "(and)")
    parts = pieces[:1]
    for word, piece in zip(pieces[1::2], pieces[2::2], strict=True):
        if SIGN.search(parts[-1]) and SIGN.search(piece):
            parts.append(piece)
        else:
            parts[-1] += word + piece
    return parts


def _of_text(part: str, line: Line, key: str) -> list[Condition]:
    pieces = SIGN.split(part)
    sides, signs = pieces[::2], [SPELLINGS.get(sign, sign) for sign in pieces[1::2]]
    is_chain = len(signs) == 2 and signs[0][0] == signs[1][0] in "<>"
    if not (len(signs) == 1 or is_chain) or not all(side.strip() for side in sides):
        raise InputError(f"{key} takes {_FORM}, not {quoted(line.written(part))}")
    if signs[0] in ("=", "!="):
        return [Labelled(line.written(sides[0]), tuple(map(line.name, sides[1].split("|"))), signs[0] == "!=")]
    pairs = pairwise(map(line.written, sides))
    return [Compared(left, sign, right) for sign, (left, right) in zip(signs, pairs, strict=True)]


def as_where(conditions: tuple[Condition, ...]) -> Where | None:
    """`{column: labels}` where that says it all."""
    plain = {
        each.column: list(each.labels) for each in conditions if isinstance(each, Labelled) and not each.is_negated
    }
    return (plain if len(plain) == len(conditions) else conditions) or None


def settled(conditions: Iterable[Condition], header: Header) -> tuple[Condition, ...]:
    return tuple(_settled(each, header) for each in conditions)


def _settled(condition: Condition, header: Header) -> Condition:
    if isinstance(condition, Labelled):
        if not _compares_numbers(condition, header):
            return replace(condition, column=Quoted(condition.column), labels=tuple(map(Quoted, condition.labels)))
        condition = Compared(condition.column, "!=" if condition.is_negated else "=", str(condition.labels[0]))
    right = formula_of(condition.right, header, may_be_constant=True)
    left = formula_of(condition.left, header, may_be_constant=not is_constant(right.tree))
    return Compared(left, condition.sign, right)


def _compares_numbers(condition: Labelled, header: Header) -> bool:
    """`=` and `!=` are about labels, unless a side is arithmetic, or is a column and no label."""
    if len(condition.labels) != 1 or not _could_be_figure(condition.labels[0], header):
        return False
    if not isinstance(condition.column, Quoted) and not header.has(condition.column):
        return _is_arithmetic(condition.column, header)
    label = str(condition.labels[0])
    if number_in(label) is None:
        return LabelIndex(header.labels(condition.column)).find(label) is None
    cells = header.labels(condition.column) if condition.is_negated else ()
    return bool(cells) and all(number_in(cell) is not None for cell in cells)


def _could_be_figure(label: object, header: Header) -> bool:
    return not isinstance(label, Quoted) and (number_in(str(label)) is not None or _is_figure(str(label), header))


def _is_arithmetic(text: str, header: Header) -> bool:
    with suppress(InputError):
        return formula_of(text, header).tree != Name(text)
    return False


def _is_figure(text: str, header: Header) -> bool:
    with suppress(InputError):
        return all(map(header.has, columns_in(formula_of(text, header))))
    return False


def number_columns(conditions: Iterable[Condition]) -> list[str]:
    sides = (side for each in conditions if isinstance(each, Compared) for side in (each.left, each.right))
    return [column for side in sides for column in columns_in(side)]


def label_columns(conditions: Iterable[Condition]) -> list[str]:
    return [each.column for each in conditions if isinstance(each, Labelled)]


def conditions_name(conditions: Iterable[Condition]) -> str:
    """For the name of a constraint, without quotes."""
    return " and ".join(
        f"{each.column}{'!=' if each.is_negated else '='}{'|'.join(map(str, each.labels))}"
        if isinstance(each, Labelled)
        else f"{shown(each.left)} {each.sign} {shown(each.right)}"
        for each in conditions
    )


def conditions_text(conditions: Iterable[Condition]) -> str:
    """Settled conditions, as a sentence has them."""
    return " and ".join(map(_text, conditions))


def _text(condition: Condition) -> str:
    if isinstance(condition, Labelled):
        # Unquoted, a number after != would be compared as a number.
        is_label = not condition.is_negated or all(number_in(label) is None for label in condition.labels)
        labels = map(label_text if is_label else in_quotes, condition.labels)
        return f"{column_text(condition.column)}{'!=' if condition.is_negated else '='}{'|'.join(labels)}"
    left, sign, right = condition.left, condition.sign, condition.right
    # Brackets keep a side from being taken for a label, or for a column of labels.
    if sign == "=" and isinstance(tree_of(left), Name) and is_constant(tree_of(right)):
        left = f"({left})"
    if sign in ("=", "!=") and ("'" in right or '"' in right):
        right = f"({right})"
    return f"{left} {sign} {right}"


def conditions_keys(conditions: Iterable[Condition]) -> list[dict[str, Any]]:
    """Settled conditions, with one table for each."""
    keys = {sign: key for key, sign in SIGN_OF_KEY.items()}
    tables: list[dict[str, Any]] = []
    for each in conditions:
        if isinstance(each, Compared):
            tables.append({each.left: {keys[each.sign]: each.right}})
        else:
            labels = list(map(str, each.labels))
            tables.append({each.column: {"not": labels} if each.is_negated else labels})
    return tables
