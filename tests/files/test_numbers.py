from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import knapcert
from knapcert.files.tables.columns import read_records
from knapcert.files.tables.grids.layout import Layout
from tests.files.saving import as_file, read, refusal, text


def items(values, delimiter=","):
    return text([["value", "weight"], *([value, 1] for value in values)], delimiter)


def values(content, **options):
    return read(content, **options).table.value.fractions()


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("0.1000000000000000000000001", "0.1000000000000000000000001"),
        ("0,1000000000000000000000001", "0.1000000000000000000000001"),
        ("$9,007,199,254,740,993", "9007199254740993"),
        ("1e-400", "1e-400"),
        ("1,23457E+11", "123457000000"),
        ("1.250E+03", "1250"),
        ("-1/3", "-1/3"),
        ("+5", "5"),
        ("007", "7"),
        (".5", "0.5"),
        ("0,125", "0.125"),
        ("0.125", "0.125"),
        ("1234,567", "1234.567"),
        ("1.234.567", "1234567"),
        ("1,234,567", "1234567"),
        ("12,34,567.5", "1234567.5"),
        ("1 250", "1250"),
        ("1\xa0250,500", "1250.5"),
        ("1'250.500", "1250.5"),
        ("−3,5", "-3.5"),
        ("(1,250.50)", "-1250.5"),
        ("($5)", "-5"),
        ("$ (5)", "-5"),
        ("(5,5) €", "-5.5"),
        ("-€5", "-5"),
        ("€-5", "-5"),
        ("5.5-", "-5.5"),
        ("12,-", "12"),
        ("Fr. 12.–", "12"),
        ("R$ 3,50", "3.5"),
        ("3,50 zł", "3.5"),
        ("USD 4", "4"),
        ("$ -", "0"),
        ("-   €", "0"),
        ("5%", "0.05"),
        ("-112,5 %", "-1.125"),
        ("１２．５", "12.5"),
    ],
)
def test_number_that_can_mean_one_thing(typed, meant, delimiter):
    assert values(items([typed], delimiter)) == [Fraction(meant)]


@pytest.mark.parametrize(
    "typed",
    [
        *("NaN", "inf", "n/a", "#DIV/0!", "TRUE", "-", "€", "%", ".", ",", "e5", "1e", "0x10", "1_000", "5²", "½"),
        *("5 kg", "5k", "50¢", "about 5", "1 1/2", "1-2", "--5", "(5", "(-5)", "-5-", "$5€", "$5%", "2026-03-01"),
        *("1.2.2026", "1,2,3", "12 34", "1,23.5", "1.234,567.5", "1 234,567,890", "0,123,456"),
    ],
)
def test_not_a_number(typed):
    message = refusal(items(["2", typed])).removesuffix(". Fill it in, or leave out such rows with --skip-incomplete")
    assert message == f"offers.csv, row 3, column 'value': '{typed}' is not a number"


@pytest.mark.parametrize(
    ("typed", "delimiter", "point", "comma"),
    [
        ("1,250", ",", "1250", "1.25"),
        ("1,250", ";", "1250", "1.25"),
        ("1.250", ";", "1.25", "1250"),
        ("1.250", "\t", "1.25", "1250"),
        ("1,659 €", ",", "1659", "1.659"),
        ("$1,250", ";", "1250", "1.25"),
    ],
)
def test_ambiguous_number_is_settled_by_the_option(typed, delimiter, point, comma):
    content = items(["3", typed], delimiter)
    message = refusal(content)
    assert message.startswith(f"offers.csv, row 3, column 'value': '{typed}' is ambiguous")
    assert f"--decimal . for {point}, or --decimal , for {comma}" in message
    assert values(content, decimal=".") == [3, Fraction(point)]
    assert values(content, decimal=",") == [3, Fraction(comma)]


@pytest.mark.parametrize(
    ("content", "meant"),
    [
        ("value,weight\n1.250,1", "1.25"),
        ('value,weight\n"$1,250",1', "1250"),
        ('value,weight\n"1,250",0.5', "1250"),
        ("value;weight\n1,250;0,5", "1.25"),
        ("value;weight\n1.250;0,5", "1250"),
        ("value;weight\n1.250;0.125", "1.25"),
        ("value;weight\n1.250;1.000.000", "1250"),
        ("value;weight\n1,250;1\n" + "1;1\n" * 600 + "1;2,5", "1.25"),
    ],
    ids=range(8),
)
def test_any_number_settles_the_mark_for_all(content, meant):
    assert values(content)[0] == Fraction(meant)


def test_column_that_is_not_read_settles_nothing():
    assert "ambiguous" in refusal("value;weight;chapter\n1,250;1;2.1")


def test_two_marks_in_one_table():
    message = refusal("value;weight\n1,5;1\n2;1\n3;2.5")
    assert "row 4, column 'weight': '2.5' needs a decimal point, but '1,5' needs a decimal comma" in message


def test_number_against_the_stated_mark():
    assert "row 2, column 'value': '0.5' is not a number with a decimal comma" in refusal(items(["0.5"]), decimal=",")
    assert "--decimal: ';'" in refusal(items(["0.5"]), decimal=";")


def test_two_currencies_in_one_column():
    assert "row 3, column 'value': '€6' is in another currency" in refusal(items(["$5", "€6"]))


def test_percentage_is_a_deviation_only_beside_percentages():
    assert "row 2, column 'deviation': '20%' is a percentage" in refusal("value,weight,deviation\n5,50,20%")
    assert read("value,weight,deviation\n5,50%,20%").table.deviation[0] == Fraction(1, 5)


def test_percentage_band_does_not_excuse_a_percentage_deviation():
    layout = Layout(numbers=("demand", "demand_deviation", "band"), deviating=("demand_deviation", "demand"))
    with pytest.raises(knapcert.InputError, match="'20%' is a percentage"):
        read_records(as_file("demand,demand_deviation,band\n50,20%,10%"), layout)


@pytest.mark.parametrize("typed", ["1" * 1001, "$" + "1" * 1001, "0," + "1" * 1000, "1e999999999"], ids=range(4))
def test_limit_on_digits(typed):
    message = refusal(items([typed]))
    assert "row 2, column 'value'" in message
    assert "1000" in message
    assert len(message) < 200


def test_number_as_a_label_keeps_its_digits():
    content = "price;other\n£1,50;1\n1.200,00;1\n2,0;1\n03;1\n2,7500e+1;1"
    records = read_records(as_file(content), Layout(labels=("price",), numbers=("price",)))
    assert records.labels["price"] == ["1.50", "1200.00", "2.0", "3", "27.5"]


@given(
    numbers=st.lists(
        st.builds(lambda n, places: Decimal(n).scaleb(-places), st.integers(-(10**7), 10**7), st.integers(0, 4)),
        min_size=1,
        max_size=3,
    ),
    style=st.sampled_from([(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", " ")]),
    around=st.sampled_from(["{}", "€{}", "{} kr"]),
)
def test_a_number_is_read_rightly_or_called_ambiguous(numbers, style, around):
    mark, gap = style
    content = items(
        [around.format(f"{number:,f}".translate({ord("."): mark, ord(","): gap})) for number in numbers], ";"
    )
    assert values(content, decimal=mark) == numbers
    try:
        outcome = values(content)
    except knapcert.InputError as error:
        outcome = str(error)
    assert outcome == numbers or "is ambiguous" in outcome
