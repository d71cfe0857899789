"""The public instances, through the command line."""

import csv
import shlex
from fractions import Fraction

import pytest

from tests.cli.commands import knapcert

FILES = ("uk-promotions", "sdkp10", "idkp10", "pisinger", "monaci", "uk-price-menus", "knapsack", "jooken")


@pytest.fixture
def answers(shared_data, monkeypatch):
    monkeypatch.chdir(shared_data)
    return list(csv.DictReader((shared_data / "answers.csv").read_text().splitlines()))


def solved_and_checked(row, certificate, *limits):
    options = shlex.split(row["arguments"])
    answer = knapcert(
        row.get("command", "solve"), row["file"], *options, *limits, "--certificate", certificate, "--json"
    ).json
    verdict = knapcert("check", certificate, "--against", row["file"], *options, "--json").json
    assert (verdict["verified"], verdict["matches"]) == (True, True), verdict["message"]
    assert (Fraction(verdict["lower"]), Fraction(verdict["upper"])) == (
        Fraction(answer["lower"]),
        Fraction(answer["upper"]),
    )
    return answer


def test_no_row_is_left_out(answers):
    assert {next((name for name in FILES if row["file"].startswith(name)), row["file"]) for row in answers} == {*FILES}


@pytest.mark.parametrize("name", FILES[:-1])
def test_the_optimum_is_found_and_verified(answers, tmp_path, name):
    for row in answers:
        if row["file"].startswith(name):
            answer = solved_and_checked(row, tmp_path / "plan.json")
            assert (answer["status"], answer["value"]) == ("optimal", row["optimum"])


def test_a_time_limit_gives_verified_bounds_around_a_hard_optimum(answers, tmp_path):
    (row,) = (row for row in answers if row["file"].startswith("jooken"))
    answer = solved_and_checked(row, tmp_path / "plan.json", "--time-limit", "0.5")
    assert (answer["status"], answer["stopped"]) == ("feasible", "time_limit")
    assert Fraction(answer["lower"]) <= int(row["optimum"]) <= Fraction(answer["upper"])


@pytest.mark.parametrize("name", ["uk-shop", "p0033", "lseu", "mod008", "mknapcb1", "khan"])
def test_several_constraints_are_proved_and_are_about_the_file(shared_data, monkeypatch, tmp_path, name):
    monkeypatch.chdir(shared_data / "several")
    listed = csv.DictReader((shared_data / "several" / "answers.csv").read_text().splitlines())
    rows = [row for row in listed if row["file"].startswith(name)]
    answers = [solved_and_checked(row, tmp_path / "plan.json") for row in rows]
    assert rows
    assert [(each["status"], each["value"]) for each in answers] == [("optimal", row["optimum"]) for row in rows]
