"""Made-up files of kinds that were once misread or refused, each with its right result."""

import shlex
from pathlib import Path

import pytest

from tests.cli.commands import knapcert

FAULTS = Path(__file__).with_name("faults")
CLEAN = "--capacity 6 --gamma 1"


def run(line, *more):
    command, name, *options = shlex.split(line)
    return knapcert(command, FAULTS / name, *options, *more)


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
