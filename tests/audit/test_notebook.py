"""What each kind of answer offers to a notebook."""

import io
import json

import pandas
import polars
import pytest

import knapcert
from tests.cli import commands
from tests.pricing.test_command import MENUS

MARKUP = "<b>$1$</b>"
TABLE = commands.TABLE.replace("\na,", f"\n{MARKUP},")
PLAN = {MARKUP: "small", "b": "small"}


def problem():
    return knapcert.read_table(io.StringIO(TABLE), capacity=9, gamma=1)


ANSWERS = {
    "solve": (lambda: knapcert.solve(problem()), ()),
    "audit": (lambda: knapcert.audit(problem(), PLAN), ("--plan", "plan.json")),
    "what-if": (lambda: knapcert.what_if(problem(), forbid={MARKUP: "big"}), ("--forbid", f"{MARKUP}=big")),
    "best": (lambda: knapcert.best_plans(problem()), ()),
    "sweep": (lambda: knapcert.sweep(problem(), [1]), ()),
    "price": (lambda: knapcert.price(io.StringIO(MENUS), target_ratio="0.8", gamma=1), ()),
}


@pytest.mark.parametrize("command", ANSWERS)
def test_an_answer_has_what_its_command_gives(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    commands.written(tmp_path / "in.csv", MENUS if command == "price" else TABLE)
    commands.written(tmp_path / "plan.json", json.dumps(PLAN))
    model = ("--target-ratio", "0.8", "--gamma", "1") if command == "price" else commands.MODEL
    make, options = ANSWERS[command]
    answer, printed = make(), commands.knapcert(command, "in.csv", *model, *options, "-o", "out.csv", "--json")
    assert json.loads(json.dumps(answer.to_dict())) == printed.json
    saved = pandas.read_csv("out.csv").dropna(axis=1)
    pandas.testing.assert_frame_equal(answer.to_frame().dropna(axis=1), saved, check_dtype=False)
    assert answer.to_frame("polars").height == len(saved)
    assert len(repr(answer)) < 120
    page = answer._repr_html_()
    assert "<table>" in page
    assert "<b>" not in page
    assert "$1$" not in page


def test_a_plan_of_many_prices_has_a_short_repr_and_a_short_view():
    rows = "".join(f"p{number},{price},1.23456789012345,0,2\n" for number in range(500) for price in (1.1, 2.1))
    plan = knapcert.price(io.StringIO(MENUS.partition("\n")[0] + "\n" + rows), target_ratio=1, gamma=0)
    assert repr(plan) == "PricePlan(status='optimal', value=~1296.2963, target_ratio=1, worst_ratio=1.05, changed=500)"
    assert len(plan._repr_html_()) < 5000


def test_a_plot_needs_no_path():
    figure = knapcert.plot_frontier(knapcert.sweep(problem(), capacities="5:9"))
    assert list(figure.axes[0].lines[0].get_ydata()) == [7, 7, 7, 9, 12]
    assert figure._repr_png_().startswith(b"\x89PNG")


@pytest.mark.parametrize("library", [pandas, polars])
def test_picks_frame_takes_a_frame_that_was_sorted_anew(library):
    frame = library.read_csv(io.StringIO(commands.TABLE))
    result = knapcert.solve(knapcert.read_frame(frame, capacity=9, gamma=1))
    turned = frame.sort_values("value").reset_index(drop=True) if library is pandas else frame.sort("value")
    assert list(knapcert.picks_frame(turned, result)["value"]) == [4, 8]
    with pytest.raises(knapcert.InputError, match="does not match"):
        knapcert.picks_frame(turned[:2], result)
