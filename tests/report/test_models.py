"""Pages about several constraints, about the user's own file, and about prices."""

import io

import pytest

import knapcert
from knapcert.reports.gauge import gauge
from knapcert.reports.tree import outline
from tests.cli import commands
from tests.pricing.test_command import MENUS, TARGET, with_column
from tests.report.pages import MARKUP, words


def text_of(source, **options):
    return words(knapcert.report(source, **options).page.decode())


@pytest.fixture
def page(tmp_path):
    """The exit code and the words of `knapcert report`, for the certificate `plan.json`."""

    def made(*options):
        code = commands.knapcert("report", tmp_path / "plan.json", "-o", tmp_path / "page.html", *options).code
        return code, words((tmp_path / "page.html").read_text(encoding="utf-8"))

    return made


def several(hours=6):
    problem = knapcert.Problem.from_arrays([[3, 8], [4, 6]], deviation=[[0, 1], [2, 0]], gamma=1, uncertain="value")
    problem = problem.subject_to([[1, 3], [1, 4]], at_most=hours, deviation=[[1, 2], [0, 1]], gamma=1, name=MARKUP[0])
    return problem.subject_to([[0, 1], [0, 1]], at_least=0, at_most=2, name="upgrades")


def test_each_constraint_and_each_worst_case_is_shown():
    made = knapcert.report(knapcert.solve(several()))
    for expected in (
        "its worst-case value is 10",
        f"{MARKUP[0]} at most 6 4 6 0",
        "upgrades between 0 and 2 1 1 1",
        "The worst case of the value 1 pick deviates, and the total falls by 2",
        f"The worst case of “{MARKUP[0]}” 1 pick deviates, and the total rises by 2",
        "The proof is a tree",
    ):
        assert expected in words(made.page.decode())
    assert b"<script" not in made.page
    assert b"capacity" not in made.page.partition(b"</style>")[2]


def test_infeasibility_under_several_constraints():
    assert "No selection meets the 2 constraints below in the worst case" in text_of(knapcert.solve(several(hours=2)))


def test_the_depth_of_a_tree():
    leaf = {"step": "close"}
    steps = [{"step": "boxes", "ranges": [[0, 1]] * 3}, leaf, {"step": "narrow"}, {"step": "split"}, leaf, leaf, leaf]
    assert (outline(steps).depth, outline(steps).kinds["close"]) == (4, 4)


def test_the_risk_is_that_of_the_audit(servers):
    found = knapcert.audit(servers, knapcert.solve(servers), draws=500, seed=3)
    text = text_of(found, draws=500, seed=3)
    assert f"Simulated {100 * found.simulation.rate:.3g}%" in text
    assert "At most 20.4%" in text
    assert 0.203 < found.risk <= 0.204


def test_a_long_figure_is_rounded_and_at_hand():
    text = text_of(knapcert.solve(knapcert.Problem.from_arrays(["1.234567890123456789"], [1], capacity=1)))
    assert "its value is ≈1.2345679 ." in text
    assert "In full, the optimum is 1.234567890123456789." in text


def test_the_model_as_read_and_its_warnings(page, tmp_path):
    table = commands.written(tmp_path / "table.csv", commands.TABLE.replace("deviation", "spread"))
    commands.knapcert("solve", table, *commands.MODEL, "--certificate", tmp_path / "plan.json")
    code, text = page("--against", table, *commands.MODEL)
    assert code == 0
    assert text.index("Warning:") < text.index("--column deviation=spread") < text.index("the plan is optimal")
    assert "Source table.csv Read as options in groups: group, option, value, weight Left out: the column" in text
    assert "its risk is unknown" in text
    assert tmp_path.name not in text
    assert "no pick deviates, so the plan has no protection" in page()[1]


def test_a_certificate_of_another_problem_is_rejected(page, tmp_path):
    table = commands.written(tmp_path / "table.csv", commands.TABLE)
    commands.knapcert("solve", table, *commands.MODEL, "--certificate", tmp_path / "plan.json")
    code, text = page("--against", table, "--capacity", "8", "--gamma", "1")
    assert (code, "Verified" in text) == (1, False)
    assert "the capacity is 9 in the certificate, but 8 here" in text


def test_numbered_rows_that_were_sorted_anew_keep_the_certificates_picks():
    def read(rows):
        return knapcert.read_table(io.StringIO(f"value,weight\n{rows}"), capacity=2)

    text = text_of(knapcert.solve(read("7,2\n3,1\n")), against=read("3,1\n7,2\n"))
    assert text.endswith(f"7 2 0 Written by knapcert {knapcert.__version__}.")


def test_menus_give_a_page_about_prices(page, tmp_path):
    menus = commands.written(tmp_path / "menus.csv", MENUS)
    commands.knapcert("price", menus, *TARGET, "--certificate", tmp_path / "plan.json")
    header, *rows = MENUS.replace("3.20", "3.2").splitlines()
    code, text = page("--against", commands.written(menus, "\n".join([header, *reversed(rows)])), *TARGET)
    for expected in (
        "the prices are optimal",
        "They keep the target ratio of 0.8 in the worst case, and bring a revenue of 184",
        "Nominal 0.92 0.12 Worst case ≈0.9090909",
        "In this case tea 2 2 60 50",
        "cake 3.2 4 -20% 20 64",
    ):
        assert expected in text
    assert (code, "weight" in text.lower()) == (0, False)


def test_a_demand_rises_where_that_hurts():
    menus = io.StringIO(with_column("cost", 1, 3, 1, 3))
    terms = {"min_margin": "0.1", "max_changes": 2, "worst_case_revenue": True}
    text = text_of(knapcert.price(menus, target_ratio="0.7", gamma=2, **terms))
    assert "at least 10% of the revenue" in text
    assert "cake 3.2 4 20 15" in text.partition("The worst case for the revenue")[2].partition("The worst case")[0]
    assert "cake 3.2 4 20 25" in text.partition("The worst case for the gross margin")[2]


def test_prices_that_cannot_keep_the_target():
    text = text_of(knapcert.price(io.StringIO(MENUS), target_ratio=2, gamma=1))
    assert "No choice of prices keeps the target ratio of 2 in the worst case" in text


def test_negative_totals_are_dots_on_a_rising_scale():
    (use,) = knapcert.price(io.StringIO(MENUS), target_ratio="0.8", gamma=1).constraints
    scale = gauge(use)
    assert not scale.starts_at_zero
    assert 0 < scale.nominal < scale.worst < scale.at_most < 100


def test_from_python_any_form_of_a_certificate_will_do(servers, tmp_path):
    certificate, path = knapcert.solve(servers).certificate(), tmp_path / "plan.json"
    certificate.write(path)
    for source in (certificate, certificate.to_bytes(), path):
        made = knapcert.report(source, tmp_path / "page.html")
        assert (made.verdict.upper, made.page) == (certificate.upper, (tmp_path / "page.html").read_bytes())
    assert made._repr_html_().startswith('<iframe sandbox srcdoc="&lt;!doctype')
    with pytest.raises(knapcert.InputError, match="overwrite"):
        knapcert.report(path, path)
