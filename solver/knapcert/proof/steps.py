"""The one writer of the steps of a tree (rules 6 to 12 of the specification).

A search keeps its steps in compact forms, which are spelled out only for a certificate. Sums, groups, positions and
ranks are here numbered as the certificate numbers them.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from knapcert.model.column import Indices

Fields = dict[str, Any]
# A step as the file has it, a list of steps in preorder, or a function that makes such a list.
Step = Fields | list["Step"] | Callable[[], Iterable["Step"]]

# The numbers of the sums. Labels come after the constraints.
VALUE, BUDGET, FIRST_CONSTRAINT = range(3)
# What any step costs the checker, counted in options.
STEP_COST = 40


class Proof(NamedTuple):
    """No selection of a node is worth more than `dual_bound`. Its steps hold for any higher bound too."""

    dual_bound: float
    steps: Step
    # About how many options the checker visits.
    cost: float


NO_PROOF = Proof(math.inf, [], math.inf)
# An empty node needs a step too, which is not applied.
BELOW_AN_EMPTY_NODE: Fields = {"step": "close", "sums": [], "prices": []}


def priced(name: str, sums: list[int], prices: Sequence[int]) -> Fields:
    """A `close` or a `narrow` step, or the start of another that has prices."""
    return {"step": name, "sums": sums, "prices": _texts(prices)}


def split(group: int, positions: list[int]) -> Fields:
    return {"step": "split", "group": group, "positions": positions}


def limit(number: int, at_most: int) -> Fields:
    return {"step": "limit", "sum": number, "at_most": integer_text(at_most)}


def boxes(number: int, ranges: Iterable[tuple[int, int]]) -> Fields:
    return {"step": "boxes", "sum": number, "ranges": [[int(first), int(last)] for first, last in ranges]}


def parts(sums: list[int], prices: Sequence[int], blocks: Iterable[tuple[Indices, int]]) -> Fields:
    """Each block is given by its groups, and by the most that they score."""
    listed = [{"groups": groups, "most": integer_text(most)} for groups, most in blocks]
    return priced("parts", sums, prices) | {"parts": listed}


def knapsack(
    sums: list[int], prices: Sequence[int], budget: int, side: int, intervals: list[Fields], searches: list[Fields]
) -> Fields:
    """`side` is +1 for the ceiling of the sum `budget`, and -1 for its floor."""
    own = {"budget": budget, "side": "at_most" if side > 0 else "at_least"}
    return priced("knapsack", sums, prices) | own | {"intervals": intervals, "searches": searches}


def merge(
    sums: list[int], prices: Sequence[int], pivots: list[list[int]], blocks: list[Fields], labels: list[Fields]
) -> Fields:
    optional = {"pivots": pivots, "labels": labels}
    return priced("merge", sums, prices) | {key: own for key, own in optional.items() if own} | {"blocks": blocks}


def block(groups: list[int], sums: list[int], prices: Sequence[int], most: Sequence[int], options: object) -> Fields:
    """An entry of a `merge` step's `blocks`. `options` has a row of positions for each combination."""
    hint = {"prices": _texts(prices)} if prices else {}
    return {"groups": groups, "sums": sums, **hint, "most": _texts(most), "options": options}


def merged_label(number: int, rows: Indices, terms: Indices) -> Fields:
    """An entry of a `merge` step's `labels`."""
    return {"sum": number} | label(rows, terms)


def tally(sums: list[int], prices: Sequence[int], number: int) -> Fields:
    return priced("tally", sums, prices) | {"sum": number}


def label(rows: Indices, terms: Indices) -> Fields:
    """An entry of the certificate's `labels`, with a term for each of these rows of the table."""
    order = rows.argsort()
    return {"rows": rows[order], "terms": _texts(terms[order].tolist())}


def spelled_out(step: Step) -> Iterator[Fields]:
    """No recursion, since deferred nodes may lie very deep within each other."""
    waiting: list[Iterator[Step]] = [iter([step])]
    while waiting:
        for entry in waiting[-1]:
            if not isinstance(entry, dict):
                waiting.append(iter(entry if isinstance(entry, list) else entry()))
                break
            yield entry
        else:
            waiting.pop()


def integer_text(number: int) -> str:
    return _texts([number])[0]


def _texts(numbers: Sequence[int]) -> list[str]:
    try:
        return list(map(str, numbers))
    except ValueError:
        # `str` refuses integers of more than 4,300 digits.
        return [str(Decimal(number)) for number in numbers]
