"""The finite-menu pricing model of arXiv:2608.08861: from price menus to a problem, and from its answer to prices."""

from __future__ import annotations

import decimal
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from knapcert.model.column import Column, Indices
from knapcert.model.numbers import EXACT, exact_text, from_spelling
from knapcert.model.table import Table
from knapcert.support.errors import CellError, InputError
from knapcert.support.text import quoted

# Decimals, which are fast, or Fractions where some input is a ratio.
Exact = NDArray[np.object_]

Figure = Literal["revenue", "profit", "ratio shortfall", "margin shortfall"]

_BAND_RANGE = "is not a share from 0 up to, but not including, 1; for 20% write 0.2"


@dataclass(frozen=True, eq=False, kw_only=True)
class Menus:
    """One row for each candidate price. Each number is text in the certificate's grammar."""

    product: Sequence[str]
    price: Sequence[str]
    demand: Sequence[str]
    demand_deviation: Sequence[str]
    reference_price: Sequence[str]
    exposure: Sequence[str]
    # Empty where the product has no band.
    band: Sequence[str]
    # The cost of one unit, where a floor on the margin or the profit needs it.
    cost: Sequence[str] | None = None


@dataclass(frozen=True, kw_only=True)
class PricedProduct:
    """A product at its chosen price. `revenue` is exposure × price × demand."""

    product: str
    price: Fraction
    reference_price: Fraction
    demand: Fraction
    demand_deviation: Fraction
    exposure: Fraction
    revenue: Fraction
    cost: Fraction | None = None


class Sales(NamedTuple):
    """A sum over the sales: each row's term at its estimated demand, and how far the demand can move it."""

    terms: Column
    deviations: Column


def pricing_table(menus: Menus, target_ratio: Fraction) -> Table:
    """The products as groups, and their prices within the band as options, for a capacity of 0.

    Its `source_rows` are rows of `menus`. Raises `CellError` for a row that breaks a precondition.
    """
    with decimal.localcontext(EXACT):
        numbers = _Numbers(menus, exact_text(target_ratio))
        numbers.validate()
        rows = numbers.rows_within_band()
        table = Table.of_groups(
            _column(numbers.exposure[rows] * numbers.price[rows] * numbers.demand[rows]),
            *numbers.sales("ratio shortfall", rows),
            group=[menus.product[row] for row in rows.tolist()],
            option=[menus.price[row] for row in rows.tolist()],
        )
    return replace(table, source_rows=rows if table.source_rows is None else rows[table.source_rows])


def sales(menus: Menus, rows: Indices, figure: Figure, target: Fraction = Fraction(0)) -> Sales:
    """One figure of those rows of valid menus. A shortfall is against `target`."""
    with decimal.localcontext(EXACT):
        return _Numbers(menus, exact_text(target)).sales(figure, rows)


def changed_rows(menus: Menus, rows: Indices) -> Indices:
    """The places among `rows` whose price is not the reference."""
    pairs = ((menus.price[row], menus.reference_price[row]) for row in rows.tolist())
    return np.flatnonzero([from_spelling(price) != from_spelling(reference) for price, reference in pairs])


def priced_products(menus: Menus, rows: Indices) -> tuple[PricedProduct, ...]:
    columns = (menus.price, menus.reference_price, menus.demand, menus.demand_deviation, menus.exposure)
    products = []
    for row in rows.tolist():
        price, reference, demand, deviation, exposure = (from_spelling(column[row]) for column in columns)
        products.append(
            PricedProduct(
                product=menus.product[row],
                price=price,
                reference_price=reference,
                demand=demand,
                demand_deviation=deviation,
                exposure=exposure,
                revenue=exposure * price * demand,
                cost=None if menus.cost is None else from_spelling(menus.cost[row]),
            )
        )
    return tuple(products)


