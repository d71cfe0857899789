"""The table `prices` ("Price menus")."""

from fractions import Fraction

from ..certificate import ZERO
from ..numerals import quote, show
from ..reading.fields import unreadable
from .figures import Figure, name_in_words
from .keys import Keys
from .numbers import Numbers
from .sheet import Sheet
from .sides import Sides, total_from
from .slots import Slots


class Prices:
    def __init__(self, keys: Keys) -> None:
        self.keys = keys
        self.price, self.reference = keys.figure("price"), keys.figure("reference_price")
        self.demand = keys.figure("demand")
        self.exposure = keys.figure("exposure", default="1")
        self.deviation = keys.figure("demand_deviation", default="0")
        needs_cost = keys.has("cost") or keys.has("min_margin") or keys.has("min_profit")
        self.cost = keys.figure("cost") if needs_cost else None
        self.band, self.band_column = keys.optional_number("band"), keys.optional_column("band_column")
        self.gamma = keys.size("gamma")
        self.ratio, self.margin = keys.optional_number("target_ratio"), keys.optional_number("min_margin")
        self.profit, self.changes = keys.optional_number("min_profit"), keys.optional_number("max_changes")
        keys.finish()
        self.lines = keys.sheet

    def within_band(self, table: Keys) -> Sheet:
        """The lines that are left. `table` has the keys of the table `table`."""
        sheet = self.lines
        is_plain = table.members.keys() == {"group", "option", "picks"}
        table.need(is_plain and table.members["picks"] == {"at_least": 1, "at_most": 1}, "pick one price each")
        price, reference = (positive(figure, sheet) for figure in (self.price, self.reference))
        self.demand.sizes_of(sheet, sheet.rows)
        if self.band is None and self.band_column is None:
            return sheet
        own: list[int] = []
        outside: set[int] = set()
        moves = abs(price - reference)

        def note_outside(rows: list[int], bands: Numbers) -> None:
            room = reference.at(rows) * bands - moves.at(rows)
            outside.update(row for row, top in zip(rows, room.tops, strict=True) if top < 0)

        if self.band_column is not None:
            own = [row for row, text in enumerate(sheet.columns[self.band_column]) if text]
            note_outside(own, sheet.numbers(self.band_column, own))
        if self.band is not None:
            others = sorted(set(sheet.rows).difference(own))
            note_outside(others, Numbers.repeat(self.band, len(others), sheet.meter))
        return sheet.only([row for row in sheet.rows if row not in outside])

    def require_every_product(self, slots: Slots) -> None:
        for product, rows in self.lines.labels(slots.group).items():
            if product not in slots.groups:
                place = f"The product {quote(product)}, in {self.lines.place_of(rows[0])},"
                raise unreadable(place, "have a price within its band")

    def apply(self, sides: Sides) -> list[str]:
        """Add the constraints, and return the words."""
        slots, sheet = sides.slots, sides.slots.sheet
        self.require_every_product(slots)
        price, reference, demand = (
            each.of(sheet, sheet.rows) for each in (self.price, self.reference, self.demand)
        )
        exposure, deviation = (each.sizes_of(sheet, sheet.rows) for each in (self.exposure, self.deviation))
        row = (demand - deviation).first_negative()
        if row is not None:
            raise self.deviation.refusal("be at most the demand", deviation[row], sheet, row)

        def add(key: str, each: Numbers, floor: Fraction | None, ceiling: Fraction | None) -> None:
            weights = exposure * each
            terms = slots.times_copies(sheet.rows, weights * demand)
            moves = slots.times_copies(sheet.rows, abs(weights) * deviation) if self.gamma else None
            sides.add(f"{self.keys.place}, {key}", total_from(terms, moves, self.gamma), floor, ceiling)

        words = [self.terms_in_words(), *self.band_in_words(len(sheet.rows))]
        worst = f", even if the demands of any {show(self.gamma)} of the picks move by their {self.deviation}."
        if self.ratio is not None:
            add("target_ratio", reference * self.ratio - price, None, ZERO)
            words.append(
                f"The revenue is at least {show(self.ratio)} times what the same sales bring at reference "
                f"prices{worst}"
            )
        if self.cost is not None and (self.margin is not None or self.profit is not None):
            gain = price - self.cost.of(sheet, sheet.rows)
            if self.margin is not None:
                add("min_margin", price * self.margin - gain, None, ZERO)
                words.append(f"The gross profit is at least {show(self.margin)} times the revenue{worst}")
            if self.profit is not None:
                add("min_profit", gain, self.profit, None)
                words.append(f"The gross profit is at least {show(self.profit)}{worst}")
        if self.changes is not None:
            changed = Numbers.of((int(top != 0) for top in (price - reference).tops), sheet.meter)
            total = total_from(slots.times_copies(sheet.rows, changed))
            sides.add(f"{self.keys.place}, max_changes", total, None, self.changes)
            words.append(
                f"At most {show(self.changes)} of the picked prices differ from their reference price."
            )
        return words

    def terms_in_words(self) -> str:
        words = (
            f"A row's price is {self.price}, its reference price is {self.reference}, "
            f"its demand is {self.demand}, and its sales are that times {self.exposure}. "
            "The revenue is the total of price times sales."
        )
        if self.cost is not None:
            words += f" The gross profit is the revenue less, for each sale, {self.cost}."
        return words

    def band_in_words(self, left: int) -> list[str]:
        if self.band is None and self.band_column is None:
            return []
        shares = [] if self.band_column is None else [f"in {name_in_words(self.band_column)}, if it has one"]
        shares += [] if self.band is None else [show(self.band)]
        return [
            f"A price differs from its reference price by at most the share {', or else '.join(shares)}. "
            f"That leaves out {len(self.lines.rows) - left:,} further lines of table.csv."
        ]


def positive(figure: Figure, sheet: Sheet) -> Numbers:
    numbers = figure.of(sheet, sheet.rows)
    if min(numbers.tops, default=1) <= 0:
        row = next(row for row, top in enumerate(numbers.tops) if top <= 0)
        raise figure.refusal("be above 0", numbers[row], sheet, row)
    return numbers
