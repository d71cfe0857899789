"""Made-up files of kinds that were once misread or refused, each with its right result."""

import re
import shlex

import openpyxl
import pytest

from knapcert import InputError, KnapcertWarning, price, read_table, solve
from tests.cli.commands import knapcert
from tests.files.faults import FAULTS

CLEAN = "--capacity 6 --gamma 1"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("faults")
    for name, make in FAULTS.items():
        (folder / name).write_bytes(make())
    return folder


@pytest.fixture(autouse=True)
def _in_folder(folder, monkeypatch):
    monkeypatch.chdir(folder)


def run(line, *more):
    command, name, *options = shlex.split(line)
    return knapcert(command, name, *options, *more)


def in_python(line):
    """The value that the same call gives, with each flag as a keyword."""
    command, name, *words = shlex.split(line.replace("--skip-incomplete", "--skip-incomplete yes"))
    options = {flag[2:].replace("-", "_"): value for flag, value in zip(words[::2], words[1::2], strict=True)}
    if "column" in options:
        options["columns"] = dict([options.pop("column").split("=")])
    if command == "price":
        return price(name, **options).value
    return solve(read_table(name, **options)).value


@pytest.mark.filterwarnings("error::knapcert.KnapcertWarning")
@pytest.mark.parametrize(
    ("line", "value"),
    [
        ("solve stdev.csv --capacity 141 --gamma 2 --column deviation=stdev", 13),
        ("solve stdev.csv --capacity 141 --gamma 2 --deviation-share ±20%", 13),
        ("solve stdev.csv --capacity 141 --gamma 0", 16),
        ("solve category.csv --capacity 9 --column group=Category", 13),
        ("solve category.csv --capacity 9 --column group=", 19),
        ("solve two-row-header.csv --capacity 7", 13),
        ("solve multiindex.xlsx --capacity 7", 13),
        ("solve percent.xlsx --capacity 141 --gamma 2 --deviation-share deviation", 13),
        ("price percent-menu.xlsx --target-ratio 0.94 --gamma 2 --deviation-share demand_deviation", 3750),
        ("solve total.csv --capacity 18", 38),
        ("solve average.csv --capacity 5", 9),
        ("solve merged.xlsx --capacity 5", 9),
        ("solve euro.csv --capacity 1000 --decimal ,", 4000),
        ("solve computed.xlsx --capacity 0.3", 10),
        ("solve wide.csv --capacity 8", 12),
        ("solve totals-as-pairs.csv --capacity 8", 12),
        ("solve unmeasured.csv --capacity 8 --skip-incomplete", 12),
        ("solve timezone.parquet --capacity 5", 9),
        (f"solve records.json {CLEAN}", 12),
        (f"solve table.ods {CLEAN}", 12),
        (f"solve footnote.xlsx {CLEAN}", 12),
        (f"solve first-row-only.xlsx {CLEAN}", 12),
        (f"solve true-zero.xlsx {CLEAN}", 12),
    ],
)
def test_right_value_without_a_warning(line, value, capfd):
    done = run(line, "--json", "--strict")
    assert (done.code, done.err, capfd.readouterr().err) == (0, "", "")
    assert (done.json["value"], done.json["warnings"]) == (str(value), [])
    assert in_python(line) == value


@pytest.mark.parametrize(
    ("line", "phrases"),
    [
        ("solve stdev.csv --capacity 141 --gamma 2", ["not protected", "--column deviation=stdev"]),
        ("sweep stdev.csv --capacity 141", ["not protected", "--column deviation=stdev"]),
        ("solve category.csv --capacity 9", ["'Category' may hold groups", "--column group=Category"]),
        ("solve euro.csv --capacity 1000", ["'12.500 €' is read as 12.5", "--decimal , for 12500"]),
    ],
)
def test_doubt_is_a_warning_and_an_error_if_strict(line, phrases):
    done = run(line, "--json")
    (warning,) = done.json["warnings"]
    assert done.code == 0
    assert [phrase for phrase in phrases if phrase not in warning or phrase not in done.err] == []
    run(line, "--strict").refused(*phrases)
    if line.startswith("solve"):
        with pytest.warns(KnapcertWarning, match=re.escape(phrases[0]) + "(?!.*--)"):
            in_python(line)


@pytest.mark.parametrize(
    ("line", "phrases"),
    [
        ("solve percent.xlsx --capacity 141 --gamma 2", ["row 2", "'20%'", "--deviation-share deviation"]),
        ("solve percent-value.csv --capacity 141 --gamma 2", ["row 2", "'20%'", "--deviation-share deviation"]),
        ("price percent-menu.xlsx --target-ratio 0.94 --gamma 2", ["'30%'", "--deviation-share demand_deviation"]),
        ("solve unmeasured.csv --capacity 8", ["row 3", "'nan'", "--skip-incomplete"]),
    ],
)
def test_refusal_names_the_option(line, phrases):
    run(line).refused(*phrases)
    with pytest.raises(InputError, match=re.escape(phrases[0]) + "(?!.*--)"):
        in_python(line)


def test_workbook_of_prices_adds_up(tmp_path):
    menus, output = tmp_path / "menus.csv", tmp_path / "prices.xlsx"
    rows = ["a,1.32666666666667,23.4628943416618,1,1.25", "b,2.5,4,1,2"]
    menus.write_text("\n".join(["product,price,demand,demand_deviation,reference_price", *rows]))
    done = knapcert("price", menus, "--target-ratio", "95%", "--gamma", "1", "-o", output, "--json")
    columns = {name: cells for name, *cells in zip(*openpyxl.load_workbook(output).active.values, strict=True)}
    assert sum(columns["revenue"]) == pytest.approx(float(done.json["value"]))
    assert columns["revenue (exact)"] == ["31.127439826604732876314472206", None]
