"""The members of a JSON object, read as the types of the specification."""

import json
from collections.abc import Iterator
from fractions import Fraction
from operator import countOf, lt
from typing import Any, TypeVar

from ..certificate import Column
from ..limits import Meter, RefusalError
from ..numerals import quote
from .numbers import read_column, read_number, read_wholes

Entry = TypeVar("Entry")
# The parser makes an int of a count and of nothing else.
TYPE_NAMES = {int: "a count", str: "a string", list: "a list"}


def unreadable(place: str, wish: str) -> RefusalError:
    return RefusalError("unreadable", f"{place} must {wish}.")


def list_of(kind: type[Entry], item: object, place: str) -> list[Entry]:
    if type(item) is not list:
        raise unreadable(place, "be a list")
    if countOf(map(type, item), kind) < len(item):
        index = [type(entry) is kind for entry in item].index(False)
        raise unreadable(f"{place}[{index}]", f"be {TYPE_NAMES[kind]}")
    return item


def pair_of(kind: type[Entry], item: Any, place: str) -> list[Entry]:
    if type(item) is list and len(item) != 2:
        raise unreadable(place, "be a pair")
    return list_of(kind, item, place)


class Fields:
    """Each member is taken out as it is read, so that `finish` finds any that the format does not have."""

    __slots__ = ("members", "meter", "place")

    def __init__(self, item: Any, place: str, meter: Meter) -> None:
        if type(item) is not dict:
            raise unreadable(place, "be an object")
        self.members: dict[str, Any] = item
        self.place = place
        self.meter = meter

    def place_of(self, key: str) -> str:
        return key if self.place == "certificate" else f"{self.place}.{key}"

    def need(self, condition: bool, wish: str, key: str | None = None) -> None:
        if not condition:
            raise unreadable(self.place if key is None else self.place_of(key), wish)

    def finish(self) -> None:
        for key in self.members:
            raise unreadable(self.place, f"not have the key {quote(key)}")

    def has(self, key: str) -> bool:
        """Whether an optional key is there."""
        if key not in self.members:
            return False
        self.need(self.members[key] is not None, "not be null", key)
        return True

    def null(self, key: str) -> bool:
        """Take the key if it is null."""
        if key in self.members and self.members[key] is None:
            del self.members[key]
            return True
        return False

    def take(self, key: str) -> Any:
        if key not in self.members:
            raise unreadable(self.place_of(key), "be present")
        return self.members.pop(key)

    def typed(self, key: str, kind: type[Entry]) -> Entry:
        item = self.take(key)
        if type(item) is not kind:
            raise unreadable(self.place_of(key), f"be {TYPE_NAMES[kind]}")
        return item

    def word(self, key: str, *words: str) -> Any:
        item = self.take(key)
        if item not in words:
            raise unreadable(self.place_of(key), "be " + " or ".join(map(json.dumps, words)))
        return item

    def count(self, key: str) -> int:
        return self.typed(key, int)

    def counts(self, key: str) -> list[int]:
        return list_of(int, self.take(key), self.place_of(key))

    def rising_counts(self, key: str) -> list[int]:
        counts = self.counts(key)
        self.need(all(map(lt, counts, counts[1:])), "rise strictly", key)
        return counts

    def rows(self, key: str, rows_in_all: int) -> list[int]:
        rows = self.rising_counts(key)
        self.need(not rows or rows[-1] < rows_in_all, "hold rows of the problem", key)
        return rows

    def count_pair(self, key: str) -> list[int]:
        return pair_of(int, self.take(key), self.place_of(key))

    def count_pairs(self, key: str) -> list[list[int]]:
        place = self.place_of(key)
        return [pair_of(int, entry, f"{place}[{index}]") for index, entry in enumerate(self.typed(key, list))]

    def count_lists(self, key: str) -> list[list[int]]:
        place = self.place_of(key)
        return [list_of(int, entry, f"{place}[{index}]") for index, entry in enumerate(self.typed(key, list))]

    def strings(self, key: str) -> list[str]:
        return list_of(str, self.take(key), self.place_of(key))

    def number(self, key: str) -> Fraction:
        return read_number(self.typed(key, str), self.place_of(key), self.meter)

    def number_pair(self, key: str) -> list[Fraction]:
        place = self.place_of(key)
        texts = pair_of(str, self.take(key), place)
        return [read_number(text, f"{place}[{index}]", self.meter) for index, text in enumerate(texts)]

    def whole(self, key: str) -> int:
        [whole] = read_wholes([self.typed(key, str)], self.place_of(key), self.meter)
        return whole

    def wholes(self, key: str) -> list[int]:
        place = self.place_of(key)
        return read_wholes(list_of(str, self.take(key), place), place, self.meter)

    def column(self, key: str, rows: int) -> Column:
        texts = self.strings(key)
        self.need(len(texts) == rows, "hold one number for each row", key)
        return read_column(texts, self.place_of(key), self.meter)

    def object(self, key: str) -> "Fields":
        return Fields(self.take(key), self.place_of(key), self.meter)

    def objects(self, key: str) -> Iterator["Fields"]:
        place = self.place_of(key)
        entries = self.typed(key, list)
        return (Fields(entry, f"{place}[{index}]", self.meter) for index, entry in enumerate(entries))
