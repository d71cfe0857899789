"""Long text is split and parsed in bulk. That must give just what the `csv` module and `float` give."""

import random
from fractions import Fraction

import numpy as np
import pytest

import knapcert
from knapcert.files.tables.grids import delimited, splitting
from knapcert.model.column import Column
from knapcert.support.doubts import collecting_warnings
from tests.files.saving import FORMS, TABLE, read, rows_of, text
from tests.files.test_shapes import SHAPES

LABELS = ["a", "b", "é", " c", "d ", "\xa0e", '"f"', '"g,;h"', '"i""j"', 'k"', '"l\nm"', '" n "', '""', "", "Total"]
NUMBERS = ["1", "20", "0.5", "1.250", "-3", "1e3", "007", '"4"', '"1,5"', " 6", "5%", "", "0.1234567890123456789", "x"]


def outcome(content):
    try:
        with collecting_warnings():
            problem = read(content)
    except knapcert.InputError as error:
        return str(error)
    return rows_of(problem), problem.origin, problem.table.value.joined()


@pytest.fixture
def both_ways(monkeypatch):
    """The outcome of each way, and whether the bulk way took the text on."""
    splits = []
    split_regular = splitting.split_regular
    monkeypatch.setattr(splitting, "split_regular", lambda *given: splits.append(split_regular(*given)) or splits[-1])
    monkeypatch.setattr(splitting, "_BLOCK", 30)

    def compare(content):
        splits.clear()
        monkeypatch.setattr(delimited, "BULK_CHARACTERS", 2**60)
        by_rows = outcome(content)
        monkeypatch.setattr(delimited, "BULK_CHARACTERS", 0)
        assert outcome(content) == by_rows, content
        return any(splits)

    return compare


def test_every_form_and_shape(both_ways):
    rows = [[cell.replace('"', "") for cell in row] for row in TABLE]
    forms = [FORMS[name](rows) for name in FORMS if "xlsx" not in name and "parquet" not in name]
    wide = text([*row, *["x"] * 300] for row in rows)
    assert sum(map(both_ways, [*forms, wide, *(shape for shape in SHAPES.values() if isinstance(shape, str))])) > 50


def test_random_text(both_ways):
    draw = random.Random(1)

    def cell(choices):
        return draw.choice(choices if draw.random() < 0.2 else choices[:3])

    taken = 0
    for _ in range(500):
        delimiter, end = draw.choice(",;\t"), draw.choice(["\n", "\n", "\r\n", "\r"])
        rows = [[cell(LABELS), cell(NUMBERS), cell(NUMBERS), cell(LABELS)] for _ in range(draw.randint(0, 5))]
        lines = [delimiter.join(row[: draw.choice([4] * 30 + [0, 3])]) for row in rows]
        header = delimiter.join(["group", "value", "weight", "note"])
        taken += both_ways(end.join([header, *lines]) + end * draw.randint(0, 2))
    assert taken > 150


def test_plain_numbers_round_as_float_does():
    draw = random.Random(2)
    halfway = [str(2**power + 2 ** (power - 53) + step) for power in (53, 62, 63, 64, 90) for step in (-1, 0, 1)]
    decimals = [f"{draw.randrange(10**20)}.{draw.randrange(10**30)}e{draw.randint(-99, 99)}" for _ in range(2000)]
    texts = [*halfway, *(f"-{text}" for text in halfway), *decimals, "0.0", "1E+05"]
    column = Column.from_plain("\n".join(texts), texts)
    assert np.array_equal(column.doubles, list(map(float, texts)))
    assert column.fractions() == list(map(Fraction, texts))


@pytest.mark.parametrize("odd", ["", "01", "+1", "1.", ".5", "1e", "1-2", "1e400", "1E-400", "1" * 101, "1\n2", "1,2"])
def test_other_numbers_are_not_plain(odd):
    assert Column.from_plain(odd, [odd]) is None
    assert Column.from_plain(f"1\n{odd}", ["1", odd]) is None


@pytest.mark.parametrize("count", [2**13, 2**13 + 1, 2**13 + 2, 2**14 + 2])
def test_plain_numbers_across_blocks(count):
    texts = [f"{number}.5" for number in range(count)]
    assert Column.from_plain("\n".join(texts), texts).doubles.tolist() == list(map(float, texts))
    texts[-1] = ""
    assert Column.from_plain("\n".join(texts), texts) is None
