"""The name that a user most likely meant."""

from collections.abc import Iterable
from difflib import get_close_matches

from knapcert.model.origin import listing
from knapcert.support.text import quoted

# Comparing a name with more than this many takes longer than a message should.
_MOST_COMPARED = 200_000


def nearest_hint(name: object, known: Iterable[object]) -> str:
    """The end of a message about an unknown `name`: the nearest of the `known` names, or else the first few."""
    texts = [text for text in dict.fromkeys(map(str, known)) if text]
    by_folded = {text.casefold(): text for text in reversed(texts[:_MOST_COMPARED])}
    if close := get_close_matches(str(name).casefold(), by_folded, n=1):
        return f"; did you mean {quoted(by_folded[close[0]])}?"
    return f"; there {'is only' if len(texts) == 1 else 'are'} {listing(texts)}" if texts else ""
