"""What the commands say about a model with several constraints."""

import csv
import itertools
import warnings
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import knapcert as library
from tests.cli.commands import knapcert, written

TABLE = """group,option,team,value,money,hours,risk
a,small,red,3,2,1,1
a,big,red,8,5,4,2
b,small,blue,4,2,1,1
b,big,blue,6,4,3,3
c,small,blue,1,1,1,0
c,big,blue,5,3,2,1
"""


@pytest.fixture
def shop(tmp_path):
    return written(tmp_path / "shop.csv", TABLE)


def stating(*rules):
    return [part for rule in rules for part in ("--subject-to", rule)]


def test_the_summary_has_each_use_rule_and_worst_case(shop):
    rules = stating("money <= 12 deviation risk gamma 1", "hours <= 20 deviation 50% gamma 1.5", "a=big excludes b=big")
    done = knapcert("solve", shop, *rules)
    assert (done.code, done.err) == (0, "")
    assert done.out.splitlines() == [
        "Model        6 options in 3 groups; one pick from each; gamma 1 on 'money', 1.5 on 'hours'",
        "             Read as options in groups: group, option, value, money, hours, risk",
        "             Left out: the column 'team'",
        "Status       optimal",
        "Value        17",
        "Bounds       both 17 (gap 0)",
        "Constraints  2, of which 1 binds",
        "               money: 10 nominal, 12 in the worst case; at most 12 (binds)",
        "               hours: 7 nominal, 9.5 in the worst case; at most 20 (10.5 to spare)",
        "Rules        1 on picks, kept",
        "               a=big excludes b=big",
        "Picks        3 of 3 groups",
        "               a: big",
        "               b: small",
        "               c: big",
        "Worst case   the total of 'money' rises by 2 through 1 pick (gamma 1)",
        "               a: big, by 2",
        "Worst case   the total of 'hours' rises by 2.5 through 2 picks (gamma 1.5)",
        "               a: big, by 2",
        "               c: big, by 0.5 of 1",
    ]


def test_the_json_has_each_worst_case_and_is_what_python_has(shop):
    rules = ["money <= 12 deviation risk gamma 1", "hours >= 5 deviation 50% gamma 1"]
    answer = knapcert("solve", shop, *stating(*rules), "--json").json
    uses = [[use[key] for key in ("name", "nominal", "worst", "deviating")] for use in answer["constraints"]]
    assert uses == [["money", "10", "12", {"a": "1"}], ["hours", "7", "5", {"a": "1"}]]
    assert answer == library.solve(library.read_table(shop, constraints=rules)).to_dict()


def test_the_picks_have_one_column_for_each_sum_and_serve_as_a_start(shop, tmp_path):
    picks = tmp_path / "picks.csv"
    rules = stating("money per team <= 5", "count where option=big <= 2")
    knapcert("solve", shop, *rules, "--forbid", "b=big", "-o", picks)
    assert list(csv.reader(picks.read_text(encoding="utf-8-sig").splitlines())) == [
        ["group", "option", "value", "money"],
        ["a", "big", "8", "5"],
        ["b", "small", "4", "2"],
        ["c", "big", "5", "3"],
    ]
    answer = knapcert("solve", shop, *stating("hours <= 7", "money <= 10"), "--start", picks, "--json").json
    assert (answer["value"], answer["warnings"]) == ("17", [])


def test_an_infeasible_start_is_reported(shop, tmp_path):
    start = written(tmp_path / "start.csv", "group,option\na,big\nb,big\nc,big\n")
    arguments = ["solve", shop, *stating("money <= 11.999999999", "hours <= 9"), "--start", start]
    answer = knapcert(*arguments, "--json").json
    (warning,) = answer["warnings"]
    assert "--start is infeasible" in warning
    assert "breaks 'money' by 1e-9." in warning
    assert answer["value"] == "17"
    knapcert(*arguments, "--strict").refused("--start is infeasible")


def test_python_is_told_of_an_infeasible_start_in_its_own_terms():
    problem = library.Problem.from_arrays([[3, 8]], [[2, 5]], capacity=4)
    with pytest.warns(library.KnapcertWarning, match="^start is infeasible.*'capacity' by 1") as caught:
        result = library.solve(problem, start=[1])
    assert (result.value, result.warnings, caught[0].filename) == (3, [str(caught[0].message)], __file__)
    with warnings.catch_warnings(action="error"):
        assert library.solve(problem, start=[0]).warnings == []


