"""Rule 9: groups that share no row, but for a few links that are priced into the value, are solved apart."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from knapcert.kernels.tree import components, gathering
from knapcert.kernels.tree.bundles import Flags, Places
from knapcert.model.column import Indices
from knapcert.search.tree.cores import Slice
from knapcert.search.tree.system import System
from knapcert.search.tree.wholes import Wholes, narrowed

_MOST_LINKS = 4
# Pricing a link is worth it only if no part keeps more than this share of the groups.
_LARGEST_PART = 0.7
# Tiny parts are searched together, since each search has a fixed cost.
_MOST_PARTS = 400


class Division(NamedTuple):
    """A slice's groups in parts. `system` has its live options, with the settled risks written in."""

    system: System
    # The slice's number of each of those options.
    names: Places
    links: Indices
    # For each group and each row: its part, or -1.
    group_parts: Indices
    row_parts: Indices

    @property
    def part_count(self) -> int:
        return int(self.group_parts.max()) + 1


def divide(piece: Slice, *, with_links: bool) -> Division | None:
    """None unless there are two parts or more. An unsettled sum cannot be priced, so it cannot be a link."""
    system, live, box = piece
    entries, rows, *_ = system.rounded
    is_settled = box.low == box.high
    if not is_settled[system.rows.risk[0]] or system.row_count < 3:
        return None
    # A row that holds all over a wide box may still fail at a plan's own threshold.
    joins = gathering.survey(live, entries, rows, *box).matters | ~is_settled[system.rows.risk]
    spans = components.spans(live, entries, system.row_count)
    widest = np.argsort(-np.where(joins & is_settled[system.rows.risk], spans, 0), kind="stable")
    for count in range(1, _MOST_LINKS + 1) if with_links else [0]:
        links = widest[:count]
        if not (joins & is_settled[system.rows.risk])[links].all():
            break
        inner = joins.copy()
        inner[links] = False
        group_parts, row_parts = components.label(live, entries, inner, system.group_count)
        sizes = np.bincount(group_parts + 1)[1:]
        is_divided = len(sizes) > 1 and (not count or sizes.max() <= _LARGEST_PART * sizes.sum())
        # A row with no live term belongs to no part, and only the LP can tell that it fails.
        if is_divided and (row_parts[inner] >= 0).all():
            for parts in (group_parts, row_parts):
                parts[parts >= 0] %= _MOST_PARTS
            own = system.with_only(live).settled(box.low, is_settled)
            return Division(own, live, links, group_parts, row_parts)
    return None


def scores_of(division: Division, value_price: int, link_prices: list[int]) -> Wholes:
    system = division.system
    values = system.terms[system.starts[:-1]]
    if value_price == 1 and not any(link_prices):
        return values
    prices = np.zeros(system.row_count, dtype=object)
    prices[0], prices[division.links] = value_price, np.array(link_prices, dtype=object)
    products = prices[system.entry_rows] * system.terms.astype(object)
    return narrowed(np.add.reduceat(products, system.starts[:-1]), 2 * len(values))


def part_system(division: Division, part: int) -> tuple[Places, System]:
    """The part's options, and its system."""
    options = np.flatnonzero(division.group_parts[division.system.owners] == part).astype(np.uint32)
    is_kept: Flags = division.row_parts == part
    is_kept[0] = True
    system = division.system.with_only(options).with_rows(is_kept)
    offset = system.rows.offset.copy()
    offset[0] = 0
    return options, replace(system, rows=system.rows._replace(offset=offset))


def with_values(system: System, values: Wholes) -> System:
    kind = object if object in (values.dtype, system.terms.dtype) else np.int64
    terms = system.terms.astype(kind)
    terms[system.starts[:-1]] = values
    return replace(system, terms=terms)
