"""Rules as a line of text, which is how `--subject-to` takes them."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum, auto
from fractions import Fraction
from functools import partial
from typing import Any

from knapcert.model.numbers import exact
from knapcert.model.rules.conditions import SPELLINGS, Condition, as_where, read_conditions
from knapcert.model.rules.expressions import number_in, operand_text
from knapcert.model.rules.forms import Ambiguous, Each, Goal, Ladder
from knapcert.model.rules.quoting import SIGN, Line, split
from knapcert.model.rules.rule import ReadNumber, Rule
from knapcert.model.rules.sides import Side, Sides, merged
from knapcert.model.rules.stated import (
    Constraint,
    Excludes,
    Order,
    Requires,
    SameOption,
    is_share,
    refuse_share_of_count,
)
from knapcert.support.errors import InputError
from knapcert.support.text import quoted

_FORM = "TOTAL [where COLUMN=LABEL] [per COLUMN] (<= | >= | =) NUMBER"
_KEYS = {"<=": "at_most", ">=": "at_least", "=": "exactly"}
_OPPOSITE = {"at_most": "at_least", "at_least": "at_most", "exactly": "exactly"}
_FLAGS = re.IGNORECASE | re.DOTALL
_CLAUSE = r"(?<=\s)(?:where|per|deviation|gamma|penalty)\s"
_WINDOW = re.compile(rf"(?<=\s)in\s+any\s+(\S+)\s+consecutive\s+(\S.*?)(?={_CLAUSE}|[<>=]|\Z)", _FLAGS)
_PENALTY = re.compile(rf"(?<=\s)penalty\s+([^\s<>=]+)(?:\s+per\s+unit)?\s*(?={_CLAUSE}|\Z)", _FLAGS)
_STEP = re.compile(rf"(?<=\s)by\s+at\s+least\s+(\S.*?)(?={_CLAUSE}|\Z)", _FLAGS)
_UNCERTAINTY = re.compile(r"\s(?:deviation|gamma)\s", _FLAGS)
_SCOPE = re.compile(r"\s(?:where|per)\s", _FLAGS)

Fields = dict[str, Any]


class _Words(Enum):
    """How much of a sentence is taken for the names of columns and labels."""

    # All but count, where, per, deviation, gamma and the words of the rules on picks.
    NAMES = auto()
    # Whatever stands in the place of a total.
    NAMED_TOTALS = auto()
    KEYWORDS = auto()


@dataclass(frozen=True, kw_only=True, repr=False)
class CountInText(Constraint):
    """A limit on the picks, stated by the word count, which a table may also have as a header."""


def read_sentence(text: str, *, stated_as: str = "the constraint", read_limit: ReadNumber = exact) -> Rule:
    """The rule that `text` states. Where a keyword could be part of a name, the table's header will decide."""
    place = f"{stated_as} {quoted(text)}"
    return _chosen([_reading(_Sentence.read, text, words, read_limit, place) for words in _Words], place)


def read_goal(text: object, *, place: str, breaks_ties: bool) -> Rule:
    """The objective, as in "price - cost", or a total that breaks ties, as in "minimize count where changed=yes"."""
    place = f"{place} {quoted(text)}"
    if not isinstance(text, str) or not text.strip():
        raise InputError(f"{place}: this must be a column, or arithmetic on columns")
    minimize = None
    if breaks_ties:
        if (match := re.fullmatch(r"\s*(min|max)imi[sz]e\s+(\S.*)", text, _FLAGS)) is None:
            raise InputError(f"{place}: write minimize or maximize and a total, as in minimize count where changed=yes")
        minimize, text = match[1].lower() == "min", match[2]
    read = partial(_Sentence.goal, minimize=minimize)
    return _chosen([_reading(read, text, words, exact, place) for words in list(_Words)[1:]], place)


def _reading(
    read: Callable[["_Sentence"], tuple[type[Rule], Fields]], text: str, words: _Words, number: ReadNumber, place: str
) -> Rule | str:
    """The rule, or else its fault."""
    try:
        kind, fields = read(_Sentence(text, words, number))
    except InputError as error:
        return f"{place}: {error}"
    try:
        return kind(**fields, place=place)
    except InputError as error:
        return str(error)


def _chosen(readings: list[Rule | str], place: str) -> Rule:
    *others, usual = readings
    literal = [rule for at, rule in enumerate(others) if isinstance(rule, Rule) and rule not in readings[at + 1 :]]
    if literal:
        return Ambiguous(tuple(literal), usual, place=place)
    if isinstance(usual, str):
        raise InputError(usual)
    return usual


