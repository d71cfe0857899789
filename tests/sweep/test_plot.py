from dataclasses import replace
from fractions import Fraction
from xml.etree import ElementTree

import pytest

import knapcert
from knapcert.files.tables.reading import read_table


@pytest.fixture
def servers(pytestconfig):
    return read_table(pytestconfig.rootpath / "examples" / "servers.csv", capacity=60, gamma=0)


def texts(path):
    return {"".join(node.itertext()) for node in ElementTree.parse(path).iterfind(".//{*}text")}


def test_it_shows_value_and_risk_in_the_order_of_gamma(servers):
    frontier = knapcert.sweep(servers, [4, 0, 2])
    value_axes, risk_axes = knapcert.plot_frontier(frontier).axes
    points = [frontier.points[index] for index in (1, 2, 0)]
    assert value_axes.lines[0].get_xydata().tolist() == [[point.gamma, float(point.value)] for point in points]
    assert risk_axes.lines[0].get_xydata().tolist() == [[point.gamma, point.risk] for point in points]


@pytest.mark.parametrize(("name", "start"), [("plot.PNG", b"\x89PNG"), ("plot.svg", b"<?xml")])
def test_the_same_frontier_gives_the_same_bytes(servers, tmp_path, name, start):
    frontier, path = knapcert.sweep(servers), tmp_path / name
    knapcert.plot_frontier(frontier, path)
    first = path.read_bytes()
    knapcert.plot_frontier(frontier, path)
    assert first.startswith(start)
    assert path.read_bytes() == first


def test_a_title_stays_text(servers, tmp_path):
    title = r"$\frac{1$ <script>&amp; $x^2$ 東京"
    knapcert.plot_frontier(knapcert.sweep(servers), tmp_path / "plot.svg", title=title)
    assert {title, "every deviation is covered"} <= texts(tmp_path / "plot.svg")


@pytest.mark.parametrize("capacity", [1, 27])
def test_infeasible_points_are_marked(servers, tmp_path, capacity):
    knapcert.plot_frontier(knapcert.sweep(replace(servers, capacity=Fraction(capacity))), tmp_path / "plot.svg")
    assert "infeasible" in texts(tmp_path / "plot.svg")


@pytest.mark.parametrize("value", ["0", "1e-320", "1e-400"])
def test_there_is_no_loss_in_per_cent_of_next_to_nothing(tmp_path, value):
    frontier = knapcert.sweep(knapcert.Problem.from_arrays([value], [1], capacity=1), [0])
    knapcert.plot_frontier(frontier, tmp_path / "plot.svg")
    assert "Loss against Γ = 0" not in texts(tmp_path / "plot.svg")


def test_a_value_beyond_doubles_is_refused(tmp_path):
    frontier = knapcert.sweep(knapcert.Problem.from_arrays(["1e400"], [1], capacity=1), [0])
    with pytest.raises(knapcert.InputError, match="rescale"):
        knapcert.plot_frontier(frontier, tmp_path / "plot.svg")