def test_an_infeasible_model_names_its_conflict_and_the_way_out(shop):
    rules = stating("count where option=big <= 2", "money <= 6", "hours >= 6", "value >= 1")
    done = knapcert("solve", shop, *rules, "--check")
    assert done.code == 1
    assert done.out.splitlines()[3:] == [
        "Status       infeasible: no selection meets all 4 constraints",
        "Conflict     no selection meets these 2 together; drop any one, and the others can be met",
        "               money: at most 6",
        "               hours: at least 6",
        "Would do     at most 8 for 'money', in place of 6",
        "             or at least 3 for 'hours', in place of 6",
        "Check        verified by knapcheck",
    ]
    answer = knapcert("solve", shop, *rules, "--json").json
    assert answer["conflict"] == {"constraints": ["money", "hours"], "minimal": True}
    assert [remedy["needed"] for remedy in answer["remedies"]] == ["8", "3"]


def test_a_rule_with_many_limits_hides_no_other(tmp_path):
    rows = [f"g{group},{size},{size},{size}" for group in range(15) for size in (1, 2)]
    table = written(tmp_path / "many.csv", "\n".join(["group,option,value,cost", *rows]))
    rules = stating("cost per group <= 1", "count <= 99")
    assert "count: 15; at most 99 (84 to spare)" in knapcert("solve", table, *rules).out
    conflict = knapcert("solve", table, *rules, *stating("value >= 16")).out
    assert "no selection meets these 16 together; drop any one" in conflict
    assert "value: at least 16" in conflict


@settings(max_examples=40)
@given(st.integers(0, 2**32))
def test_a_conflict_is_infeasible_and_needs_each_member(seed):
    random = np.random.default_rng(seed)
    terms = random.integers(-4, 5, size=(6, 3, 2))
    limits = random.integers(-4, 3, size=6)
    problem = library.Problem.from_arrays(random.integers(0, 9, size=(3, 2)))
    for number in range(6):
        problem = problem.subject_to(terms[number], at_most=limits[number], name=str(number))
    kept = [terms[:, range(3), plan].sum(axis=1) <= limits for plan in itertools.product(range(2), repeat=3)]

    def can_be_met(numbers):
        return any(row[numbers].all() for row in kept)

    conflict = library.solve(problem).conflict
    assert (conflict is None) == can_be_met(list(range(6)))
    if conflict is not None:
        numbers = list(map(int, conflict.constraints))
        assert conflict.minimal
        assert not can_be_met(numbers)
        assert all(can_be_met([other for other in numbers if other != number]) for number in numbers)


def test_a_stop_with_no_plan_is_unknown_and_writes_nothing(tmp_path):
    random = np.random.default_rng(1)
    terms = random.integers(1, 10**6, size=(40, 3))
    rows = [f"i{number},1,{','.join(map(str, row))}" for number, row in enumerate(terms)]
    table = written(tmp_path / "split.csv", "\n".join(["option,value,x,y,z", *rows]))
    rules = stating(*(f"{name} = {total}" for name, total in zip("xyz", terms[::2].sum(axis=0), strict=True)))
    certificate = tmp_path / "plan.json"
    done = knapcert("solve", table, *rules, "--time-limit", "0", "--certificate", certificate, "--json")
    assert (done.code, done.json["status"], done.json["stopped"]) == (1, "unknown", "time_limit")
    assert "nothing was written" in done.err
    assert not certificate.exists()


@pytest.mark.parametrize("option", ["--output", "--certificate"])
def test_a_file_of_constraints_or_a_start_is_never_overwritten(shop, tmp_path, option):
    rules = written(tmp_path / "rules.toml", "[[constraint]]\nat_most = 3\n")
    start = written(tmp_path / "start.csv", "group,option\na,big\nb,big\nc,big\n")
    for path in (rules, start):
        knapcert("solve", shop, "--constraints", rules, "--start", start, option, path).refused("is also an input")


@pytest.mark.parametrize("rule", ["count where option=big <= 30%", "10% <= count <= 2"])
def test_a_share_of_the_picks_is_not_taken_for_a_fraction_of_one(shop, rule):
    knapcert("solve", shop, "--subject-to", rule).refused("a number of picks", "0%")
    with pytest.raises(library.InputError, match="a number of picks"):
        library.Constraint(per="team", at_most={"red": "30%"})