class _Numbers:
    """The columns of menus as exact arrays. Use it within the exact decimal context."""

    def __init__(self, menus: Menus, target: str) -> None:
        self.menus = menus
        bands = [band or "0" for band in menus.band]
        texts = ([target], menus.price, menus.demand, menus.demand_deviation, menus.reference_price, menus.exposure)
        columns = (*texts, bands, menus.cost or ())
        parse = from_spelling if any("/" in "".join(column) for column in columns) else Decimal
        self.target, self.price, self.demand, self.deviation, self.reference, self.exposure, self.band, self.cost = (
            np.array(list(map(parse, column)), dtype=object) for column in columns
        )
        self.has_band = np.array(list(map(bool, menus.band)))

    def sales(self, figure: Figure, rows: Indices) -> Sales:
        weighted = self.exposure[rows] * self._per_unit(figure, rows)
        return Sales(_column(weighted * self.demand[rows]), _column(abs(weighted) * self.deviation[rows]))

    def _per_unit(self, figure: Figure, rows: Indices) -> Any:
        price = self.price[rows]
        if figure == "revenue":
            return price
        if figure == "ratio shortfall":
            # Δ p̄ - p
            return self.target * self.reference[rows] - price
        profit = price - self.cost[rows]
        return profit if figure == "profit" else self.target * price - profit

    @cached_property
    def first_rows(self) -> Indices:
        """For each row, the first row of its product."""
        firsts: dict[str, int] = {}
        return np.array([firsts.setdefault(product, row) for row, product in enumerate(self.menus.product)])

    def validate(self) -> None:
        self._require("price", self.price > 0, "is not above 0")
        self._require("reference_price", self.reference > 0, "is not above 0")
        for name, column in (
            ("demand", self.demand),
            ("demand_deviation", self.deviation),
            ("exposure", self.exposure),
            ("cost", self.cost),
        ):
            self._require(name, column >= 0, "is negative; it must be 0 or more")
        self._require(
            "demand_deviation", self.deviation <= self.demand, "exceeds the demand, which cannot fall below 0"
        )
        self._require("band", (self.band >= 0) & (self.band < 1), _BAND_RANGE)
        self._require_one_for_each_product("reference_price", self.reference)
        self._require_one_for_each_product("exposure", self.exposure)
        self._require_one_for_each_product("band", np.where(self.has_band, self.band, None))  # type: ignore[call-overload]
        seen: dict[tuple[int, Any], int] = {}
        for row, offer in enumerate(zip(self.first_rows.tolist(), self.price, strict=True)):
            if seen.setdefault(offer, row) != row:
                price, product = quoted(self.menus.price[row]), quoted(self.menus.product[row])
                raise CellError("price", row, f"the price {price} is listed twice for the product {product}")

    def rows_within_band(self) -> Indices:
        rows = np.flatnonzero(~self.has_band | (abs(self.price - self.reference) <= self.band * self.reference))
        unpriced = np.setdiff1d(self.first_rows, self.first_rows[rows])
        if len(unpriced):
            row = int(unpriced[0])
            band, reference = from_spelling(self.menus.band[row]), Fraction(self.reference[row])
            others = f"; {len(unpriced):,} products in all have none" if len(unpriced) > 1 else ""
            raise CellError(
                "product",
                row,
                f"the band {exact_text(band)} leaves the product {quoted(self.menus.product[row])} no price: none "
                f"lies between {exact_text(reference * (1 - band))} and {exact_text(reference * (1 + band))}{others}",
            )
        return rows

    def _require(self, name: str, holds: NDArray[np.bool_], fault: str) -> None:
        if not holds.all():
            row = int(np.argmin(holds))
            raise CellError(name, row, f"{quoted(getattr(self.menus, name)[row])} {fault}")

    def _require_one_for_each_product(self, name: str, column: Exact) -> None:
        same = column == column[self.first_rows]
        row = int(np.argmin(same))
        first, product = getattr(self.menus, name)[self.first_rows[row]], self.menus.product[row]
        self._require(name, same, f"differs from {quoted(first)} in the first row of the product {quoted(product)}")


def checked_band(band: Fraction, name: str) -> Fraction:
    if not 0 <= band < 1:
        raise InputError(f"{name}: {quoted(exact_text(band))} {_BAND_RANGE}")
    return band


def _column(numbers: Exact) -> Column:
    """Spelled by value alone, so that the certificate's numbers do not depend on how the menus were typed."""
    if isinstance(numbers[0], Fraction):
        return Column.from_spellings(list(map(exact_text, numbers)))
    return Column.from_spellings([f"{number.normalize():f}" if number else "0" for number in numbers])
