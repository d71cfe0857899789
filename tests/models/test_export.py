import csv
import json
import re
from itertools import product

import highspy
import pytest

import knapcert as library
from tests.cli.commands import EXAMPLES, MODEL, TABLE, knapcert, written

ODD_LABELS = ["e1", "a b", "a_b", "End\n*x", "\\", "=1+1", "Γ😀", "long " * 200]


def highs_optimum(path):
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    values = zip(highs.getLp().col_names_, highs.getSolution().col_value, strict=True)
    return highs.getObjectiveValue(), [name for name, value in values if value > 0.5 and name[0] == "x"]


@pytest.mark.parametrize(("name", "gamma"), [("model.mps", "1.5"), ("model.lp", "2.5"), ("model.mps.gz", "0")])
@pytest.mark.parametrize(
    ("minimize", "at_least", "at_most_one", "uncertain"), list(product(*[(False, True)] * 3, ("weight", "value")))
)
def test_highs_finds_our_optimum(tmp_path, name, gamma, minimize, at_least, at_most_one, uncertain):
    problem = library.Problem.from_arrays(
        [[4.5, -2, 9], [7, 1], [-3, 8, 2], [6]],
        [[3, -1, 7], [6, 2.25], [1, 8, 4], [2]],
        [[1, 0, 2.5], [2, 0.5], [0, 3, 1], [0]],
        capacity=13,
        gamma=gamma,
        minimize=minimize,
        at_least=at_least,
        at_most_one=at_most_one,
        uncertain=uncertain,
    )
    library.write_model(problem, tmp_path / name)
    assert highs_optimum(tmp_path / name)[0] == pytest.approx(float(library.solve(problem).value), abs=1e-5)


@pytest.mark.parametrize("name", ["model.mps", "model.lp"])
def test_names_are_safe_and_lead_back_to_the_labels(tmp_path, name):
    count, path = len(ODD_LABELS), tmp_path / name
    problem = library.Problem.from_arrays(
        range(count), [0] * count, group=ODD_LABELS[:2] * 4, option=ODD_LABELS, capacity=0
    )
    variables = library.write_model(problem, path)
    assert all(re.fullmatch(r"x[0-9]\w{0,40}", variable, re.ASCII) for variable in variables)
    assert dict(variables[variable] for variable in highs_optimum(path)[1]) == dict(library.solve(problem).selection)
    text = path.read_text(encoding="ascii")
    assert max(map(len, text.splitlines())) <= 255
    comments = re.findall(r"(?m)^[*\\] (x\w+) (.*)", re.sub(r"\n[*\\] \+ ", "", text))
    assert {variable: tuple(json.loads(pick)) for variable, pick in comments} == variables


@pytest.mark.parametrize("name", ["model.mps", "model.lp"])
def test_doubles_survive_a_round_trip(tmp_path, name):
    problem = library.Problem.from_arrays([0.1 + 0.2, -1e-13], [1e-13, 1e22], capacity=1 / 3)
    library.write_model(problem, tmp_path / name)
    back = library.read_model(tmp_path / name)
    assert (back.capacity, back.at_most_one, back.minimize) == (problem.capacity, True, False)
    assert back.table.value.fractions() == problem.table.value.fractions()
    assert back.table.weight.fractions() == problem.table.weight.fractions()


def test_the_command_writes_the_names(tmp_path):
    table, model, names = written(tmp_path / "table.csv", TABLE), tmp_path / "model.lp", tmp_path / "names.csv"
    done = knapcert("export", table, *MODEL, "-o", model, "--names", names, "--json")
    labels = {variable: pick for variable, *pick in list(csv.reader(names.read_text().splitlines()))[1:]}
    assert done.json == {"variables": labels, "warnings": []}
    value, chosen = highs_optimum(model)
    assert (round(value, 6), [labels[variable] for variable in chosen]) == (12, [["a", "big"], ["b", "small"]])


def test_price_menus_are_exported(tmp_path):
    menus = [EXAMPLES / "cafe-prices.csv", "--column", "demand=Units a week", "--target-ratio", "0.95", "--gamma", "2"]
    assert knapcert("export", *menus, "-o", tmp_path / "menus.mps").code == 0
    revenue = float(knapcert("price", *menus, "--json").json["value"])
    assert highs_optimum(tmp_path / "menus.mps")[0] == pytest.approx(revenue)


def test_what_cannot_be_exported_is_refused(tmp_path):
    knapcert("export", "absent.csv", "-o", tmp_path / "model.txt").refused(".mps or .lp")
    huge = written(tmp_path / "huge.csv", "value,weight\n1e400,1\n")
    knapcert("export", huge, "--capacity", "1", "-o", tmp_path / "model.lp").refused("rescale")
    assert not (tmp_path / "model.lp").exists()