def written_by_solve(table, certificate):
    return knapcert("solve", table, "--capacity", "1", "--certificate", certificate, "--json").json["warnings"]


def written_by_python(table, certificate):
    with pytest.warns(library.KnapcertWarning) as caught:
        library.solve(library.read_table(table, capacity=1)).certificate().write(certificate)
    return [str(each.message) for each in caught]


def written_by_batch(table, certificate):
    manifest = written(table.with_name("jobs.csv"), f"table,capacity\n{table.name},1\n")
    runs = [knapcert("batch", manifest, "--out", certificate.parent, "--workers", "1", "--strict") for _ in range(2)]
    assert [(run.code, "Skipped" in run.out) for run in runs] == [(0, False), (0, True)]
    return [row["warnings"] for row in csv.DictReader(certificate.with_name("summary.csv").read_text().splitlines())]


@pytest.mark.parametrize("write", [written_by_solve, written_by_python, written_by_batch])
def test_a_certificate_over_the_default_limits_comes_with_its_flags(tmp_path, write):
    # Their common denominator has about 45,000 bits.
    rows = [f"i{number},1/{10**900 + number},1" for number in range(15)]
    table = written(tmp_path / "long.csv", "\n".join(["option,value,weight", *rows]))
    certificate = tmp_path / "long.certificate.json"
    (warning,) = write(table, certificate)
    flags = [word for word in warning.split() if word.startswith("--max-")]
    assert knapcert("check", certificate).code != 0
    assert knapcert("check", certificate, *flags).code == 0


def test_a_long_value_is_rounded_in_the_headline_only(tmp_path):
    value = "1.2345678901234567890123456789"
    table = written(tmp_path / "long.csv", f"option,value,weight\na,{value},1\n")
    lines = knapcert("solve", table, "--capacity", "1").out.splitlines()
    assert lines[3:5] == ["Value        about 1.2345679", f"Bounds       both {value} (gap 0)"]
    assert Fraction(knapcert("solve", table, "--capacity", "1", "--json").json["value"]) == Fraction(value)


def test_export_and_check_say_what_was_read(shop, tmp_path):
    rules, certificate = stating("money <= 10", "hours <= 7"), tmp_path / "plan.json"
    model = knapcert("solve", shop, *rules, "--certificate", certificate).out.splitlines()[:3]
    assert knapcert("export", shop, *rules, "-o", tmp_path / "model.lp").out.splitlines()[:3] == model
    assert knapcert("check", certificate, "--against", shop, *rules).out.splitlines()[-3:] == model


WITH_COMMAS = "option;value;weight\ntent;5;900,5\nmug;1;0,5\n"


@pytest.mark.parametrize("limit", [("--capacity", "{}"), ("--subject-to", "weight <= {}")], ids=lambda limit: limit[0])
@pytest.mark.parametrize(
    ("table", "number", "flags", "value", "is_doubted"),
    [
        (WITH_COMMAS, "1.250", (), "1", True),
        (WITH_COMMAS, "1.250", ("--decimal", ","), "1", True),
        (WITH_COMMAS, "1,250", ("--decimal", ","), "1", False),
        (WITH_COMMAS, "1.25", (), "1", False),
        (WITH_COMMAS, "1.250,0", (), "6", False),
        (WITH_COMMAS.replace(",", "."), "1.250", (), "1", False),
        (WITH_COMMAS.replace(",", "."), "1,250", ("--decimal", "."), "6", False),
    ],
)
def test_a_typed_limit_that_the_table_would_read_otherwise(tmp_path, limit, table, number, flags, value, is_doubted):
    path = written(tmp_path / "bag.csv", table)
    answer = knapcert("solve", path, limit[0], limit[1].format(number), *flags, "--json").json
    assert answer["value"] == value
    advice = [text.partition(". ")[2] for text in answer["warnings"]]
    assert advice == (["Write 1250 if that is meant, or else 1.25"] if is_doubted else [])


@pytest.mark.parametrize(
    ("limits", "is_free"),
    [((), True), (("--capacity", "9"), False), (stating("Money <= 9"), False), (stating("weight <= 9"), False)],
)
def test_a_weight_that_nothing_limits_is_pointed_out(shop, limits, is_free):
    done = knapcert("solve", shop, "--column", "weight=money", *stating("hours <= 7"), *limits)
    assert (done.code, "no limit on the weight" in done.out) == (0, is_free)
