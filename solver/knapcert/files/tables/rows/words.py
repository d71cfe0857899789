"""The labels of rows that sum up others. A label alone never takes a row out: its numbers must agree."""

import re

_STEMS = ("tota", "sum", "som", "gesamt", "ergebnis", "razem", "celkem", "итог", "всего", "計", "计", "합계")
_TOTAL = (
    r"(?:(?:grand|sub|sous|overall)[ -]?)?(?:tota(?:l|ls|le|les|al|ux|lt))(?: g[eé]n[eé]rale?| geral)?|sum|suma|summa"
    r"|somme|soma|(?:gesamt|zwischen)?(?:summe|ergebnis)|(?:ins)?gesamt|razem|celkem|итого?|всего|[合総總小]計|[合总小]计|합계"
)
_MEAN = r"averages?|avg|mean|median|mittel(?:wert)?|durchschnitt|ø|moyenne|m[eé]dia|promedio|gemiddelde?|среднее|平均"
_EXTREME = r"min(?:imum)?|max(?:imum)?|count|std|st\.? ?dev|sd|standard deviation"


def may_mention_totals(text: str) -> bool:
    lowered = text.lower()
    stems = filter(str.isascii, _STEMS) if text.isascii() else _STEMS
    return any(stem in lowered for stem in stems)


def mentioning_totals(labels: list[str]) -> set[str]:
    """The labels such as "Total for May" and "Bread Total", but also "Total Care Shampoo"."""
    if not may_mention_totals("\n".join(labels)):
        return set()
    return set(filter(re.compile(rf"(?i)\W*(?:{_TOTAL})\b.*|.*\b(?:{_TOTAL})\W*").fullmatch, set(labels)))


def names_total(label: str) -> bool:
    return may_mention_totals(label) and re.fullmatch(rf"(?i)\W*(?:{_TOTAL})\W*", label) is not None


def is_subtotal(label: str) -> bool:
    return re.match(r"(?i)(?:sub|sous)[ -]?tota|zwischen", label) is not None


def names_mean(label: str) -> bool:
    return re.fullmatch(rf"(?i)\W*(?:{_MEAN})\W*", label) is not None


def names_statistic(label: str) -> bool:
    return re.match(rf"(?i)\W*(?:{_MEAN}|{_EXTREME})\b", label) is not None
