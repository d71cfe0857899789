"""Model files and benchmark instances as people bring them, each with its right value."""

from fractions import Fraction
from pathlib import Path

import pytest

from knapcert import read_model
from knapcert.loading import read_problem
from knapcert.support.errors import InputError
from tests.cli.commands import knapcert, written
from tests.constraints.plans import feasible_plans

FILES = Path(__file__).parent / "files"
# One made-up problem in each format: the optimum takes the first item and the last.
MKNAP = "3 2 0\n10 7 8\n5 4 3\n1 6 2\n8 7\n"
INSTANCES = {
    "pairs": "3 8\n10 5\n7 4\n8 3\n",
    "pairs with a solution": "3 8\n10 5\n7 4\n8 3\n1 0 1\n",
    "jooken": "3\n0 10 5\n1 7 4\n2 8 3\n8\n",
    "pisinger": "made_up_1\nn 3\nc 8\nz 18\ntime 0.00\n1,10,5,1\n2,7,4,0\n3,8,3,1\n-----\n",
    "pisinger from a spreadsheet": '"a",,,\n"n 3",,,\n"c 8",,,\n"1","10","5","1"\n2,7,4,0\n3,8,3,1\n',
    "mknap": MKNAP,
    "counted mknap": f"1\n{MKNAP}",
    "mknap2": "2 3\n10 7 8\n8 7\n5 4 3\n1 6 2\n18\n",
    "khan": "2 2 2\n8 7\n1\n10 5 1\n7 4 6\n2\n8 3 2\n9 3 7\nSolutions follow\n",
}


@pytest.mark.parametrize(
    ("name", "flags", "value"),
    [
        ("no-sense.mps.gz", ["--maximize"], "16.5"),
        ("second-n-row.mps", [], "3"),
        ("constant.mps", [], "116.5"),
        ("second-budget.lp", [], "17"),
        ("cap-on-changes.lp", [], "14"),
        ("same-choice.lp", [], "17"),
        ("equality.lp", [], "17"),
        ("total-variable.lp", [], "18"),
        ("quantities.lp", [], "23"),
        ("count-and-capacity.txt", [], "21"),
        ("pisinger-block.csv", [], "21"),
    ],
)
def test_the_optimum_is_proved_and_is_about_the_file(tmp_path, name, flags, value):
    proof = tmp_path / "proof.json"
    answer = knapcert("solve", FILES / name, *flags, "--certificate", proof, "--json").json
    assert (answer["status"], answer["value"]) == ("optimal", value)
    assert knapcert("check", proof, "--against", FILES / name, *flags, "--json").json["matches"]


def test_a_model_with_no_sense_says_so():
    (warning,) = knapcert("solve", FILES / "no-sense.mps.gz", "--json").json["warnings"]
    assert "--maximize" in warning


@pytest.mark.parametrize("text", INSTANCES.values(), ids=INSTANCES)
def test_each_format_is_known_by_its_content(tmp_path, text):
    problem = read_problem(written(tmp_path / "instance", text))
    assert max(feasible_plans(problem).values()) == 18
    assert "budget" in problem.origin.lines()[0]


def test_one_of_several_instances_is_chosen(tmp_path):
    path = written(tmp_path / "two.txt", f"2\n{MKNAP}{MKNAP.replace('8 7', '4 7')}")
    assert read_problem(path, instance="2").capacity == read_model(path, instance=2).capacity == 4
    with pytest.raises(InputError, match="holds 2 problems; choose one with instance"):
        read_problem(path)


@pytest.mark.parametrize(
    ("text", "options", "phrase"),
    [
        ("3 8\n10 5\n7 4\n", {}, "cut off"),
        ("2 8\n10 5\n7 4\n8 3\n", {}, "line 4"),
        (MKNAP, {"capacity": 3}, "2 capacities"),
        (MKNAP, {"sheet": "a"}, "does not apply to a benchmark instance"),
    ],
)
def test_a_bad_instance(tmp_path, text, options, phrase):
    with pytest.raises(InputError, match=phrase):
        read_problem(written(tmp_path / "instance", text), **options)


def test_an_instance_takes_further_rules(tmp_path):
    path = written(tmp_path / "instance", MKNAP)
    assert max(feasible_plans(read_problem(path, forbid="3")).values()) == 10
    assert max(feasible_plans(read_problem(path, constraints="weight 2 <= 2")).values()) == 10


@pytest.mark.parametrize(
    ("text", "options", "value"),
    [
        # The first item and the last weigh 8 of 8, and the last two 7.
        (INSTANCES["pairs"], {"deviation_share": "25%"}, 15),
        (INSTANCES["pairs"], {"deviation_share": "26%"}, 10),
        (INSTANCES["pairs"], {"deviation_share": "10%", "uncertain": "value"}, 17),
        ("2 2 0\n3 4\n1 1\n5 5\n100 10\n", {"deviation_share": "1%"}, 4),
    ],
)
def test_an_instance_takes_deviations_as_a_share(tmp_path, text, options, value):
    path = written(tmp_path / "instance", text)
    assert max(feasible_plans(read_problem(path, gamma=1, **options)).values()) == value
    assert max(feasible_plans(read_model(path, gamma=1, **options)).values()) == value
    with pytest.raises(InputError, match="gamma is required"):
        read_problem(path, **options)


def test_a_model_takes_further_rules(tmp_path):
    rows = "one: a + b = 1\ncapacity: 2 a + b + c <= 3"
    path = written(tmp_path / "m.lp", f"Maximize\n5 a + b + 0.5 c\nSubject To\n{rows}\nBinary\na b c\nEnd\n")
    for options, value in [({"force": "b"}, "1.5"), ({"forbid": "c"}, "5"), ({"constraints": "c excludes a"}, "5")]:
        assert max(feasible_plans(read_problem(path, **options)).values()) == Fraction(value)
    with pytest.raises(InputError, match="no picks to count"):
        read_problem(path, constraints="count <= 1")
