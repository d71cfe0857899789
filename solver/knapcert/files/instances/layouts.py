"""One function for each order in which files list their numbers."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from knapcert.files.instances.stream import Stream
from knapcert.model.column import Column


@dataclass(frozen=True, kw_only=True)
class Instance:
    """Maximise the value, with the total of each column of weights at most its capacity."""

    value: Column
    weights: Sequence[Column]
    capacities: Column
    # None: each row is an item to take or leave.
    group_size: int | None = None
    # None: the items count from 1.
    labels: list[str] | None = None
    # The name of the file's format.
    format: str = ""


def pairs(stream: Stream) -> list[Instance]:
    """The count and the capacity; a line with each item's value and weight; perhaps a solution in 0s and 1s."""
    count = stream.count("the count of items")
    capacity = stream.numbers(1, "the capacity")
    value, weight = _by_field(stream.records(count, 2, f"the {count} items"), 2)
    if len(rest := stream.rest) == count and set(rest) <= {"0", "1"}:
        stream.records(1, count, "the solution")
    stream.finish(f"the {count} items")
    return [Instance(value=value, weights=[weight], capacities=capacity)]


def jooken(stream: Stream) -> list[Instance]:
    """The count; a line with each item's number, value and weight; the capacity."""
    count = stream.count("the count of items")
    number, value, weight = _by_field(stream.records(count, 3, f"the {count} items"), 3)
    capacity = stream.numbers(1, "the capacity")
    stream.finish("the capacity")
    return [Instance(value=value, weights=[weight], capacities=capacity, labels=number.texts())]


def pisinger(stream: Stream) -> list[Instance]:
    """`n` and `c`; perhaps `z` and `time`; a line with each item's number, value, weight and part in a solution."""
    stream.words(1, "n")
    count = stream.count("the count of items")
    stream.words(1, "c")
    capacity = stream.numbers(1, "the capacity")
    for key in ("z", "time"):
        if stream.rest[:1] == [key]:
            stream.words(2, f"the figure of {key}")
    number, value, weight, _ = _by_field(stream.records(count, 4, f"the {count} items"), 4)
    stream.finish(f"the {count} items")
    return [Instance(value=value, weights=[weight], capacities=capacity, labels=number.texts())]


def mknap(stream: Stream) -> list[Instance]:
    """Items, budgets and an optimum or 0; the values; each budget's weights; the capacities."""
    instance = _mknap_problem(stream)
    stream.finish("the capacities")
    return [instance]


def counted_mknap(stream: Stream) -> list[Instance]:
    """A count of problems, and then each as in `mknap`."""
    count = stream.count("the count of problems")
    instances = [_mknap_problem(stream) for _ in range(count)]
    stream.finish(f"problem {count}")
    return instances


def _mknap_problem(stream: Stream) -> Instance:
    items = stream.count("the count of items")
    budgets = stream.count("the count of budgets")
    stream.numbers(1, "the optimum")
    value = stream.numbers(items, f"the {items} values")
    weights = _weights_by_budget(stream, items, budgets)
    return Instance(value=value, weights=weights, capacities=stream.numbers(budgets, f"the {budgets} capacities"))


def mknap2(stream: Stream) -> list[Instance]:
    """Budgets and items; the values; the capacities; each budget's weights; the optimum."""
    budgets = stream.count("the count of budgets")
    items = stream.count("the count of items")
    value = stream.numbers(items, f"the {items} values")
    capacities = stream.numbers(budgets, f"the {budgets} capacities")
    weights = _weights_by_budget(stream, items, budgets)
    stream.numbers(1, "the optimum")
    stream.finish("the optimum")
    return [Instance(value=value, weights=weights, capacities=capacities)]


def _weights_by_budget(stream: Stream, items: int, budgets: int) -> list[Column]:
    return [stream.numbers(items, f"the weights of budget {budget + 1}") for budget in range(budgets)]


def khan(stream: Stream) -> list[Instance]:
    """Groups, options and budgets; the capacities; each group's number, and its lines of a value and the weights."""
    groups = stream.count("the count of groups")
    size = stream.count("the count of options")
    budgets = stream.count("the count of budgets")
    capacities = stream.numbers(budgets, f"the {budgets} capacities")
    texts: list[str] = []
    for group in range(1, groups + 1):
        if stream.count(f"the number of group {group}") != group:
            raise stream.error(f"group {group} must start here, with its number", stream.position - 1)
        texts += stream.records(size, 1 + budgets, f"the {size} options of group {group}").texts()
    stream.finish(f"group {groups}")
    value, *weights = _by_field(Column.from_spellings(texts), 1 + budgets)
    return [Instance(value=value, weights=weights, capacities=capacities, group_size=size)]


def _by_field(numbers: Column, width: int) -> list[Column]:
    return [numbers.take(np.arange(field, len(numbers), width)) for field in range(width)]
