import pytest

import knapcheck
from tests.cli.commands import knapcert, written

MENUS = """product,price,demand,demand_deviation,reference_price
tea,1.50,100,20,2
cake,4.00,10,2,4
tea,2.00,60,10,2
cake,3.20,20,5,4
"""
TARGET = ("--target-ratio", "0.8", "--gamma", "1")


def with_column(name, *cells):
    return "".join(f"{line},{cell}\n" for line, cell in zip(MENUS.splitlines(), (name, *cells), strict=True))


@pytest.fixture
def price(tmp_path):
    return lambda menus, *options: knapcert("price", written(tmp_path / "menus.csv", menus), *TARGET, *options)


def test_json_speaks_of_prices(price):
    assert price(MENUS, "--check", "--json").json == {
        "status": "optimal",
        "value": "184",
        "lower": "184",
        "upper": "184",
        "selection": {"tea": "2.00", "cake": "3.20"},
        "method": "sweep",
        "proved": True,
        "stopped": None,
        "nominal_ratio": "0.92",
        "worst_ratio": "10/11",
        "worst_residual": "20",
        "denominator_can_vanish": False,
        "products": {
            "tea": {"reference_price": "2", "revenue": "120"},
            "cake": {"reference_price": "4", "revenue": "64"},
        },
        "verified": True,
        "warnings": [],
        "nominal_value": "184",
        "target_ratio": "0.8",
        "nominal_margin": None,
        "worst_margin": None,
        "changed": 1,
        "conflict": None,
        "constraints": [
            {
                "name": "target ratio",
                "nominal": "-24",
                "worst": "-20",
                "at_least": None,
                "at_most": "0",
                "slack": "20",
                "binding": True,
                "gamma": "1",
                "deviating": {"tea": "1"},
            }
        ],
    }


def test_the_summary_and_the_file_speak_of_prices(price, tmp_path):
    assert price(MENUS, "-o", tmp_path / "prices.csv").out.splitlines()[-7:-1] == [
        "Revenue      184",
        "Bounds       both 184 (gap 0)",
        "Ratio        0.92 nominal, 0.90909090909 in the worst case; target 0.8, gamma 1",
        "Prices       2 products: 1 below the reference, 1 at it, 0 above",
        "               tea: 2.00 against 2 (0%)",
        "               cake: 3.20 against 4 (-20%)",
    ]
    assert (tmp_path / "prices.csv").read_text().splitlines() == [
        "product,price,reference_price,change,demand,exposure,revenue",
        "tea,2.00,2,0,60,1,120",
        "cake,3.20,4,-0.2,20,1,64",
    ]


def test_a_target_that_cannot_be_met_has_a_proof(price, tmp_path):
    done = price(MENUS, "--target-ratio", "1.01", "--certificate", tmp_path / "no.json")
    assert done.code == 1
    assert "no choice of prices keeps the target ratio 1.01" in done.out
    assert knapcheck.verify(tmp_path / "no.json").kind == "infeasible"


@pytest.mark.parametrize(("gamma", "warned"), [("1.9", False), ("2", True)])
def test_a_denominator_that_can_reach_zero_is_reported(price, gamma, warned):
    menus = MENUS.splitlines()[0] + "\ntea,2,5,5,2\ncake,4,3,3,4\n"
    assert ("residual" in price(menus, "--gamma", gamma).out) == warned
    assert price(menus, "--gamma", gamma, "--json").json["denominator_can_vanish"] == warned


@pytest.mark.parametrize(
    ("menus", "options", "selection"),
    [
        (MENUS, ["--band", "0.25"], {"tea": "1.50", "cake": "3.20"}),
        (MENUS, ["--band", "0.2"], {"tea": "2.00", "cake": "3.20"}),
        (MENUS, ["--band", "0.19999999999999999999"], {"tea": "2.00", "cake": "4.00"}),
        (with_column("band", "0", "", "0", ""), [], {"tea": "2.00", "cake": "3.20"}),
        (with_column("band", "0.3", "", "0.3", ""), ["--band", "0"], {"tea": "1.50", "cake": "4.00"}),
    ],
)
def test_a_band_includes_its_ends_and_a_products_own_comes_first(price, menus, options, selection):
    assert price(menus, "--target-ratio", "0", *options, "--json").json["selection"] == selection


