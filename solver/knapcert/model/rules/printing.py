"""Settled rules, written back as sentences and as TOML. Beside the same table, either reads as the same rule."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields
from fractions import Fraction
from typing import Any

from knapcert.model.numbers import exact, exact_text
from knapcert.model.rules import stated
from knapcert.model.rules.conditions import Condition, conditions_keys, conditions_of, conditions_text
from knapcert.model.rules.forms import Each, Goal, Ladder, Roles
from knapcert.model.rules.keys import TABLES, UNSTATED_KEYS
from knapcert.model.rules.quoting import column_text, label_text
from knapcert.model.rules.rule import PerLabel, Rule, listed_labels
from knapcert.model.rules.stated import Constraint, Total, listed_picks

_NUMBERS = ("at_most", "at_least", "exactly", "gamma", "penalty")


def sentence_of(rule: Rule) -> str:
    """A limit for each label, and an order's step, have no form that can be typed; they are put in plain words."""
    if isinstance(rule, Constraint):
        return _constraint(rule)
    if isinstance(rule, Each):
        return f"each {conditions_text(conditions_of(rule.test))}{_where(conditions_of(rule.where))}"
    if isinstance(rule, Ladder):
        step = f" by at least {_step(rule)}" if rule.least_step else ""
        return f"{rule.figure} {rule.verb} with {rule.size}{_where(conditions_of(rule.where))}{_per(rule.per)}{step}"
    if isinstance(rule, Goal):
        sense = {None: "", True: "minimize ", False: "maximize "}[rule.minimize]
        return sense + _figure(rule.total) + _where(rule.total.where)
    return _rule_on_picks(rule)


def _constraint(rule: Constraint) -> str:
    subject, other = _figure(rule.total) + _where(rule.total.where), rule.other
    if rule.average is not None:
        subject = f"average {rule.average}{_where(rule.total.where)}"
    elif other is not None:
        subject = f"{_called(rule.total)} {'/' if rule.is_quotient else '-'} {_called(other)}"
    sides = (("<=", rule.at_most), (">=", rule.at_least), ("=", rule.exactly))
    (sign, limit), *floor = [(sign, _numbers(given)) for sign, given in sides if given is not None]
    if floor:
        text = f"{floor[0][1]} <= {subject} <= {limit}"
    elif rule.minus is not None and other is not None and limit == "0":
        text = f"{_called(rule.total)} {sign} {_called(other)}"
    else:
        text = f"{subject} {sign} {limit}"
    text += _per(rule.per)
    if rule.consecutive is not None:
        text += f" in any {rule.in_any} consecutive {column_text(rule.consecutive)}"
    if rule.share_column is not None:
        text += f" deviation {column_text(rule.share_column)} (a column of shares)"
    elif rule.is_uncertain:
        text += f" deviation {rule.deviation or _percentage(exact(rule.share_figure, 'deviation_share'))}"
    clauses = (("gamma", rule.gamma), ("penalty", rule.penalty))
    return text + "".join(f" {key} {_numbers(given)}" for key, given in clauses if given is not None)


def _figure(total: Total) -> str:
    """Outside sum(), arithmetic on the word count would be arithmetic on a total."""
    if total.sum is None:
        return "count"
    return f"sum({total.sum})" if re.search(r"(?<!['\w])count\b", total.sum) else total.sum


def _called(total: Total) -> str:
    if total.sum is None:
        return f"count({_where(total.where).strip()})" if total.where else "count"
    return f"sum({total.sum}{_where(total.where)})"


def _where(conditions: Sequence[Condition]) -> str:
    return f" where {conditions_text(conditions)}" if conditions else ""


def _per(column: str | None) -> str:
    return "" if column is None else f" per {column_text(column)}"


def _numbers(given: PerLabel) -> str:
    if isinstance(given, Mapping):
        return f"({', '.join(f'{_numbers(number)} for {label_text(label)}' for label, number in given.items())})"
    return exact_text(exact(given, ""))


def _percentage(share: Fraction) -> str:
    return f"{exact_text(100 * share)}%"


def _step(rule: Ladder) -> str:
    return _percentage(rule.least_step) if rule.has_share else exact_text(rule.least_step)


