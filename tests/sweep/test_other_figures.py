"""Sweeps of the capacity, of a named constraint and of the target ratio, and the choice by risk."""

import pytest

from tests.cli.commands import EXAMPLES, knapcert, written
from tests.pricing.test_command import MENUS

SERVERS = EXAMPLES / "servers.csv"
RULE = '[[constraint]]\nname = "load"\nsum = "weight"\nat_most = {limit}\ndeviation = "deviation"\ngamma = {gamma}\n'
CAP = ("--subject-to", "count where option=huge <= 1")


def values(found, key):
    return {point[key]: point["value"] for point in found.json["points"]}


def alone(*options):
    return knapcert("solve", SERVERS, *options, "--json").json["value"]


def test_the_capacity(tmp_path):
    found = knapcert("sweep", SERVERS, "--capacity", "55:57", "--gamma", "2", "--certificates", tmp_path, "--json")
    assert values(found, "capacity") == {each: alone("--capacity", each, "--gamma", "2") for each in ("55", "56", "57")}
    against = ("--against", SERVERS, "--capacity", "56", "--gamma", "2")
    assert knapcert("check", tmp_path / "capacity-56.json", *against).code == 0


@pytest.mark.parametrize(
    ("capacity", "gamma", "capacities", "doubts"),
    [
        ("55,60,65", "1", ["55", "60", "65"], 0),
        ("55, 60", "1", ["55", "60"], 0),
        ("55,60", "1", ["55", "60"], 1),
        ("100,200,300", "1", ["100", "200", "300"], 1),
        ("55,5", "1:2", [None, None], 0),
    ],
)
def test_a_comma_in_the_capacity(capacity, gamma, capacities, doubts):
    found = knapcert("sweep", SERVERS, "--capacity", capacity, "--gamma", gamma, "--json").json
    assert [point.get("capacity") for point in found["points"]] == capacities
    assert len(found["warnings"]) == doubts


def test_the_limit_and_the_gamma_of_a_named_constraint(tmp_path):
    def rules(limit=60, gamma=2):
        return ("--constraints", written(tmp_path / "rules.toml", RULE.format(limit=limit, gamma=gamma)), *CAP)

    found = knapcert("sweep", SERVERS, *rules(), "--limit", "load=20,50", "--check", "--json")
    assert values(found, "limit") == {"20": None, "50": alone(*rules(limit=50))}
    found = knapcert("sweep", SERVERS, *rules(), "--gamma-of", "load=0.5,4", "--check", "--json")
    assert values(found, "gamma") == {gamma: alone(*rules(gamma=gamma)) for gamma in ("0.5", "4")}
    knapcert("sweep", SERVERS, *rules(), "--limit", "laod=1:2").refused("did you mean 'load'")


def test_the_target_ratio(tmp_path):
    menus = written(tmp_path / "menus.csv", MENUS)
    found = knapcert("sweep", menus, "--target-ratio", "70%:110%:20%", "--gamma", "1", "--check", "--json")
    assert values(found, "target_ratio") == {"0.7": "214", "0.9": "184", "1.1": None}


def test_the_best_point_within_a_risk(tmp_path):
    model, picks = (SERVERS, "--capacity", "60"), tmp_path / "picks.csv"
    found = knapcert("sweep", *model, "--max-risk", "5%", "--chosen", picks, "--json").json
    safe = [point for point in found["points"] if point["risk"] <= 0.05]
    assert 0 < len(safe) < len(found["points"])
    assert float(found["chosen"]["value"]) == max(float(point["value"]) for point in safe)
    audited = knapcert("audit", *model, "--gamma", found["chosen"]["gamma"], "--plan", picks, "--json").json
    assert (audited["risk"], audited["simulated_risk"]) == (found["chosen"]["risk"], found["chosen"]["simulated_risk"])
    assert knapcert("sweep", *model, "--gamma", "0:1", "--max-risk", "5%").code == 1


def test_the_summary_names_the_gammas_that_it_tried():
    assert "gamma from 1 to 3" in knapcert("sweep", SERVERS, "--capacity", "60", "--gamma", "1:3").out


@pytest.mark.parametrize(
    ("options", "phrase"),
    [
        (("--capacity", "55:65", "--gamma", "0:2"), "moves one figure"),
        (("--capacity", "55,650"), "write 55.65 or 55650 for one number"),
        (("--capacity", "60", "--gamma", "1", "--limit", "0:3"), "NAME=LIST"),
        (("--capacity", "60", "--max-risk", "5"), "0.05 or 5%"),
    ],
)
def test_an_unclear_request_is_refused(options, phrase):
    knapcert("sweep", SERVERS, *options).refused(phrase)