@pytest.mark.parametrize(
    ("menus", "options", "phrases"),
    [
        (MENUS.replace("4.00", "0"), [], ["row 3, column 'price'", "'0' is not above 0"]),
        (MENUS.replace("20,2\n", "20,-2\n"), [], ["row 2, column 'reference_price'", "not above 0"]),
        (MENUS.replace(",60,", ",-60,"), [], ["row 4, column 'demand'", "'-60' is negative"]),
        (MENUS.replace("20,5", "20,-5"), [], ["row 5, column 'demand_deviation'", "negative"]),
        (MENUS.replace("20,5", "20,21"), [], ["row 5, column 'demand_deviation'", "'21' exceeds the demand"]),
        (MENUS.replace("5,4", "5,4.5"), [], ["row 5, column 'reference_price'", "'4.5' differs from '4'", "'cake'"]),
        (MENUS + "tea,1.5,90,9,2\n", [], ["row 6, column 'price'", "twice", "'tea'"]),
        (with_column("exposure", 1, -1, 1, -1), [], ["row 3, column 'exposure'", "negative"]),
        (with_column("exposure", 1, 1, 2, 1), [], ["row 4, column 'exposure'", "differs"]),
        (with_column("band", 0, 1, 0, 1), [], ["row 3, column 'band'", "not including, 1"]),
        (with_column("band", 0, 0, "", 0), [], ["row 4, column 'band'", "differs"]),
        (MENUS.replace("4.00", "5"), ["--band", "0.1"], ["row 3", "'cake' no price", "between 3.6 and 4.4"]),
        (MENUS, ["--band", "20"], ["--band", "write 0.2"]),
        (MENUS, ["--target-ratio", "high"], ["--target-ratio", "'high'"]),
        (MENUS.replace("reference_price", "colour"), [], ["menus.csv", "'reference_price'"]),
    ],
)
def test_a_broken_precondition_is_placed(price, menus, options, phrases):
    price(menus, *options).refused(*phrases)


@pytest.mark.parametrize(
    ("menus", "options", "code", "phrase"),
    [
        (MENUS.replace("1.50", "1.5").replace("4.00", "4e0"), [], 0, "is about"),
        (MENUS.replace("tea,1.50,100,20,2\n", "") + "tea,1.50,100,20,2\n", [], 0, "is about"),
        (MENUS.replace(",60,", ",61,"), [], 1, "'tea', the value of the option '2.00' is 120 in the certificate"),
        (MENUS, ["--target-ratio", "0.81"], 1, "the weight of the option '1.50'"),
        (MENUS, ["--band", "0.2"], 1, "'1.50' is in the certificate, but not in the file"),
    ],
)
def test_a_certificate_is_checked_against_menus(price, tmp_path, menus, options, code, phrase):
    price(MENUS, "--certificate", tmp_path / "plan.json")
    done = knapcert(
        "check", tmp_path / "plan.json", "--against", written(tmp_path / "new.csv", menus), *TARGET, *options
    )
    assert done.code == code
    assert phrase in done.out


@pytest.mark.parametrize(
    ("options", "phrase"),
    [
        ([*TARGET, "--capacity", "0"], "--capacity does not apply"),
        (["--target-ratio", "1"], "--gamma is required"),
        (["--band", "0.1"], "needs --target-ratio"),
    ],
)
def test_options_that_do_not_fit_menus_are_refused(tmp_path, options, phrase):
    knapcert("check", "plan.json", "--against", written(tmp_path / "menus.csv", MENUS), *options).refused(phrase)
