"""Regular text, split into columns in bulk. Anything else is left to the `csv` module, which gives the same cells."""

import csv
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from knapcert.files.tables.grids.grid import Cells
from knapcert.files.tables.grids.lines import Lines
from knapcert.model.column import Indices

Bytes = NDArray[np.uint8]

_QUOTE, _LINE_FEED = b'"\n'
# Small enough that the arrays of one block stay in the processor's cache.
_BLOCK = 2**19
_MOST_MASKED = 8


class Split(NamedTuple):
    row_count: int
    column: Callable[[int], Cells]


def split_regular(text: str, delimiter: str, width: int) -> Split | None:
    """The columns of `text`, if each line has `width` cells, and quotes only ever enclose a whole cell."""
    if not delimiter.isascii() or delimiter == " ":
        return None
    content = text.rstrip("\r\n").encode() + b"\n"
    if b"\r" in content and b"\r" in (content := content.replace(b"\r\n", b"\n")):
        return None
    blocks = []
    start = 0
    while start < len(content):
        end = content.find(b"\n", min(start + _BLOCK, len(content) - 1)) + 1
        block = _split_block(np.frombuffer(content, np.uint8, end - start, start), ord(delimiter), width)
        if block is None:
            return None
        blocks.append(block)
        start = end
    columns = [b"".join(parts) for parts in zip(*blocks, strict=True)]
    count = columns[0].count(b"\n")
    return Split(count, lambda place: _cells(columns[place], count))


def _cells(content: bytes, count: int) -> Cells:
    column = np.frombuffer(content, np.uint8)
    ends = np.flatnonzero(column == _LINE_FEED)
    edges = np.concatenate((column[:1], column[ends - 1], column[ends[:-1] + 1]))
    text = str(memoryview(content)[:-1], "utf-8")
    # Only a visible ASCII sign at both ends of each cell shows that there is nothing to trim.
    return Lines(text, count) if edges.min() > ord(" ") and edges.max() < 128 else text.split("\n")


def _split_block(block: Bytes, delimiter: int, width: int) -> list[bytes] | None:
    """The cells of each column, one to a line."""
    ends = np.flatnonzero((block == delimiter) | (block == _LINE_FEED))
    quotes = np.flatnonzero(block == _QUOTE)
    if len(quotes):
        ends = ends[quotes.searchsorted(ends) % 2 == 0]
        if not _enclose_cells(quotes, ends):
            return None
    line_ends = np.flatnonzero(block == _LINE_FEED)
    if len(ends) != width * len(line_ends) or not np.array_equal(ends[width - 1 :: width], line_ends):
        return None
    lengths = np.diff(ends, prepend=-1)
    if lengths.max() > csv.field_size_limit():
        return None
    marked = block.copy()
    marked[ends] = _LINE_FEED
    places = np.tile(np.arange(width, dtype=np.min_scalar_type(width)), len(line_ends)).repeat(lengths)
    places[quotes] = width
    if width <= _MOST_MASKED:
        return [marked[places == place].tobytes() for place in range(width)]
    # A stable sort by column keeps each column's bytes in order. On small integers it takes linear time.
    by_column = marked[np.argsort(places, kind="stable")].tobytes()
    stops = np.bincount(places, minlength=width).cumsum().tolist()[:width]
    return [by_column[start:stop] for start, stop in zip([0, *stops], stops, strict=False)]


def _enclose_cells(quotes: Indices, ends: Indices) -> bool:
    """Whether each pair of quotes opens just after the end of one cell, and closes just before that of the next."""
    if len(quotes) % 2:
        return False
    edges = np.concatenate(([-1], ends))
    cells = edges.searchsorted(quotes[::2])
    return np.array_equal(edges[cells - 1] + 1, quotes[::2]) and np.array_equal(edges[cells] - 1, quotes[1::2])
