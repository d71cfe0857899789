import hashlib
import itertools
import json
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction

import pytest

import knapcert
import knapcheck
from knapcert.cli.main import run
from knapcert.model.certificate import load_certificate
from knapcert.reports.mixture import read_mixture
from knapcert.reports.page import build_report
from knapcert.support.atomic import packed_for
from tests.report.pages import page_of, words

FLAGS = (False, True)


def test_the_page_of_an_optimum(servers):
    result = knapcert.solve(servers)
    content = packed_for("plan.json.gz", result.certificate().to_bytes())
    text = words(build_report(content, name="my plan.json.gz").page.decode())
    for expected in (
        "Verified: the plan is optimal",
        "its value is 749.2",
        "Nominal 50.5 9.5 ≈84.16667% Worst case 60 0 100%",
        "accounts huge 213.1 14.7 3.4 50%",
        "knapcheck 'my plan.json.gz'",
        knapcheck.verify(content).digest,
        hashlib.sha256(content).hexdigest(),
        *(f"{group} {option}" for group, option in result.selection.items()),
    ):
        assert expected in text


@pytest.mark.parametrize("variant", list(itertools.product(FLAGS, FLAGS, FLAGS, ("weight", "value"))), ids=str)
def test_every_variant_reads_in_the_users_terms(servers, variant):
    at_most_one, minimize, at_least, uncertain = variant
    problem = replace(servers, at_most_one=at_most_one, minimize=minimize, at_least=at_least, uncertain=uncertain)
    text = words(page_of(knapcert.solve(problem)))
    assert f"No feasible plan has {'less' if minimize else 'more'}." in text
    assert f"must be at {'least' if at_least else 'most'} 60" in text
    falls = at_least if uncertain == "weight" else not minimize
    assert f"the {uncertain} of that many picks may {'fall' if falls else 'rise'}" in text

    certificate = load_certificate(knapcert.bound(problem).certificate().to_bytes())
    mixture = read_mixture(certificate, knapcert.Oracle(problem).thresholds)
    assert mixture.use.worst >= 60 if at_least else mixture.use.worst <= 60
    if uncertain == "weight":
        assert float(mixture.nominal_value) == pytest.approx(certificate.lower, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("minimize", FLAGS)
def test_a_range_is_not_called_optimal(servers, minimize):
    result = knapcert.solve(replace(servers, minimize=minimize, at_least=minimize), method="round")
    far = f"less than {float(result.lower):g}" if minimize else f"more than {float(result.upper):g}"
    text = words(page_of(result))
    assert "not proved optimal" in text
    assert f"Its value is {float(result.value):g} . No feasible plan has {far}" in text


def test_a_bound_is_not_called_a_plan(servers):
    text = words(page_of(knapcert.bound(servers, method="bisect")))
    assert "is not a plan to carry out" in text
    assert "optimal" not in text


@pytest.mark.parametrize("uncertain", ["weight", "value"])
def test_infeasibility(servers, uncertain):
    text = words(page_of(knapcert.solve(replace(servers, capacity=Fraction(20), uncertain=uncertain))))
    assert "No selection has a total weight of at most 20" in text


@pytest.mark.parametrize("scale", ["e400", "e-400", "00000000000000000000.1"])
def test_numbers_that_doubles_cannot_hold(scale):
    value, weight, deviation = ([f"{digit}{scale}" for digit in digits] for digits in ("543", "432", "121"))
    problem = knapcert.Problem.from_arrays(value, weight, deviation, capacity=f"8{scale}", gamma=1)
    for answer in (knapcert.solve(problem), knapcert.bound(problem)):
        page = page_of(answer)
        assert "<polyline" in page
        assert not {"nan", "inf"} & set(page.replace('"', " ").replace(",", " ").split())


def test_thousands_of_groups_make_a_small_page():
    page = page_of(knapcert.bound(knapcert.generate("many_breakpoints", groups=3000)))
    outside_the_folded_list = page.partition("<details>")[0]
    assert page.count("<tr>") > 3000
    assert len(outside_the_folded_list) < 40_000
    assert len(page) < 500_000


def test_the_corpus_gets_the_checkers_verdicts(pytestconfig):
    paths = sorted((pytestconfig.rootpath / "certificates").glob("*/*.json*"))
    assert {path.parent.name for path in paths} >= {"valid", "rejected", "unreadable"}
    for path in paths:
        text = words(build_report(path.read_bytes(), name="file").page.decode())
        heading = {"valid": "Verified", "rejected": "Rejected", "unreadable": "Unreadable"}[path.parent.name]
        assert (text.partition(":")[0], "✓" in text) == (heading, heading == "Verified"), path


@pytest.mark.parametrize(
    ("change", "flags", "exit_code", "heading"),
    [
        (lambda text: text.replace('"upper":"749.2"', '"upper":"700"'), [], 1, "Rejected"),
        (lambda text: text[:-9], [], 2, "Unreadable"),
        (lambda text: json.dumps(json.loads(text) | {"status": "ok"}), [], 2, "Unreadable"),
        (str, ["--max-steps", "1"], 3, "Not checked"),
        (str, ["--max-file-bytes", "100"], 3, "Not checked"),
    ],
)
def test_a_file_that_fails_replaces_a_verified_page(servers, tmp_path, change, flags, exit_code, heading):
    path, page = tmp_path / "plan.json", tmp_path / "report.html"
    knapcert.solve(servers).certificate().write(path)
    assert run(["report", str(path), "-o", str(page)]) == 0
    path.write_text(change(path.read_text()))
    assert run(["report", str(path), "-o", str(page), *flags]) == exit_code
    text = words(page.read_text(encoding="utf-8"))
    assert text.startswith(heading)
    assert not any(word in text.lower() for word in ("verified", "optimal", "✓", "checkout"))
    assert f"knapcheck {'='.join(flags)} plan.json".replace("  ", " ") in text


@pytest.mark.parametrize(("certificate", "cause"), [("missing.json", "cannot read"), ("report.html", "an input")])
def test_a_wrong_path_costs_no_file(tmp_path, capsys, certificate, cause):
    (tmp_path / "report.html").write_text("kept")
    assert run(["report", str(tmp_path / certificate), "-o", str(tmp_path / "report.html")]) == 2
    assert cause in capsys.readouterr().err
    assert (tmp_path / "report.html").read_text() == "kept"


def test_it_needs_no_extra_and_gives_the_same_bytes_again(servers, tmp_path):
    result = knapcert.solve(servers)
    result.certificate().write(tmp_path / "plan.json")
    program = "import sys; sys.modules['matplotlib'] = None; from knapcert.cli.main import main; main()"
    subprocess.run([sys.executable, "-c", program, "report", "plan.json", "-o", "page.html"], cwd=tmp_path, check=True)
    assert (tmp_path / "page.html").read_bytes() == page_of(result).encode()
