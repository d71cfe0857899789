"""From a file to its JSON, within the limits on its size."""

import json
import re
import zlib
from array import array
from codecs import BOM_UTF8, BOM_UTF16_BE, BOM_UTF16_LE
from functools import lru_cache
from gzip import GzipFile
from io import BytesIO
from itertools import accumulate, pairwise
from os import PathLike
from pathlib import Path

from ..limits import Meter, RefusalError
from ..numerals import quote

Source = str | PathLike[str] | bytes

GZIP_MAGIC = b"\x1f\x8b"
CHUNK = 1 << 18
NOT_PUNCTUATION = bytes(byte for byte in range(256) if byte not in b'[]{},"')
# As signed bytes, an opening bracket becomes 1 and a closing one -1.
DEPTH_CHANGES = bytes.maketrans(b"[{]}", b"\x01\x01\xff\xff")
COUNT_DIGITS = 100
DIGITS_AS_ZEROS = bytes.maketrans(b"123456789", b"000000000")
TOO_MANY_DIGITS = b"0" * (COUNT_DIGITS + 1)
# A minus sign where a value can start: first of all, or after a bracket, a comma, a colon or white space.
# It reads "a minus, unless any other character stands before it". Such a sign could make an index negative.
SIGN_OF_A_VALUE = re.compile(rb"-(?<![^\[,:\s]-)")
STRING_OR_BRACKET = re.compile(rb'"(?:[^"\\]++|\\.)*+"?|(?P<opening>[\[{])|(?P<closing>[\]}])', re.DOTALL)


def load(source: Source, meter: Meter) -> object:
    try:
        content = content_of(source, meter)
        # The parser is far quicker with `int` itself, which gives the same for every count.
        parse_int = int if has_only_counts(content) else lru_cache(maxsize=1024)(count)
        text = content.decode()
        del content  # It may be hundreds of megabytes.
        return json.loads(text, object_pairs_hook=unique_keys, parse_int=parse_int)
    except (OSError, EOFError, ValueError, zlib.error) as error:
        raise RefusalError("unreadable", f"The file cannot be read as UTF-8 JSON or gzip: {error}.") from error


def content_of(source: Source, meter: Meter) -> bytes:
    content = source if isinstance(source, bytes) else read_file(Path(source), meter)
    meter.check("file_bytes", len(content))
    if content.startswith(GZIP_MAGIC):
        content = decompress(content, meter)
    meter.check("text_bytes", len(content))
    if content.startswith((BOM_UTF8, BOM_UTF16_LE, BOM_UTF16_BE)):
        advice = "Save it as UTF-8 without one, or use the file as it was written."
        raise RefusalError("unreadable", f"The file starts with a byte order mark. {advice}")
    measure_punctuation(content, meter)
    return content


def read_file(path: Path, meter: Meter) -> bytes:
    meter.check("file_bytes", path.stat().st_size)
    with path.open("rb") as file, BytesIO() as copy:
        # A pipe does not tell its size.
        for chunk in iter(lambda: file.read(CHUNK), b""):
            meter.add("file_bytes", len(chunk))
            copy.write(chunk)
        return copy.getvalue()


def decompress(content: bytes, meter: Meter) -> bytes:
    with GzipFile(fileobj=BytesIO(content)) as stream:
        # Measured first, so that too long a text takes no memory.
        for chunk in iter(lambda: stream.read(CHUNK), b""):
            meter.add("text_bytes", len(chunk))
        stream.rewind()
        return stream.read()


def measure_punctuation(content: bytes, meter: Meter) -> None:
    """The punctuation alone bounds the size and depth of the JSON values, before they are built."""
    unescaped = content
    if b"\\" in content:
        unescaped = content.replace(b"\\\\", b"").replace(b'\\"', b"")
    punctuation = unescaped.translate(None, NOT_PUNCTUATION)
    meter.check("marks", len(punctuation) - punctuation.count(b'"'))
    # Dropping an even run of quotes leaves every bracket inside or outside a string, as it was.
    brackets_and_strings = punctuation.translate(None, b",").replace(b'"' * 64, b"").replace(b'""', b"")
    brackets = re.sub(rb'"[^"]*"?', b"", brackets_and_strings)
    depth = max(accumulate(array("b", brackets.translate(DEPTH_CHANGES))), default=0)
    if depth > meter.allowed["nesting"] and is_json_below(meter.allowed["nesting"], content):
        meter.check("nesting", depth)


def is_json_below(deepest: int, content: bytes) -> bool:
    """Whether a parser would get past that depth. After a stray quote, labels only look like nesting."""
    depth = 0
    for token in STRING_OR_BRACKET.finditer(content):
        if token.lastgroup == "opening":
            depth += 1
        elif token.lastgroup == "closing":
            depth -= 1
        if depth > deepest:
            beginning = content[: token.end()].decode()
            try:
                json.loads(beginning, parse_int=count)
            except json.JSONDecodeError as error:
                return error.pos == len(beginning)
    return False


def has_only_counts(content: bytes) -> bool:
    """True only if no integer in the JSON has a sign, or more digits than a count."""
    return not SIGN_OF_A_VALUE.search(content) and TOO_MANY_DIGITS not in content.translate(DIGITS_AS_ZEROS)


def count(digits: str) -> int | float:
    """A float is allowed nowhere, so an integer that is not a count, even -0, is refused where it stands."""
    return int(digits) if digits.isdigit() and len(digits) <= COUNT_DIGITS else 0.0


def unique_keys(pairs: list[tuple[str, object]]) -> dict[str, object]:
    members = dict(pairs)
    if len(members) < len(pairs):
        keys = sorted(key for key, _ in pairs)
        repeated = next(key for key, following in pairwise(keys) if key == following)
        raise RefusalError("unreadable", f"An object must not repeat the key {quote(repeated)}.")
    return members
