"""Made-up files of the kinds that are easy to misread or to refuse, each as a function that gives its bytes."""

import base64
import datetime
import io
import json
import re

import pandas as pd
import polars as pl

from tests.files.saving import frame, parquet, text, workbook
from tests.files.sheets import ods, xlsx

HEADER = ["group", "option", "value", "weight", "deviation"]
VANS = [
    ["north", "van", 5, 1.5, 0.5],
    ["north", "lorry", 9, 4, 1],
    ["south", "van", 4, 2, 0],
    ["south", "lorry", 7, 3.25, 0.25],
]
# The last figure is the deviation in percent of the weight.
LOADS = [
    ["north", "van", 5, 50, 20],
    ["north", "lorry", 9, 80, 10],
    ["south", "van", 4, 20, 20],
    ["south", "lorry", 7, 60, 25],
]
TRIPS = [["north", "van", 5, 1], ["north", "lorry", 9, 4], ["south", "van", 4, 2], ["south", "lorry", 7, 9]]
SITES = [["dock", "lease", 4, 2], ["dock", "buy", 7, 5], ["yard", "lease", 3, 1], ["yard", "buy", 8, 6]]
JOBS = [["roof", 5, 2], ["door", 4, 3], ["wall", 9, 4]]


def delimited(*rows, delimiter=","):
    return text(rows, delimiter).encode()


def under_two_levels():
    """As pandas saves a frame with two levels in its index and in its columns."""
    table = pd.DataFrame(TRIPS, columns=HEADER[:4]).set_index(HEADER[:2])
    table.columns = pd.MultiIndex.from_product([["2026"], table.columns])
    buffer = io.BytesIO()
    table.to_excel(buffer, engine="xlsxwriter")
    return buffer.getvalue()


def with_offset_time():
    """Polars writes no zone such as +05:30, so it takes the place of a name of the same length in the schema."""
    saved = pl.lit(datetime.datetime(2026, 3, 1)).dt.replace_time_zone("Poland")
    content = parquet(frame([HEADER[1:4], *JOBS[:2]]).with_columns(saved=saved))
    (schema,) = re.findall(rb"/////[\w+/=]+", content)
    arrow = base64.b64decode(schema)
    assert b"Poland" in arrow
    return content.replace(schema, base64.b64encode(arrow.replace(b"Poland", b"+05:30")))


FAULTS = {
    "stdev.csv": lambda: delimited(
        [*HEADER[:4], "stdev"], *([*row, weight, weight * percent // 100] for *row, weight, percent in LOADS)
    ),
    "category.csv": lambda: delimited(
        ["Category", "Item", "Value", "Weight"],
        ["camera", "compact", 9, 4],
        ["camera", "reflex", 10, 5],
        ["lamp", "ring", 3, 3],
        ["lamp", "clip", 2, 1],
    ),
    "two-row-header.csv": lambda: delimited(
        ["group", "option", "Estimates", "", ""], ["", "", *HEADER[2:]], *([*row, 0] for row in TRIPS)
    ),
    "multiindex.xlsx": under_two_levels,
    "percent.xlsx": lambda: xlsx([HEADER, *([*row, ("%", percent / 100)] for *row, percent in LOADS)], "0%"),
    "percent-value.csv": lambda: delimited(
        HEADER, *([*labels, f"{value}%", weight, f"{percent}%"] for *labels, value, weight, percent in LOADS)
    ),
    "percent-menu.xlsx": lambda: xlsx(
        [
            ["product", "price", "demand", "demand_deviation", "reference_price"],
            ["bun", 2, 1000, ("%", 0.3), 2.5],
            ["bun", 2.5, 700, ("%", 0.1), 2.5],
            ["pie", 4, 500, ("%", 0.3), 3.5],
            ["pie", 3.5, 520, ("%", 0.1), 3.5],
        ],
        "0%",
    ),
    "total.csv": lambda: delimited(
        [*HEADER[1:4], "chosen"],
        ["roof", 5, 2, 1],
        ["door", 4, 3, 1],
        ["wall", 9, 4, 0],
        ["shed", 20, 7, 0],
        ["Total", 9, 5, ""],
    ),
    "average.csv": lambda: delimited(HEADER[1:4], *JOBS, ["Total", 18, 9], ["Average", 6, 3]),
    "merged.xlsx": lambda: xlsx(
        [
            ["project", "value", "weight", "note"],
            [("merged", "roof"), ("merged", 5), ("merged", 2), "tiles"],
            [None, None, None, "and gutters"],
            ["door", 4, 3, "oak"],
        ]
    ),
    "euro.csv": lambda: delimited(HEADER[1:4], ["roof", "12.500 €", "1.250 €"], ["door", "4.000 €", "950 €"]),
    "computed.xlsx": lambda: xlsx([HEADER[1:4], ["roof", 10, ("=", 0.1 + 0.2)], ["door", 1, 0.25]]),
    "wide.csv": lambda: delimited(
        ["group", "value_lease", "weight_lease", "value_buy", "weight_buy"], ["dock", 4, 2, 7, 5], ["yard", 3, 1, 8, 6]
    ),
    "totals-as-pairs.csv": lambda: delimited(
        HEADER[:4], *SITES, ["SUM OF VALUES", 22, "SUM OF WEIGHTS", 14], delimiter=";"
    ),
    "unmeasured.csv": lambda: delimited(HEADER[:4], SITES[0], ["dock", "buy", "nan", 5], *SITES[2:]),
    "timezone.parquet": with_offset_time,
    "records.json": lambda: json.dumps([dict(zip(HEADER, row, strict=True)) for row in VANS]).encode(),
    "table.ods": lambda: ods([HEADER, *VANS]),
    "footnote.xlsx": lambda: workbook(Vans=[HEADER, *VANS, [], ["Figures from the depot, in spring"]]),
    "first-row-only.xlsx": lambda: xlsx([HEADER, VANS[0], [None, *VANS[1][1:]], VANS[2], [None, *VANS[3][1:]]]),
    "true-zero.xlsx": lambda: xlsx(
        [HEADER, ["north", "van", ("=", 5), 1.5, 0.5], VANS[1], ["south", "van", 4, 2, ("=", 0)], VANS[3]]
    ),
}
