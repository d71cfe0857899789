import io
import shlex
from fractions import Fraction
from typing import get_args

import numpy as np
import pytest

import knapcert
from knapcert.cli.main import run
from knapcert.generators.families import PAPER_FAMILIES, portfolio
from knapcert.generators.names import StandardClass
from knapcert.loading import read_problem

FAMILIES = [*PAPER_FAMILIES, "irregular", "pricing"]


def numbers(problem):
    table = problem.table
    columns = [column.fractions() for column in (table.value, table.weight, table.deviation)]
    return problem.capacity, problem.gamma, table.sizes.tolist(), columns


def read_as_advised(advice, source=None):
    """The problem that the printed command would solve."""
    _, verb, name, *words = shlex.split(advice.splitlines()[-1])
    flags = {flag[2:].replace("-", "_"): text for flag, text in zip(words[::2], words[1::2], strict=True)}
    assert verb == ("price" if "target_ratio" in flags else "solve")
    return read_problem(source or name, **flags)


@pytest.mark.parametrize("family", FAMILIES)
def test_the_seed_decides_the_problem(family):
    first, again, other = (numbers(knapcert.generate(family, groups=9, seed=seed)) for seed in (1, 1, 2))
    assert first == again
    assert first != other


@pytest.mark.parametrize(("family", "options"), [("near_tie", 6), ("pricing", 12)])
def test_defaults(family, options):
    problem = knapcert.generate(family, groups=24)
    assert (problem.capacity, problem.gamma, problem.table.sizes.tolist()) == (0, 4, [options] * 24)


def test_every_spelling_of_gamma_gives_the_same_instance():
    spellings = [None, 3, 3.0, "3.00", Fraction(3), np.int64(3)]
    first, *others = (numbers(knapcert.generate("near_tie", groups=9, gamma=gamma)) for gamma in spellings)
    assert all(other == first for other in others)


def test_irregular_instances_have_their_edge_conditions():
    problems = [knapcert.generate("irregular", groups=8, seed=seed) for seed in range(60)]
    assert {problem.gamma for problem in problems} == set(range(9))
    assert {int(size) for problem in problems for size in problem.table.sizes} == set(range(2, 11))
    table = problems[0].table
    assert table.value.doubles.min() < 0 < table.value.doubles.max()
    steps = np.diff(np.sort(table.deviation.doubles))
    assert (steps == 0).any()
    assert ((steps > 0) & (steps < 0.05)).any()


def test_a_portfolio_is_a_set_of_price_menus():
    menus = portfolio(groups=500, seed=3)
    assert (menus.price > 0).all()
    assert (menus.price % 10 == 9).all()
    assert (np.diff(menus.price) > 0).all()
    assert (np.diff(menus.demand) <= 0).all()
    assert (menus.price == menus.reference_price).any(axis=1).all()
    assert ((menus.demand_deviation >= 0) & (menus.demand_deviation <= menus.demand)).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"family": "dense"}, "family: 'dense' is not one of dense_frontier"),
        ({"groups": 0}, "groups: '0' is not a whole number from 1"),
        ({"groups": 2.5}, "groups: '2.5' is not a whole number"),
        ({"groups": True}, "groups: 'True' is not a whole number"),
        ({"options": 1}, "options: '1' is not a whole number from 2"),
        ({"groups": 10**8}, "exceed the limit"),
        ({"seed": -1}, "seed: '-1' is not a whole number from 0"),
        ({"gamma": -1}, "gamma: '-1' is negative"),
        ({"scale": 100}, "scale: the family near_tie has none"),
        ({"family": "binary_weak", "scale": 9}, "scale: '9' is not a whole number from 10"),
        ({"family": "binary_weak", "options": 3}, "options: the class binary_weak has items"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(knapcert.InputError, match=message):
        knapcert.generate(**{"family": "near_tie", "groups": 5, **arguments})


@pytest.mark.parametrize("name", ["a table.csv", "table.xlsx"])
@pytest.mark.parametrize("words", [[family] for family in FAMILIES] + [["pricing", "--menus"]], ids=" ".join)
def test_a_file_reads_back_exactly(words, name, tmp_path, capsys):
    assert run(["generate", *words, "--groups", "40", "--gamma", "2.5", "--seed", "7", "-o", str(tmp_path / name)]) == 0
    printed = capsys.readouterr()
    assert printed.out == ""
    assert numbers(read_as_advised(printed.err)) == numbers(knapcert.generate(words[0], groups=40, gamma=2.5, seed=7))


@pytest.mark.parametrize("groups", [1, 2000])
def test_standard_output_holds_only_the_table(groups, capsys):
    assert run(["generate", "irregular", "--groups", str(groups)]) == 0
    printed = capsys.readouterr()
    read = read_as_advised(printed.err, io.BytesIO(printed.out.encode()))
    assert numbers(read) == numbers(knapcert.generate("irregular", groups=groups))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--groups", "5", "--menus"], "--menus goes with the family pricing"),
        (["--groups", "0"], "groups: '0' is not a whole number"),
        (["--groups", "5", "--gamma", "many"], "gamma: 'many' is not a number"),
    ],
)
def test_a_bad_command_leaves_the_file_alone(words, message, tmp_path, capsys):
    (path := tmp_path / "table.csv").write_text("kept")
    assert run(["generate", "near_tie", *words, "-o", str(path)]) == 2
    assert message in capsys.readouterr().err
    assert path.read_text() == "kept"


@pytest.mark.parametrize("name", get_args(StandardClass))
def test_a_standard_class_reads_back_as_advised(name, capsys):
    assert run(["generate", name, "--groups", "12", "--scale", "500", "--seed", "3"]) == 0
    printed = capsys.readouterr()
    read = read_as_advised(printed.err, io.BytesIO(printed.out.encode()))
    made = knapcert.generate(name, groups=12, scale=500, seed=3)
    assert (numbers(read), read.at_most_one, read.uncertain) == (numbers(made), made.at_most_one, made.uncertain)
    assert numbers(made) != numbers(knapcert.generate(name, groups=12, scale=500, seed=4))


@pytest.mark.parametrize(
    ("name", "arguments", "optimum"),
    [
        ("binary_uncorrelated", {"groups": 1000}, 412756),
        ("choice_zigzag", {"groups": 100}, 67520),
        ("monaci_weak", {"groups": 5000, "scale": 100}, 169),
        ("gersing_proportional", {"groups": 100}, 177766),
        ("everyday_cents_rate", {"groups": 200}, Fraction(34977, 50)),
    ],
)
def test_the_classes_have_the_optima_that_other_solvers_found(name, arguments, optimum):
    assert knapcert.solve(knapcert.generate(name, seed=1, **arguments)).value == optimum
