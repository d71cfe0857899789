"""From bytes to text, without a silent guess.

A file that is not Unicode does not say which code page it is in, and statistics cannot tell from a few short labels.
So one code page, Western Windows, is accepted where the words come out as Western words; any other must be named.
"""

import codecs
import re
import unicodedata

from knapcert.files.sources import Loaded
from knapcert.support.errors import InputError
from knapcert.support.options import option
from knapcert.support.text import quoted

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = [
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"),
    *("cp932", "gb18030", "cp949", "big5", "mac_roman", "cp850"),
]
_MOST_SUGGESTED = 5
_SAMPLE_WORDS = 5000

# The patterns below are compiled only when a file is not UTF-8.
_WORD = rb"(?<![A-Za-z\x80-\xff])[A-Za-z]*+[\x80-\xff][A-Za-z\x80-\xff]*+"
# What other code pages look like when they are read as cp1252.
_GARBLED = r"""(?x)
    # Signs and letters that Western text hardly uses.
    [\ufffdƒˆ˜†‡‰‹›‚¤¦¨¬¯¸¶¹ŸžŽšðÐþÞýÝ]
    # Runs, as in Cyrillic, Greek and East Asian text.
  | [^\x00-\x7f\xa0«»“”„’™®…]{3} | ^[^\x00-\x7f\xa0«»“”„’€£]{2}$ | [°±¼½¾·´µº][À-ÿ] | [À-Þ][°±¼½¾·´µº]
    # A letter of the wrong case, or a sign within a word.
  | [a-z][À-ÖØ-ÞŒ] | [A-Z]{2}[à-öø-ÿ][A-Z] | \wŠ | \w[^\w\xa0’´·®°×–—]\w | [a-z][–—][a-z]
  | \w[¡¿£¥„«] | [£¥¢§±¼½¾ºª²³»][A-Za-z] | [a-z][a-ln-z]³ | [a-z]{2}[ºª]
    # Western letters where no Western word has them. They stand for č, ě, ů, ř, ę, ű, ő, ă, ń, ň, ś, ć, ď, ų and ė.
  | (?i:
        è[aeiouáíéèk] | [aeáíú]è | èn[aioáíéú] | [ìù][a-z] | [bmnptv]ì | [cdklpvz]ù | ø[aiíáé] | [^klms]øe | [inpt]ø$
      | [jkwz]ê | ê[bdgkz] | ês[aeiouy] | êp[^e] | û[ksvz] | [glnrt]û$ | õ(?!e) | ã(?![eos]|$) | [^çfhlm]ã$ | [^e]lã$
      | ñ(?![aeiouáéíóú]) | [ae]ò | œ(?![iu]) | [aioy]æ | æ[aiu] | [^a]ï$ | [b-df-hj-np-tv-xz]ë
    )
"""
# Every long list has a few odd words.
_GARBLED_SHARE = 0.1


def decode(loaded: Loaded, encoding: str | None = None) -> str:
    """The text of a file. A byte-order mark outranks `encoding`."""
    content = loaded.content
    if encoding is not None:
        _check_known(encoding)
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    stated = marked or encoding or _unmarked_utf16(content)
    try:
        text = content.decode(stated or "utf-8")
    except UnicodeDecodeError as error:
        if stated is not None:
            raise _bad_byte(loaded, error, stated) from None
        text = _decode_legacy(loaded, error)
    if (place := text.find("\0")) >= 0:
        raise InputError(
            f"{loaded.name}, row {_row_after(text[:place])}: there is a NUL byte, so the file is damaged or is not text"
        )
    # Old DOS programs end a file with Ctrl-Z.
    return text.lstrip("\ufeff").removesuffix("\x1a")


def _check_known(encoding: str) -> None:
    try:
        is_charset = "escape" not in (name := codecs.lookup(encoding).name) and name not in (
            "idna",
            "punycode",
            "utf-7",
        )
        "a".encode(encoding)
    except (LookupError, ValueError, TypeError):
        is_charset = False
    if not is_charset:
        raise InputError(f"{option('encoding')}: {quoted(encoding)} is not an encoding such as utf-8, cp1252 or cp1251")


