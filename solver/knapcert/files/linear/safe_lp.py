"""An LP file, made safe for HiGHS to read."""

import re
from collections import Counter
from fractions import Fraction

from knapcert.files.linear.safe_text import FIRST_STAND_IN, HIDE_BRACKETS, Numbers, Prepared, revealed
from knapcert.support.errors import InputError
from knapcert.support.text import quoted

_LP_COMMENT = re.compile(r"\\.*")
_LP_NAME = r"[^\s0-9.+\-<>=:*^\[\]][^\s+\-<>=:*^]*+"
_LP_TOKEN = re.compile(
    rf"[^\s:<>=+\-]++[ \t]*+:|(?P<name>{_LP_NAME})|(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)"
)
_LP_FACTOR = re.compile(rf"[\s*]*+{_LP_NAME}")
_LP_OBJECTIVE = re.compile(r"\s*\S+(.*?)(?<!\S)(?:subject\s+to|such\s+that|st|s\.t\.|st\.)(?![^\s:])", re.I | re.S)
_SIGNED = r"[+-]?+\s*+(?:[0-9.]++(?:[eE][+-]?+[0-9]++)?+|inf(?:inity)?+\b)"
_LP_ROW = re.compile(
    rf"""[\s:]*+(?P<label>[^\s:<>=]++[ \t]*+:)?+\s*+
    (?P<lead>(?P<bound>{_SIGNED})\s*+(?P<first>[<>]=?+|=[<>]))?+
    (?P<sum>[^<>=:]*+)(?P<second>[<>=]++)\s*+{_SIGNED}""",
    re.I | re.X,
)
_SECTION_WORDS = r"bounds?|bin|binary|binaries|gen|generals?|integers?|semi|semis|semi-continuous|sos|end"
_LP_SECTION = re.compile(rf"(?<!\S)({_SECTION_WORDS})(?!\S)(?![ \t]*:)", re.I)


def prepare_lp(lines: list[str], numbers: Numbers) -> Prepared:
    """The text keeps its line numbers."""

    def swap(token: re.Match[str]) -> str:
        if token["number"] is None:
            return token[0].translate(HIDE_BRACKETS) if "[" in token[0] else token[0]
        written = numbers.write(token[0])
        return token[0] if float(written) < FIRST_STAND_IN else f"{written} "

    prepared = []
    for number, line in enumerate(lines, start=1):
        try:
            prepared.append(_LP_TOKEN.sub(swap, _LP_COMMENT.sub("", line)))
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
    text = "\n".join([*prepared, ""])
    _refuse_sums(text)
    text, leading_bounds = _without_leading_bounds(text, numbers)
    return Prepared(text=text, leading_bounds=leading_bounds, binaries=_binaries(text))


def _without_leading_bounds(text: str, numbers: Numbers) -> tuple[str, dict[int, Fraction]]:
    """HiGHS reads no row such as `2 <= x + y <= 5`, so its first bound is taken out. What is odd is left to HiGHS."""
    if (objective := _LP_OBJECTIVE.match(text)) is None:
        return text, {}
    position = objective.end()
    end = section.start() if (section := _LP_SECTION.search(text, position)) else len(text)
    pieces, bounds = [text[:position]], {}
    while row := _LP_ROW.match(text, position, end):
        kept = row[0]
        if row["lead"] and row["first"].strip("=") == row["second"].strip("=") and row["sum"].strip():
            kept = (
                text[position : row.start("lead")] + "\n" * row["lead"].count("\n") + text[row.end("lead") : row.end()]
            )
            if "inf" not in row["bound"].lower():
                bounds[len(pieces) - 1] = numbers.exact("".join(row["bound"].split()))
        pieces.append(kept)
        position = row.end()
    return "".join([*pieces, text[position:]]), bounds


def _binaries(text: str) -> frozenset[str]:
    """They matter only where a section of bounds could widen them."""
    if "bound" not in text.lower():
        return frozenset()
    _, *parts = _LP_SECTION.split(text)
    listed = [body for word, body in zip(parts[::2], parts[1::2], strict=True) if word.lower().startswith("bin")]
    return frozenset(revealed(" ".join(listed)).split())


def _refuse_sums(text: str) -> None:
    """HiGHS adds up like terms in doubles, and in the objective it does not say so."""
    objective = match[1] if (match := _LP_OBJECTIVE.match(text)) else ""
    if "[" in objective:
        raise InputError("the objective is quadratic; it must be linear")
    terms: Counter[str] = Counter()
    for token in _LP_TOKEN.finditer(objective):
        if token["name"]:
            terms[token[0]] += 1
        elif token["number"] and not _LP_FACTOR.match(objective, token.end()):
            terms[""] += 1
    for name, count in terms.items():
        if count > 1:
            kind = f"terms in {quoted(revealed(name))}" if name else "constants"
            raise InputError(f"the objective has {count} {kind}; write one linear term in their place")
