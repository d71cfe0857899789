"""The labels of rows that sum up others. A label alone never takes a row out: its numbers must agree."""

import re

_TOTAL_STEMS = ("tota", "sum", "som", "gesamt", "ergebnis", "razem", "celkem", "итог", "всего", "計", "计", "합계")
_TOTAL = (
    r"(?:(?:grand|sub|sous|overall)[ -]?)?(?:tota(?:l|ls|le|les|al|ux|lt))(?: g[eé]n[eé]rale?| geral)?|sum|suma|summa"
    r"|somme|soma|(?:gesamt|zwischen)?(?:summe|ergebnis)|(?:ins)?gesamt|razem|celkem|итого?|всего|[合総總小]計|[合总小]计|합계"
)
_MEAN_STEMS = ("average", "avg", "mean", "mittel", "durchschnitt", "moyenne", "promedio", "gemiddeld", "средн", "平均")
_MEAN = r"averages?|avg|mean|median|mittel(?:wert)?|durchschnitt|ø|moyenne|média|promedio|gemiddelde?|среднее|平均"
_EXTREME = r"min(?:imum)?|max(?:imum)?|count|std|st\.? ?dev|sd|standard deviation"


def may_mention_totals(text: str) -> bool:
    return bool(_stems_in(text, _TOTAL_STEMS))


def mentioning_totals(labels: list[str]) -> set[str]:
    """The labels such as "Total for May" and "Bread Total", but also "Total Care Shampoo"."""
    return _mentioning(labels, _TOTAL_STEMS, _TOTAL)


def mentioning_means(labels: list[str]) -> set[str]:
    return _mentioning(labels, _MEAN_STEMS, _MEAN)


def names_total(label: str) -> bool:
    return may_mention_totals(label) and re.fullmatch(rf"(?i)\W*(?:{_TOTAL})\W*", label) is not None


def is_subtotal(label: str) -> bool:
    return re.match(r"(?i)(?:sub|sous)[ -]?tota|zwischen", label) is not None


def names_mean(label: str) -> bool:
    return re.fullmatch(rf"(?i)\W*(?:{_MEAN})\W*", label) is not None


def names_statistic(label: str) -> bool:
    return re.fullmatch(rf"(?i)\W*(?:{_MEAN}|{_EXTREME})\W*", label) is not None


def starts_with_statistic(label: str) -> bool:
    """As "Average cost" does, but also "SD card"."""
    return re.match(rf"(?i)\W*(?:{_MEAN}|{_EXTREME})\b", label) is not None


def _mentioning(labels: list[str], stems: tuple[str, ...], word: str) -> set[str]:
    if not (present := _stems_in("\n".join(labels), stems)):
        return set()
    distinct = set(labels)
    likely = {label for stem in present for label in distinct if stem in label.lower()}
    return set(filter(re.compile(rf"(?i)\W*(?:{word})\b.*|.*\b(?:{word})\W*").fullmatch, likely))


def _stems_in(text: str, stems: tuple[str, ...]) -> list[str]:
    """A quick test, which spares most labels the patterns."""
    lowered = text.lower()
    return [stem for stem in stems if stem in lowered]