def limits_as_written(text: str) -> list[str]:
    """The limits in `text`, as far as it can be read."""
    limits = []

    def note(limit: str, _: str) -> Fraction:
        limits.append(limit)
        return Fraction(0)

    with suppress(InputError):
        _Sentence(text, _Words.KEYWORDS, note).read()
    return limits


class _Sentence:
    """One reading of a sentence."""

    def __init__(self, text: str, words: _Words, read_limit: ReadNumber) -> None:
        self._words, self._read_limit = words, read_limit
        self._line = Line(text, has_arithmetic=words is not _Words.NAMES)
        self._sides = Sides(self._line, is_literal=words is not _Words.KEYWORDS)

    def read(self) -> tuple[type[Rule], Fields]:
        text = self._sides.text
        if self._words is _Words.KEYWORDS and (form := self._each(text) or self._ladder(text)):
            return form
        return self._link(text) or self._constraint(text)

    def goal(self, minimize: bool | None) -> tuple[type[Rule], Fields]:
        subject, where, per = self._scoped(self._sides.text)
        side = self._sides.read(subject, where)
        if side.is_average or side.over is not None:
            raise InputError("a goal is a total; an average or a ratio can be limited, but not optimised")
        if per is not None or side.constant or len(side.totals) != 1:
            raise InputError("a goal is one total over the picks, with one where at most, and no per")
        return Goal, {"total": side.totals[0], "minimize": minimize}

    def _link(self, text: str) -> tuple[type[Rule], Fields] | None:
        name = self._line.name
        if "<" in text or ">" in text:
            return self._order(text)
        for kind, keyword, key in ((Requires, "requires", "one_of"), (Excludes, "excludes", "any_of")):
            if len(parts := split(text, keyword, most=1)) == 2:
                return kind, {"pick": name(parts[0]), key: list(map(name, split(parts[1], "or")))}
        if match := re.fullmatch(r"same\s+([^=]+?)\s+(in|per)\s+([^=]+)", text, _FLAGS):
            by = None if match[1].lower() == "option" else name(match[1])
            if match[2].lower() == "per":
                return SameOption, {"by": by, "per": name(match[3])}
            groups = [name(group) for part in match[3].split(",") for group in split(part, "and") if group.strip()]
            return SameOption, {"by": by, "groups": groups}
        return None

    def _order(self, text: str) -> tuple[type[Rule], Fields] | None:
        """`price of small <= price of medium <= price of large`."""
        parts = SIGN.split(text)
        sides = [split(side, "of", most=1) for side in parts[::2]]
        if not all(len(side) == 2 for side in sides):
            return None
        if self._words is _Words.KEYWORDS and sides[0][0].strip().lower() in ("average", "mean"):
            return None
        keys, columns = {_key(sign) for sign in parts[1::2]}, {self._line.written(column) for column, _ in sides}
        if len(columns) > 1 or keys not in ({"at_most"}, {"at_least"}):
            raise InputError(
                "an order compares one column in one direction, as in price of small <= price of large. "
                "Put a name that holds the word of in quotes"
            )
        groups = [self._line.name(group) for _, group in sides]
        return Order, {"by": columns.pop(), "groups": groups if keys == {"at_most"} else groups[::-1]}

    def _each(self, text: str) -> tuple[type[Rule], Fields] | None:
        """`each price <= competitor where tier=A`, or `each price where tier=A <= competitor`."""
        if (match := re.fullmatch(r"each\s+(?![\s<>=!*/])(.+)", text, _FLAGS)) is None:
            return None
        if _PENALTY.search(text) or _WINDOW.search(text) or len(split(text, "(?:gamma|per)")) > 1:
            raise InputError(
                "each tests the figures of one pick, so it takes no per, window, deviation or penalty. "
                "Put a margin of safety into the test, or limit the count of the picks that fail it"
            )
        test, *where = split(match[1], "where", most=1)
        if where and not SIGN.search(test) and (signs := list(SIGN.finditer(where[0]))):
            test, where = test + where[0][signs[-1].start() :], [where[0][: signs[-1].start()]]
        conditions = read_conditions(where[0], self._line) if where else None
        return Each, {"test": read_conditions(test, self._line, "each"), "where": conditions}

    def _ladder(self, text: str) -> tuple[type[Rule], Fields] | None:
        """`price / size falls with size per family by at least 5%`."""
        if self._main_signs(text):
            return None
        text, step = _without(_STEP, text)
        parts = split(text, r"(falls|rises)\s+with", most=1)
        if len(parts) == 1:
            return None
        if len(split(text, "(?:gamma|penalty)")) > 1 or _WINDOW.search(text):
            raise InputError("a ladder compares the figures of two picks, so it takes no window, deviation or penalty")
        figure, where, _ = self._scoped(parts[0], has_per=False)
        size, more, per = self._scoped(parts[2])
        fields = {"figure": self._line.written(figure), f"{parts[1].lower()}_with": self._line.written(size)}
        least = 0 if step is None else self._line.name(step[1])
        return Ladder, {**fields, "per": per, "where": where + more or None, "step": least}

    def _constraint(self, text: str) -> tuple[type[Rule], Fields]:
        fields: Fields = {}
        if self._words is not _Words.NAMES:
            text, window = _without(_WINDOW, text)
            if window is not None:
                length = self._line.name(window[1])
                fields["in_any"] = int(length) if re.fullmatch("[0-9]{1,9}", length) else length
                fields["consecutive"] = self._line.name(window[2])
        signs = self._main_signs(text) or self._likeliest_sign(text)
        if not signs or not text[signs[-1].end() :].strip():
            raise InputError(f"there is no limit; write {_FORM}")
        keys = [_key(sign[0]) for sign in signs]
        if len(keys) > 2 or (len(keys) == 2 and not keys[0] == keys[1] != "exactly"):
            raise _not_of_the_form()
        right, scope = self._tail(text[signs[-1].end() :], fields)
        left = text[signs[0].end() if len(signs) == 2 else 0 : signs[-1].start()]
        limits = {keys[-1]: right}
        if len(signs) == 2:
            limits[_OPPOSITE[keys[0]]] = text[: signs[0].start()]
        elif not self._is_number(right):
            if self._words is not _Words.KEYWORDS or number_in(left) is None:
                return self._comparison(left, keys[0], right + scope, fields)
            left, limits = right, {_OPPOSITE[keys[0]]: left}
        return self._limited(left + scope, {key: self._line.name(each) for key, each in limits.items()}, fields)

    def _main_signs(self, text: str) -> list[re.Match[str]]:
        """The signs that belong to no condition. Each `where`, and each `and` after one, opens a condition."""
        found: list[re.Match[str]] = []
        start, follows_condition = 0, False
        further = "and" if self._words is _Words.NAMES else "(?:where|and)"
        for sign in SIGN.finditer(text):
            is_opened = len(split(text[start : sign.start()], further if follows_condition else "where")) > 1
            follows_condition = is_opened and (self._words is not _Words.NAMES or sign[0] in ("=", "=="))
            found += [] if follows_condition else [sign]
            start = sign.end()
        return found

    def _likeliest_sign(self, text: str) -> list[re.Match[str]]:
        """For a sentence whose every sign seems a condition's, since a label holds the word "and"."""
        signs = list(SIGN.finditer(text))
        before_a_second_where = [sign for sign in signs if len(split(text[sign.end() :], "where")) > 1]
        return (signs if self._words is _Words.NAMES else before_a_second_where or signs)[-1:]

    def _tail(self, text: str, fields: Fields) -> tuple[str, str]:
        """The limit, and the where and per that follow it. Its other clauses go into `fields`."""
        if self._words is not _Words.NAMES:
            text, penalty = _without(_PENALTY, text)
            if penalty is not None:
                fields["penalty"] = self._read_limit(self._line.name(penalty[1]), "the penalty")
        scope, uncertainty = _SCOPE.search(text), _UNCERTAINTY.search(text)
        if scope is not None and (uncertainty is None or scope.start() < uncertainty.start()):
            uncertainty = _UNCERTAINTY.search(text, scope.end())
        end = len(text) if uncertainty is None else uncertainty.start()
        start = end if scope is None else min(scope.start(), end)
        rest, *gamma = split(text[end:], "gamma", most=1)
        _, *given = split(rest, "deviation", most=1)
        deviation = self._line.written(given[0]) if given else None
        fields["deviation_share" if is_share(deviation) else "deviation"] = deviation
        fields["gamma"] = self._line.name(gamma[0]) if gamma else None
        return text[:start], text[start:end]

    def _is_number(self, text: str) -> bool:
        """Text that is meant as a number counts, so that its fault is told as a number's."""
        if self._words is _Words.NAMES or number_in(self._line.name(text)) is not None:
            return True
        return re.fullmatch(r"[-+]?[\s0-9.,%$]*", text.strip()) is not None

    def _scoped(self, text: str, *, has_per: bool = True) -> tuple[str, tuple[Condition, ...], str | None]:
        """The parts of `SUBJECT [where CONDITIONS] [per COLUMN]`, whose clauses may stand in either order."""
        subject, *per = split(text, "per")
        subject, *where = split(subject, "where", most=1)
        if per and not where:
            per[0], *where = split(per[0], "where", most=1)
        if not subject.strip() or len(per) > has_per or SIGN.search("".join([subject, *per])):
            raise _not_of_the_form()
        return subject, read_conditions(where[0], self._line) if where else (), self._line.name(per[0]) if per else None

    def _limited(self, text: str, limits: dict[str, str], fields: Fields) -> tuple[type[Rule], Fields]:
        """A total, an average or a ratio against numbers."""
        names = ("the limit", "the first limit")
        numbers = {key: self._read_limit(limits[key], name) for key, name in zip(limits, names, strict=False)}
        subject, where, fields["per"] = self._scoped(text)
        side = self._sides.read(subject, where)
        fields |= {key: number - side.constant for key, number in numbers.items()} | _total_fields(side)
        if subject.strip().lower() != "count":
            return Constraint, fields
        refuse_share_of_count(limits.values())
        return CountInText, fields

    def _comparison(self, left: str, key: str, right: str, fields: Fields) -> tuple[type[Rule], Fields]:
        """Two totals, each with its own conditions."""
        if SIGN.search(left) is None and len(split(left, "where")) > 1:
            raise InputError(f"there is no limit: {quoted(self._line.written(right))} is not a number. Write {_FORM}")
        (ours, our_where, our_per), (theirs, their_where, their_per) = self._scoped(left), self._scoped(right)
        if our_per and their_per and our_per != their_per:
            raise InputError("both totals must be taken per one column")
        fields["per"] = our_per or their_per
        first, second = self._sides.read(ours, our_where), self._sides.read(theirs, their_where)
        if not second.totals:
            return Constraint, fields | {key: second.constant - first.constant} | _total_fields(first)
        if their_where and not our_where and "count" not in ours.lower() and ours.strip() not in theirs:
            advice = "For both, give it on both sides; otherwise write it inside sum(...)"
            fields["doubts"] = (f"where belongs only to the total that it follows. {advice}",)
        return Constraint, fields | {key: second.constant - first.constant} | _difference_fields(first, second)


