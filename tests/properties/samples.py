"""Shorthands that the property tests share."""

from hypothesis import given, seed, settings

from knapcert.testing import Instance

BATCH = 50


def instance_of(groups, capacity, gamma=0, **variants):
    """An option is (value, weight) or (value, weight, deviation)."""
    options = [[(*option, 0)[:3] for option in group] for group in groups]
    return Instance(groups=options, capacity=capacity, gamma=gamma, **variants)


def drawn(strategy, count=3000):
    """Examples of a strategy, in short batches, so that a test which has seen enough pays for no more.

    Hypothesis also draws on the constants in the source, so any edit may change them. A test must not count on luck.
    """
    examples = []

    @settings(max_examples=BATCH)
    @given(strategy)
    def collect(example):
        examples.append(example)

    for batch in range(count // BATCH):
        examples.clear()
        seed(batch)(collect)()
        yield from examples


def never_drawn(strategy, kinds):
    """The names of the `kinds` whose test no example meets."""
    for example in drawn(strategy):
        kinds = {name: is_one for name, is_one in kinds.items() if not is_one(example)}
        if not kinds:
            break
    return list(kinds)