def _unmarked_utf16(content: bytes) -> str | None:
    """Digits and separators put a zero in every other byte."""
    head = content[:1024]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) * 5 <= len(head):
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _decode_legacy(loaded: Loaded, error: UnicodeDecodeError) -> str:
    content = loaded.content
    if b"\0" in content:
        raise InputError(f"{loaded.name}: the file is not text, a workbook or Parquet")
    words = list(dict.fromkeys(match[0] for match in re.finditer(_WORD, content)))
    garbled = [word for word in words if re.search(_GARBLED, word.decode("cp1252", "replace"))]
    unicode = [word for word in words if _reading(word, "utf-8")]
    if len(unicode) * 4 >= len(words):
        raise InputError(
            f"{loaded.name}, row {_row_after(content[: error.start].decode())}: the byte {content[error.start]:#x} is "
            f"not UTF-8, though {quoted(unicode[0].decode())} is. The file mixes encodings or is cut off: retype that "
            f"character, or give {option('encoding')}"
        )
    # Most Hungarian words read the same in both code pages, and would drown out the few that tell them apart.
    telling = {word for word in words if _reading(word, "cp1250") != _reading(word, "cp1252")}
    is_western = all(len(group.intersection(garbled)) <= _GARBLED_SHARE * len(group) for group in ({*words}, telling))
    text = _reading(content, "cp1252") if is_western and not unicode else None
    if text is None:
        raise _unknown_code_page(loaded, words, (garbled or unicode or words)[0])
    return text


def _unknown_code_page(loaded: Loaded, words: list[bytes], example: bytes) -> InputError:
    """Show what `example` is in the likeliest code pages, so that the user can recognise their own."""
    from charset_normalizer import from_bytes

    sample = b" ".join(words[:_SAMPLE_WORDS])
    likely = [match.encoding for match in from_bytes(sample, cp_isolation=_CODE_PAGES)]
    start = loaded.content.find(example)
    # In an East Asian code page, the second byte of a character may look like punctuation.
    longer = loaded.content[start : start + len(example) + 1]
    readings: dict[str, str] = {}
    for code_page in sorted(_CODE_PAGES, key=lambda name: name not in likely):
        reading = _reading(example, code_page) or _reading(longer, code_page)
        if reading and _reading(loaded.content, code_page):
            readings.setdefault(reading, code_page)
    ranked = sorted(readings.items(), key=lambda pair: not _looks_like_a_word(pair[0]))
    choices = ", ".join(f"{code_page} for {quoted(reading)}" for reading, code_page in ranked[:_MOST_SUGGESTED])
    return InputError(
        f"{loaded.name}, row {_row_after(loaded.content[:start].decode('latin-1'))}: the file is not UTF-8, and its "
        f"code page is in doubt. Save it as UTF-8, or name the code page with {option('encoding')}: {choices}"
    )


def _looks_like_a_word(text: str) -> bool:
    """Letters of one script, in an ordinary case; if Latin, then not every one with an accent."""
    if not text.isalpha() or text not in (text.lower(), text.upper(), text.capitalize()):
        return False
    is_latin = {"LATIN" in unicodedata.name(letter, "") for letter in text}
    return is_latin == {False} or (is_latin == {True} and any(map(str.isascii, text)))


def _reading(content: bytes, encoding: str) -> str | None:
    try:
        return content.decode(encoding)
    except UnicodeDecodeError:
        return None


def _bad_byte(loaded: Loaded, error: UnicodeDecodeError, encoding: str) -> InputError:
    row = _row_after(loaded.content[: error.start].decode(encoding, "replace"))
    return InputError(
        f"{loaded.name}, row {row}: the byte {error.object[error.start]:#x} is not {encoding}; "
        f"the file is damaged, or needs another {option('encoding')}"
    )


def _row_after(text: str) -> int:
    return 1 + text.count("\n") + text.count("\r") - text.count("\r\n")
