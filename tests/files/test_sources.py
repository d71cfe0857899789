"""Paths, packed files and the limits on size."""

import bz2
import gzip
import io
import lzma
import sys
import zipfile
from pathlib import Path

import polars as pl
import pytest

import knapcert
from knapcert.files import sources
from knapcert.files.tables.grids import grid
from tests.files.saving import FORMS, TABLE, parquet, refusal, text, workbook

CLEAN = text(TABLE).encode()


def zipped(name, content):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, content)
    return buffer.getvalue()


def test_path_that_cannot_be_read(tmp_path):
    assert refusal(tmp_path) == f"cannot read {tmp_path}: it is a folder"
    assert refusal(tmp_path / "gone.csv") == f"cannot read {tmp_path}/gone.csv: No such file or directory"
    assert refusal(Path("a\0b")).startswith("cannot read a\\x00b: ")
    assert "must be a path or an open file" in refusal([1, 2])


def test_closed_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", None)
    with pytest.raises(knapcert.InputError, match="standard input holds no table"):
        knapcert.read_table("-", capacity=1)


@pytest.mark.parametrize("form", ["gzip", "xlsx", "parquet"])
def test_cut_off_file_is_never_read(form):
    content = FORMS[form](TABLE)
    for length in range(20, len(content), len(content) // 25):
        assert "cut off" in refusal(content[:length])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (gzip.compress(CLEAN)[:-8] + bytes(8), "gzip file is damaged"),
        (gzip.compress(gzip.compress(CLEAN)), "packed twice"),
        (bz2.compress(CLEAN), "bzip2"),
        (lzma.compress(CLEAN), "xz"),
        (zipped("offers.csv", CLEAN), "zip archive but no xlsx"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), "has a password, or is damaged"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not text"),
    ],
    ids=range(7),
)
def test_other_content_is_named(content, cause):
    assert cause in refusal(content)


def test_limit_on_file_size(tmp_path):
    path = tmp_path / "huge.csv"
    with path.open("wb") as file:
        file.truncate(sources.MAX_BYTES + 1)
    assert "holds more than 512 MiB" in refusal(path)


@pytest.mark.parametrize(
    ("content", "verb"),
    [
        (lambda: bytes(2**21), "holds"),
        (lambda: gzip.compress(bytes(2**21)), "unpacks to"),
        (lambda: zipped("xl/workbook.xml", bytes(2**21)), "unpacks to"),
        (lambda: parquet(pl.DataFrame({"value": ["1" * 2**11] * 2**10, "weight": 1})), "unpacks to"),
    ],
)
def test_limit_on_bytes(content, verb, monkeypatch):
    monkeypatch.setattr(sources, "MAX_BYTES", 2**20)
    assert f"{verb} more than 1 MiB" in refusal(content())


@pytest.mark.parametrize("form", ["clean", "xlsx", "parquet"])
@pytest.mark.parametrize(("limit", "unit"), [("MAX_ROWS", "rows"), ("MAX_CELLS", "cells")])
def test_limit_on_rows_and_cells(form, limit, unit, monkeypatch):
    monkeypatch.setattr(grid, limit, 5)
    assert f"more than 5 {unit}, which is the limit" in refusal(FORMS[form](TABLE))


def test_far_cell_is_refused_before_the_sheet_is_laid_out():
    rows = [["value", "weight"], *[[]] * 5000, {"XFD": 1}]
    assert "more than 50,000,000 cells" in refusal(workbook(Offers=rows))
