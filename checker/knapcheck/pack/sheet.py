"""A CSV file of a pack, as columns of texts ("CSV files")."""

import itertools
import json
import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence

from ..limits import Meter, RefusalError
from ..numerals import quote
from ..reading.fields import unreadable
from ..reading.numbers import read_column, read_number
from .numbers import Numbers, taken

# Rows in rising order. A range always stands for all of them.
Rows = list[int] | range

DECIMAL = re.compile(r"-?[0-9]+\.[0-9]*")
CELL = re.compile(r'"((?:[^"]++|"")*+)",|([^",]*+),')
CELLS = re.compile(r'(?:"(?:[^"]++|"")*+",|[^",]*+,)++')


class Sheet:
    def __init__(self, name: str, columns: dict[str, list[str]], lines: Sequence[int], meter: Meter) -> None:
        self.name, self.columns, self.lines, self.meter = name, columns, lines, meter
        self.rows = range(len(lines))
        self.known_labels: dict[str, dict[str, list[int]]] = {}
        self.known_numbers: dict[str, Numbers] = {}

    def place_of(self, row: int) -> str:
        return f"{self.name}, line {self.lines[row]:,}"

    def only(self, rows: list[int]) -> "Sheet":
        """These rows, in this order. One may be repeated."""
        if rows == list(self.rows):
            return self
        self.meter.keep(len(rows) * len(self.columns) // 4, 1)
        columns = {header: taken(texts, rows) for header, texts in self.columns.items()}
        return Sheet(self.name, columns, [self.lines[row] for row in rows], self.meter)

    def labels(self, column: str) -> dict[str, list[int]]:
        """The rows of each label, in the order of the labels' first rows."""
        if column not in self.known_labels:
            self.meter.keep(len(self.rows), 1)
            labels = self.known_labels[column] = {}
            for row, label in enumerate(self.columns[column]):
                labels.setdefault(label, []).append(row)
        return self.known_labels[column]

    def lookalikes(self) -> list[str]:
        """Headers, and labels that a rule looked at, which differ in a way that a reader could miss."""
        kinds = [(f"labels in {quote(column)}", list(labels)) for column, labels in self.known_labels.items()]
        words = []
        for kind, texts in [("headers", list(self.columns)), *kinds]:
            first: dict[str, str] = {}
            pairs = []
            for text in texts:
                other = first.setdefault(look_of(text), text)
                if other != text:
                    pairs.append((other, text))
            if pairs:
                more = f", and so on for {len(pairs) - 1:,} more" if len(pairs) > 1 else ""
                words.append(
                    f"That these {kind} are meant to differ: {pairs[0][0]!a} and {pairs[0][1]!a}{more}."
                )
        return words

    def numbers(self, column: str, rows: Rows) -> Numbers:
        if isinstance(rows, list):
            known = self.known_numbers.get(column)
            return self.parsed(column, rows) if known is None else known.at(rows)
        if column not in self.known_numbers:
            self.known_numbers[column] = self.parsed(column, rows)
        return self.known_numbers[column]

    def parsed(self, column: str, rows: Rows) -> Numbers:
        cells = self.columns[column]
        texts = cells if isinstance(rows, range) else [cells[row] for row in rows]
        # Each distinct text is read once. The dictionary numbers them as it meets them.
        numbering: dict[str, int] = defaultdict(itertools.count().__next__)
        places = taken(numbering, texts)
        distinct = list(numbering)
        # For the limits: a long cell may be read for many rules.
        self.meter.add("work", sum(map(len, distinct)) // 20)
        try:
            numbers = numbers_of(distinct, self.meter)
        except RefusalError as refusal:
            if refusal.status == "unreadable":
                for row in rows:
                    read_number(cells[row], f"{self.place_of(row)}, column {quote(column)},", self.meter)
            raise
        return numbers if len(distinct) == len(texts) else numbers.at(places)


def look_of(text: str) -> str:
    """The text without its case, its spaces, its invisible marks, and the zeros that end a decimal."""
    if not text.isascii():
        text = "".join(filter(str.isprintable, unicodedata.normalize("NFKC", text)))
    text = "".join(text.casefold().split())
    return text.rstrip("0").rstrip(".") if "." in text and DECIMAL.fullmatch(text) else text


def numbers_of(texts: list[str], meter: Meter) -> Numbers:
    if "/" in "".join(texts):
        # Ratios may have no common denominator of a useful size.
        meter.keep(len(texts), 1)
        return Numbers.of((read_number(text, "A cell", meter) for text in texts), meter)
    unit, multiples, largest = read_column(texts, "A cell", meter)
    top, bottom = unit.as_integer_ratio()
    bits = max((top * largest).bit_length(), bottom.bit_length())
    return Numbers([top * multiple for multiple in multiples], [bottom] * len(texts), meter, bits)


def read_sheet(name: str, content: bytes, meter: Meter) -> Sheet:
    meter.add("marks", content.count(b",") + content.count(b"\n"))
    text = content.decode("utf-8-sig")
    if "\r" in text:
        line = text.count("\n", 0, text.index("\r")) + 1
        raise unreadable(f"{name}, line {line:,},", "end with LF or CR LF, and hold no other CR")
    lines = text.removesuffix("\n").split("\n")
    if '"' in text:
        records = [quoted_cells(line, name, number) for number, line in enumerate(lines, 1)]
        cells, counts = list(itertools.chain.from_iterable(records)), list(map(len, records))
    else:
        cells, counts = ",".join(lines).split(","), [line.count(",") + 1 for line in lines]
    count = counts[0]
    if counts.count(count) < len(counts):
        line, own = next(pair for pair in enumerate(counts, 1) if pair[1] != count)
        wish = f"have as many cells as the header, {count}, but has {own}"
        raise unreadable(f"{name}, line {line:,},", wish + advice_on(lines[0]))
    has_marks = "'" in text or "=" in text
    columns: dict[str, list[str]] = {}
    for place in range(count):
        texts = texts_of(cells[place::count], name) if has_marks else cells[place::count]
        header = texts.pop(0)
        if not header or header in columns:
            raise unreadable(f"{name}, line 1, cell {place + 1},", "be a header that is new and not empty")
        columns[header] = texts
    return Sheet(name, columns, range(2, len(lines) + 1), meter)


def advice_on(header: str) -> str:
    if "," in header or not re.search("[;\t]", header):
        return ""
    return ". A spreadsheet may have saved the file with another separator than commas"


def quoted_cells(line: str, name: str, number: int) -> list[str]:
    if '"' not in line:
        return line.split(",")
    if not CELLS.fullmatch(line + ","):
        wish = "have quotes only around whole cells, and commas between cells"
        raise unreadable(f"{name}, line {number:,},", wish)
    return [quoted.replace('""', '"') or plain for quoted, plain in CELL.findall(line + ",")]


def texts_of(cells: list[str], name: str) -> list[str]:
    joined = "\n" + "\n".join(cells)
    if "\n=" in joined:
        line = joined.count("\n", 0, joined.index("\n=")) + 1
        raise unreadable(f"{name}, line {line:,},", "have ' before a cell's =, or it is a formula")
    if "\n'" not in joined:
        return cells
    return [unescaped(cell[1:], name, line) if cell[:1] == "'" else cell for line, cell in enumerate(cells, 1)]


def unescaped(text: str, name: str, line: int) -> str:
    if not text.startswith('"'):
        return text
    try:
        if text.endswith('"'):
            return str(json.loads(text))
    except ValueError:
        pass
    raise unreadable(f"{name}, line {line:,},", f"hold one JSON string after the ', not {quote(text)}")
