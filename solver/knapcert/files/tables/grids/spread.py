"""The headers of a wide table, each of which names a figure and an option: `value_small`, `Large weight`, `price2`."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from knapcert.files.tables.grids.layout import Field, Layout, header_key

_WORD_EDGE = r"(?<=[\W_])|(?=[\W_])|(?<=\D)(?=\d)|(?<=\d)(?=\D)|(?<=[a-z])(?=[A-Z])"
_PADDING = " \t\r\n_-.:,/|"
_LONGEST_HEADER = 200


def spread_fields(
    headers: Sequence[str], keys: Mapping[str, str], taken: Iterable[int], layout: Layout, *, least_options: int
) -> dict[Field, int]:
    """The place of each figure of each option. `keys` has the header key of each name that may be spread.

    An option counts if it has each required figure that is spread at all. There are none, or `least_options`.
    """
    skipped = set(taken)
    labels: dict[str, str] = {}
    places: dict[str, dict[str, int]] = defaultdict(dict)
    for place, header in enumerate(headers):
        if place in skipped or (parts := split_header(header, set(keys.values()))) is None:
            continue
        key, label = parts
        label = labels.setdefault(label.casefold().replace("_", " "), label)
        for name in (name for name in keys if keys[name] == key):
            if places[label].setdefault(name, place) != place:
                return {}
    needs = [{need} if isinstance(need, str) else set(need) for need in layout.required]
    spread_needs = [need for need in needs if _count(places, need) >= least_options]
    options = {label: own for label, own in places.items() if all(own.keys() & need for need in spread_needs)}
    if not spread_needs or len(options) < least_options:
        return {}
    return {Field(name, label): place for label, own in options.items() for name, place in own.items()}


def _count(places: Mapping[str, Mapping[str, int]], names: set[str]) -> int:
    return sum(bool(own.keys() & names) for own in places.values())


def split_header(header: str, keys: set[str]) -> tuple[str, str] | None:
    """The longest of `keys` with which `header` starts or ends, and the rest. A unit in brackets is dropped."""
    whole = header_key(header)
    if whole in keys or len(header) > _LONGEST_HEADER or not any(key in whole for key in keys):
        return None
    without_unit = re.sub(r"[(\[][^()\[\]]*[)\]]$", "", header)
    for text in dict.fromkeys((without_unit, header)):
        cuts = [(text[: edge.start()], text[edge.start() :]) for edge in re.finditer(_WORD_EDGE, text)]
        readings = [(header_key(figure), _label(rest)) for cut in cuts for figure, rest in (cut, cut[::-1])]
        if found := [(key, label) for key, label in readings if key in keys and label]:
            return max(found, key=lambda pair: (len(pair[0]), len(pair[1])))
    return None


def _label(text: str) -> str:
    text = text.strip(_PADDING)
    return text[1:-1].strip() if re.fullmatch(r"\([^()]*\)|\[[^\[\]]*\]", text) else text
