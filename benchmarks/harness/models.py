"""Made-up models with several constraints. `MODELS[name](size, seed)` gives the arrays of one."""

from collections.abc import Callable
from functools import partial

import numpy as np

import knapcert
from benchmarks.harness import shops
from benchmarks.harness.arrays import Arrays
from knapcert.generators.families import PAPER_FAMILIES, Family

_TEAMS = 20
# For each position: its share of the players, its places in a squad, and its usual salary.
_POSITIONS = {
    "keepers": (0.11, 2, 4.4),
    "backs": (0.34, 5, 4.7),
    "midfield": (0.42, 5, 5.6),
    "forwards": (0.13, 3, 6.0),
}
_BITS = np.array([2, 3, 4, 5, 6, 8])


def line_up(players: int, seed: int) -> Arrays:
    """A fantasy squad of 15: places by position, a salary cap, and at most 3 players from a team."""
    random = np.random.default_rng([seed, players])
    shares, places, salaries = map(np.array, zip(*_POSITIONS.values(), strict=True))
    position = np.searchsorted(shares.cumsum(), (np.arange(players) + 0.5) / players)
    team = random.integers(_TEAMS, size=players)
    # The market prices talent well, and underrates the strong teams, so that their caps bind.
    strength = random.normal(0, 1, _TEAMS)[team]
    talent = random.gamma(1.5, 1, players)
    salary = (salaries[position] * (0.85 + 0.12 * talent * (1 + 0.15 * strength).clip(0.5))).round(1)
    points = (22 * salary * (1 + 0.06 * strength) + random.normal(0, 6, players)).round(1)
    arrays = Arrays({"value": points, "weight": salary, "capacity": 100})
    for index, name in enumerate(_POSITIONS):
        arrays = arrays.subject_to(1 * (position == index), name=name, exactly=int(places[index]))
    for index in np.unique(team).tolist():
        arrays = arrays.subject_to(1 * (team == index), name=f"team {index}", at_most=3)
    return arrays


def bit_widths(layers: int, seed: int) -> Arrays:
    """The least loss from quantising each layer's weights and activations, within a memory and a latency."""
    random = np.random.default_rng([seed, layers])
    one_each = (layers, 1)
    weight_bits, activation_bits = np.repeat(_BITS, 2), np.tile([4, 8], len(_BITS))
    # Deep layers hold the parameters, and shallow ones do the most work with each.
    stage = np.arange(layers)[:, None] * 4 // layers
    parameters = (64 << stage) ** 2 * random.choice([1, 4, 9], one_each)
    operations = parameters * (56 >> stage) ** 2
    weight_loss = random.lognormal(0, 1.2, one_each) * 3.0**-weight_bits
    activation_loss = random.lognormal(0, 1.0, one_each) * 3.0**-activation_bits
    loss = (weight_loss + activation_loss) * random.lognormal(0, 0.1, weight_loss.shape)
    memory = parameters * weight_bits // 8
    # The hardware multiplies 4 or 8 bits at a time, and must also fetch the weights.
    lanes = np.where(weight_bits <= 4, 4, 8) * activation_bits
    latency = np.ceil((operations * lanes / 3e6 + memory / 4e3) * random.lognormal(0, 0.05, memory.shape))
    budget = {"weight": memory, "capacity": int(0.47 * memory[:, -1].sum())}
    arrays = Arrays({"value": loss.round(7), "minimize": True, **budget})
    return arrays.subject_to(latency, name="latency", at_most=int(0.48 * latency[:, -1].sum()))


def capped(family: Family, groups: int, seed: int) -> Arrays:
    """A family of the paper, in which at most 5 groups in 12 may take an upgrade."""
    arrays = Arrays.of(knapcert.generate(family, groups=groups, seed=seed))
    upgrades = np.ones(arrays.arguments["value"].shape, dtype=int)
    upgrades[:, 0] = 0
    return arrays.subject_to(upgrades, name="upgrades", at_most=groups * 5 // 12)


def second_budget(family: Family, groups: int, seed: int) -> Arrays:
    """A family of the paper, whose upgrades also take hours, loosely in step with their effort."""
    arrays = Arrays.of(knapcert.generate(family, groups=groups, seed=seed))
    weight = arrays.arguments["weight"]
    random = np.random.default_rng([seed, groups])
    effort = weight - weight[:, :1]
    hours = (effort * random.lognormal(0, 0.5, (groups, 1)) * random.lognormal(0, 0.2, weight.shape)).round(2)
    return arrays.subject_to(hours, name="hours", at_most=3 * groups)


MODELS: dict[str, Callable[[int, int], Arrays]] = {
    "shop_cap": shops.shop_cap,
    "shop_budgets": shops.shop_budgets,
    "shop_tiers": shops.shop_tiers,
    "shop_floor": shops.shop_floor,
    "shop_segments": shops.shop_segments,
    "line_up": line_up,
    "bit_widths": bit_widths,
    **{f"{family}_capped": partial(capped, family) for family in PAPER_FAMILIES},
    **{f"{family}_hours": partial(second_budget, family) for family in PAPER_FAMILIES},
    **{f"uncertain_{sums}": partial(shops.shop_uncertain, sums=sums) for sums in range(1, 7)},
}
