"""The headers of a wide table, each of which names a figure and an option: `value_small`, `Large weight`, `price2`."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from knapcert.files.tables.grids.layout import WORD_EDGE, Field, Layout, header_key

_PADDING = " \t\r\n_-.:,/|"
_LONGEST_HEADER = 200


def wide_fields(
    headers: Sequence[str], keys: Mapping[str, str], taken: Iterable[int], layout: Layout
) -> dict[Field, int]:
    """The place of each figure of each option, if `headers` are those of a wide table."""
    spread = _spread_fields(headers, keys, taken, layout, least_options=2)
    # One figure in several columns, as in value_eur and value_usd, does not make a table wide.
    figures = {field.name for field in spread if layout.is_number(field.name)}
    return spread if len(figures) >= min(2, sum(any(map(layout.is_number, need)) for need in layout.needs)) else {}


def further_options(headers: Sequence[str], keys: Mapping[str, str], taken: Iterable[int], layout: Layout) -> list[str]:
    """The unused headers that repeat several figures, as the other options of a wide table would."""
    spread = _spread_fields(headers, keys, taken, layout, least_options=1)
    required = {field.name for field in spread}.intersection(name for need in layout.needs for name in need)
    return [headers[place] for place in spread.values()] if len(required) > 1 else []


def stray_figures(unused: Sequence[str], keys: Mapping[str, str], layout: Layout) -> list[str]:
    """Those of a wide table's `unused` headers that name a required figure and an option."""
    required = {keys[name] for need in layout.needs for name in need if name in keys and name != layout.group}
    return [header for header in unused if _split(header, required)]


def _spread_fields(
    headers: Sequence[str], keys: Mapping[str, str], taken: Iterable[int], layout: Layout, *, least_options: int
) -> dict[Field, int]:
    """The place of each figure of each option. `keys` has the header key of each name that may be spread.

    An option counts if it has each required figure that is spread at all. There are none, or `least_options`.
    """
    keys = {name: key for name, key in keys.items() if name != layout.group}
    skipped = set(taken)
    labels: dict[str, str] = {}
    places: dict[str, dict[str, int]] = defaultdict(dict)
    for place, header in enumerate(headers):
        if place in skipped or (parts := _split(header, set(keys.values()))) is None:
            continue
        key, label = parts
        label = labels.setdefault(label.casefold().replace("_", " "), label)
        for name in (name for name in keys if keys[name] == key):
            if places[label].setdefault(name, place) != place:
                return {}
    spread_needs = [need for need in layout.needs if _count(places, need) >= least_options]
    options = {label: own for label, own in places.items() if all(own.keys() & need for need in spread_needs)}
    if not spread_needs or len(options) < least_options:
        return {}
    return {Field(name, label): place for label, own in options.items() for name, place in own.items()}


def _count(places: Mapping[str, Mapping[str, int]], names: Iterable[str]) -> int:
    return sum(bool(own.keys() & names) for own in places.values())


def _split(header: str, keys: set[str]) -> tuple[str, str] | None:
    """The longest of `keys` with which `header` starts or ends, and the rest. A unit in brackets is dropped."""
    whole = header_key(header)
    if whole in keys or len(header) > _LONGEST_HEADER or not any(key in whole for key in keys):
        return None
    without_unit = re.sub(r"[(\[][^()\[\]]*[)\]]$", "", header)
    for text in dict.fromkeys((without_unit, header)):
        cuts = [(text[: edge.start()], text[edge.start() :]) for edge in re.finditer(WORD_EDGE, text)]
        readings = [(header_key(figure), _label(rest)) for cut in cuts for figure, rest in (cut, cut[::-1])]
        if found := [(key, label) for key, label in readings if key in keys and label]:
            return max(found, key=lambda pair: (len(pair[0]), len(pair[1])))
    return None


def _label(text: str) -> str:
    if signed := re.fullmatch(r"[\s_:]+(-[0-9].*)", text):
        # After a separator, a hyphen is a minus sign, as in demand_-5%.
        return signed[1].strip(_PADDING.replace("-", ""))
    text = text.strip(_PADDING)
    return text[1:-1].strip() if re.fullmatch(r"\([^()]*\)|\[[^\[\]]*\]", text) else text
