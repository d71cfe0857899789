"""From options such as `force`, `picks` and `objective` to rules."""

import re
from collections.abc import Hashable, Iterator, Mapping, Sequence

import numpy as np

from knapcert.model.rules.forms import Roles
from knapcert.model.rules.rule import Count, PickCounts, PickList, Rule, listed_labels
from knapcert.model.rules.sentences import read_goal
from knapcert.model.rules.stated import Copies, Forbid, Force, PickCount, listed_picks
from knapcert.support.errors import InputError
from knapcert.support.options import option
from knapcert.support.text import quoted

_COUNT = re.compile(r"\s*([0-9]{0,9})\s*(?:(:)\s*([0-9]{0,9})\s*)?")


def option_rules(
    *,
    force: PickList | None = None,
    forbid: PickList | None = None,
    picks: PickCounts | None = None,
    copies: int | str | None = None,
    objective: str | None = None,
    then: str | Sequence[str] | None = None,
    role_separator: str | None = None,
    file: str | None = None,
) -> list[Rule]:
    """`file` names the file of constraints that has these as keys."""

    def place(name: str) -> str:
        return option(name) if file is None else f"{file}, {name}"

    rules: list[Rule] = [Force(pick, place=place("force")) for pick in listed_picks(force)]
    rules += [Forbid(pick, place=place("forbid")) for pick in listed_picks(forbid)]
    if picks is not None:
        rules += [_pick_count(group, count, place("picks")) for group, count in _counts_by_group(picks)]
    if copies is not None:
        rules.append(Copies(_most_copies(copies, place("copies")), place=place("copies")))
    if objective is not None:
        rules.append(read_goal(objective, place=place("objective"), breaks_ties=False))
    if then is not None:
        rules += [read_goal(text, place=place("then"), breaks_ties=True) for text in listed_labels(then)]
    if role_separator is not None:
        rules.append(Roles(role_separator, place=place("role_separator")))
    return rules


def _counts_by_group(picks: PickCounts) -> Iterator[tuple[Hashable | None, Count]]:
    """A count for all groups, `{group: count}`, or texts such as "3" and "GROUP=3:5"."""
    texts = [picks] if isinstance(picks, str) else picks
    if isinstance(picks, Mapping):
        yield from picks.items()
    elif isinstance(texts, Sequence) and all(isinstance(text, str) for text in texts):
        for group, sign, count in (str(text).rpartition("=") for text in texts):
            yield (group.strip() if sign else None), count
    else:
        yield None, picks


def _pick_count(group: Hashable | None, count: object, place: str) -> PickCount:
    ends: Sequence[object] = count if isinstance(count, tuple | list) else (count, count)
    if isinstance(count, str) and (match := _COUNT.fullmatch(count)):
        ends = [int(end) if end else None for end in (match[1], match[3] if match[2] else match[1])]
    whole = [None if end is None else _whole(end) for end in ends]
    if len(ends) != 2 or whole.count(None) != list(ends).count(None) or (count is None or count == ""):
        raise InputError(f"{place}: {quoted(count)} is neither a whole number of picks nor a range such as 3:5")
    least, most = whole[0] or 0, whole[1]
    if most is not None and least > most:
        raise InputError(f"{place}: the range {quoted(count)} ends below its start")
    return PickCount(group=group, at_least=least, at_most=most, place=place)


def _most_copies(copies: object, place: str) -> int | str:
    if isinstance(copies, str) and not re.fullmatch(r"[-+0-9.,\s]*", copies):
        return copies.strip()
    most = _whole(int(copies) if isinstance(copies, str) and re.fullmatch(r"\s*[0-9]{1,18}\s*", copies) else copies)
    if not most:
        raise InputError(f"{place}: {quoted(copies)} is neither a whole number above 0 nor the name of a column")
    return most


def _whole(number: object) -> int | None:
    is_integer = isinstance(number, int | np.integer) and not isinstance(number, bool)
    return int(number) if is_integer and isinstance(number, int | np.integer) and number >= 0 else None
