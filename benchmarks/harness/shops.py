"""Made-up shops, which give each product one of ten prices. The first is today's, and the rest are discounts."""

from dataclasses import dataclass

import numpy as np

from benchmarks.harness.arrays import Arrays

PRICES = 10
TIERS = 20
SEGMENTS = 5
GAMMA = 10
# What an uncertain shop protects, in the order in which it adds them.
UNCERTAIN_SUMS = ("discount", "units", "revenue", "hours", "volume", "returns")


@dataclass(frozen=True)
class Shop:
    """Each array has one row for each product, and one column for each price."""

    # Money is rounded to cents, and the other figures to tenths.
    sums: dict[str, np.ndarray]
    risks: dict[str, np.ndarray]
    changed: np.ndarray
    tier: np.ndarray
    segment: np.ndarray

    @classmethod
    def draw(cls, products: int, seed: int) -> "Shop":
        """Lognormal prices and sales, as in a gift shop: a few products bring most of the revenue."""
        random = np.random.default_rng([seed, products])
        one_each = (products, 1)
        regular = np.maximum(random.lognormal(np.log(2.6), 0.9, one_each), 0.3).round(2)
        price = (regular * np.linspace(1, 0.46, PRICES)).round(2)
        elasticity = random.lognormal(np.log(2.2), 0.45, one_each)
        cut = 1 - price / regular
        sales = random.lognormal(np.log(9), 1.1, one_each) * (regular / 2.6) ** -0.5
        units = (sales * (1 + elasticity * cut * (1 + cut)) * random.lognormal(0, 0.02, price.shape)).round(1)
        sums = {
            "revenue": price * units,
            "margin": (price - regular * random.uniform(0.3, 0.6, one_each)) * units,
            "discount": (regular - price) * units,
            "units": units,
            "hours": units * random.lognormal(np.log(0.5), 0.6, one_each),
            "volume": units * random.lognormal(0, 0.9, one_each),
            "returns": price * units * random.uniform(0.02, 0.25, one_each),
        }
        digits = {name: 1 if name in ("units", "hours", "volume") else 2 for name in sums}
        doubt = random.uniform(0.15, 0.45, one_each)
        return cls(
            sums={name: terms.round(digits[name]) for name, terms in sums.items()},
            risks={name: np.abs(doubt * terms).round(digits[name]) for name, terms in sums.items()},
            changed=(np.arange(PRICES) > 0) * np.ones(one_each, dtype=int),
            tier=regular.argsort(axis=0, kind="stable").argsort(axis=0) * TIERS // products,
            segment=random.choice(SEGMENTS, one_each, p=[0.3, 0.25, 0.2, 0.15, 0.1]),
        )

    @property
    def most_changes(self) -> int:
        return len(self.changed) // 8

    def limit(self, name: str, *, protected: bool = False) -> int:
        """Today's total, and a part of what the changes that bring the most revenue would add to it."""
        revenue, terms = self.sums["revenue"], self.sums[name]
        best = revenue.argmax(axis=1)
        products = np.argsort(revenue[:, 0] - revenue.max(axis=1), kind="stable")[: self.most_changes]
        added = (terms[products, best[products]] - terms[products, 0]).sum()
        protection = np.sort(self.risks[name][:, 0])[-GAMMA:].sum() if protected else 0
        return int(terms[:, 0].sum() + protection + (0.42 if name == "discount" else 0.45) * added)

    def with_budget(self, **robust) -> Arrays:
        """The most revenue within a budget for discounts."""
        budget = {"weight": self.sums["discount"], "capacity": self.limit("discount")}
        return Arrays({"value": self.sums["revenue"], **budget, **robust})

    def capped(self, arrays: Arrays) -> Arrays:
        return arrays.subject_to(self.changed, name="changes", at_most=self.most_changes)


def shop_cap(products: int, seed: int) -> Arrays:
    """A budget, and a cap on changes."""
    shop = Shop.draw(products, seed)
    return shop.capped(shop.with_budget())


def shop_budgets(products: int, seed: int) -> Arrays:
    """Two budgets, and a cap on changes."""
    shop = Shop.draw(products, seed)
    return shop.capped(shop.with_budget().subject_to(shop.sums["units"], name="units", at_most=shop.limit("units")))


def shop_tiers(products: int, seed: int) -> Arrays:
    """A budget, a cap on changes, and a cap for each of twenty price tiers."""
    shop = Shop.draw(products, seed)
    arrays = shop.capped(shop.with_budget())
    for tier in range(TIERS):
        most = 1 + shop.most_changes * 6 // (5 * TIERS)
        arrays = arrays.subject_to(shop.changed * (shop.tier == tier), name=f"tier {tier}", at_most=most)
    return arrays


def shop_floor(products: int, seed: int) -> Arrays:
    """A budget, a cap on changes, and a floor on the margin a little above today's."""
    shop = Shop.draw(products, seed)
    margin = shop.sums["margin"]
    return shop.capped(shop.with_budget().subject_to(margin, name="margin", at_least=int(1.01 * margin[:, 0].sum())))


def shop_segments(products: int, seed: int) -> Arrays:
    """A cap on changes, and each of five segments keeps today's margin."""
    shop = Shop.draw(products, seed)
    arrays = Arrays({"value": shop.sums["revenue"], "weight": shop.changed, "capacity": shop.most_changes})
    for segment in np.unique(shop.segment).tolist():
        margin = shop.sums["margin"] * (shop.segment == segment)
        arrays = arrays.subject_to(margin, name=f"segment {segment}", at_least=int(margin[:, 0].sum()))
    return arrays


def shop_uncertain(products: int, seed: int, *, sums: int) -> Arrays:
    """The first `sums` of `UNCERTAIN_SUMS` are uncertain, beside a cap on changes."""
    shop = Shop.draw(products, seed)
    names = UNCERTAIN_SUMS[:sums]
    arguments = {"value": shop.sums["revenue"], "weight": shop.changed, "capacity": shop.most_changes}
    if "revenue" in names:
        arguments |= {"deviation": shop.risks["revenue"], "gamma": GAMMA, "uncertain": "value"}
    arrays = Arrays(arguments)
    for name in names:
        if name != "revenue":
            limit = shop.limit(name, protected=True)
            robust = {"deviation": shop.risks[name], "gamma": GAMMA}
            arrays = arrays.subject_to(shop.sums[name], name=name, at_most=limit, **robust)
    return arrays