def _rule_on_picks(rule: Rule) -> str:
    if isinstance(rule, stated.SameOption):
        groups = f" in {', '.join(map(label_text, rule.groups))}" if rule.groups is not None else _per(rule.per)
        return f"same {'option' if rule.by is None else column_text(rule.by)}{groups}"
    if isinstance(rule, stated.Order):
        step = exact(rule.step, "step")
        chain = " <= ".join(f"{rule.by} of {label_text(group)}" for group in rule.groups)
        return f"{chain}, each by at least {exact_text(step)}" if step else chain
    if isinstance(rule, stated.Requires):
        return f"{_pick(rule.pick)} requires {' or '.join(map(_pick, listed_picks(rule.one_of)))}"
    if isinstance(rule, stated.Excludes):
        return f"{_pick(rule.pick)} excludes {' or '.join(map(_pick, listed_picks(rule.any_of)))}"
    if isinstance(rule, stated.Force | stated.Forbid):
        return f"{type(rule).__name__.lower()} {_pick(rule.pick)}"
    if isinstance(rule, Roles):
        return f"an option whose group has {rule.separator!r} in it may fill any one of those groups"
    ((key, given),) = _top_keys(rule)
    return f"{key} {given[0] if isinstance(given, list) else given}"


def _pick(pick: object) -> str:
    return "=".join(map(label_text, pick if isinstance(pick, tuple | list) else str(pick).split("=")))


def toml_of(rules: Sequence[Rule]) -> str:
    """A file of constraints. Every number in it is exact text, and every condition a table of its own."""
    top: dict[str, Any] = {}
    for key, given in (pair for rule in rules for pair in _top_keys(rule)):
        top[key] = top.get(key, []) + given if isinstance(given, list) else given
    blocks = [_lines(top)] if top else []
    for rule in rules:
        blocks += [f"[[{name}]]\n{_lines(_keys(rule))}" for name, kind in TABLES.items() if isinstance(rule, kind)]
    return "\n".join(blocks)


def _top_keys(rule: Rule) -> Iterator[tuple[str, Any]]:
    if isinstance(rule, Goal):
        yield ("objective", sentence_of(rule)) if rule.minimize is None else ("then", [sentence_of(rule)])
    elif isinstance(rule, stated.Force | stated.Forbid):
        yield type(rule).__name__.lower(), [_pick_keys(rule.pick)]
    elif isinstance(rule, stated.PickCount):
        count = f"{rule.at_least}:{'' if rule.at_most is None else rule.at_most}"
        yield "picks", [count if rule.group is None else f"{rule.group}={count}"]
    elif isinstance(rule, stated.Copies):
        yield "copies", rule.most
    elif isinstance(rule, Roles):
        yield "role_separator", rule.separator


def _keys(rule: Rule) -> dict[str, Any]:
    given = {key.name: getattr(rule, key.name) for key in fields(rule) if key.name not in UNSTATED_KEYS}
    return {key: _entry(rule, key, entry) for key, entry in given.items() if entry is not None}


def _entry(rule: Rule, key: str, given: Any) -> Any:
    if key in ("where", "test"):
        return conditions_keys(conditions_of(given))
    if isinstance(given, Total):
        keys = {"sum": given.sum, "where": conditions_keys(given.where)}
        return {name: entry for name, entry in keys.items() if entry}
    if key in _NUMBERS and isinstance(given, Mapping):
        return {str(label): _numbers(number) for label, number in given.items()}
    if key in (*_NUMBERS, "step"):
        return _step(rule) if isinstance(rule, Ladder) else _numbers(given)
    if key == "deviation_share" and isinstance(rule, Constraint) and rule.share_column is None:
        share = exact(rule.share_figure, key)
        return exact_text(share) if "/" in _percentage(share) else _percentage(share)
    if key in ("one_of", "any_of"):
        return list(map(_pick_keys, listed_picks(given)))
    if key == "groups":
        return list(map(str, listed_labels(given)))
    return _pick_keys(given) if key == "pick" else given


def _pick_keys(pick: object) -> str | list[str]:
    return list(map(str, pick)) if isinstance(pick, tuple | list) else str(pick)


def _lines(keys: Mapping[str, Any]) -> str:
    return "".join(f"{key} = {_value(given)}\n" for key, given in keys.items())


def _value(given: Any) -> str:
    if isinstance(given, Mapping):
        return f"{{ {', '.join(f'{_value(key)} = {_value(entry)}' for key, entry in given.items())} }}"
    if isinstance(given, list):
        return f"[{', '.join(map(_value, given))}]"
    return toml_string(given) if isinstance(given, str) else str(given)


def toml_string(text: str) -> str:
    """TOML's strings are JSON's, but that DEL must be escaped."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")