def _total_fields(side: Side) -> Fields:
    if not 1 <= len(side.totals) <= 2:
        raise InputError("a constraint holds one total, or two with different conditions")
    total = side.totals[0]
    fields = {"average" if side.is_average else "sum": total.sum, "where": as_where(total.where), "over": side.over}
    if len(side.totals) == 2:
        fields["minus"] = merged({key: -factor for key, factor in side.linear.items()})[1]
    return fields


def _difference_fields(first: Side, second: Side) -> Fields:
    if first.is_average and second.is_average and first.totals[0].where == second.totals[0].where:
        figures = (operand_text(side.totals[0].sum or "") for side in (first, second))
        return _total_fields(first) | {"average": " - ".join(figures)}
    if any(side.is_average or side.over is not None for side in (first, second)):
        raise InputError(
            "an average or a ratio is compared with a number, since anything else makes a product of two totals"
        )
    if len(first.totals) == len(second.totals) == 1:
        return _total_fields(first) | {"minus": second.totals[0]}
    both = first.linear | second.linear
    return _total_fields(Side({key: first.linear.get(key, Fraction(0)) - second.linear.get(key, 0) for key in both}))


def _without(clause: re.Pattern[str], text: str) -> tuple[str, re.Match[str] | None]:
    match = clause.search(text)
    return (text, None) if match is None else (f"{text[: match.start()]} {text[match.end() :]}", match)


def _key(sign: str) -> str:
    if SPELLINGS.get(sign, sign) not in _KEYS:
        raise InputError(f"{quoted(sign)} is not a limit that a plan can reach; write <=, >= or =")
    return _KEYS[SPELLINGS.get(sign, sign)]


def _not_of_the_form() -> InputError:
    return InputError(f"this is not of the form {_FORM}. Put a name that holds a keyword or a sign in quotes")
