"""The digest, which names a problem whatever the order of its rows and the spelling of its numbers."""

from binascii import hexlify
from collections.abc import Iterable, Iterator
from fractions import Fraction
from hashlib import sha256
from itertools import accumulate, chain, islice

from .certificate import Constraint, Problem

WORDS_AT_ONCE = 4096


def digest_of(problem: Problem) -> str:
    digest = sha256()
    for piece in pieces(problem):
        digest.update(piece)
    return digest.hexdigest()


def pieces(problem: Problem) -> Iterator[bytes]:
    """The text that is hashed, a little at a time."""
    groups = sorted(range(len(problem.groups)), key=problem.groups.__getitem__)
    rows = sorted_rows(problem, groups)

    # Line 1.
    yield spell_labels([problem.objective, problem.constraint, problem.picks, problem.uncertain])
    labels = chain(map(problem.groups.__getitem__, groups), map(problem.options.__getitem__, rows))
    for batch in iter(lambda: list(islice(labels, WORDS_AT_ONCE)), []):
        yield b","
        yield spell_labels(batch)

    # Line 2.
    yield b"\n"
    yield spell_integers([*problem.capacity.as_integer_ratio(), *problem.gamma.as_integer_ratio()])
    yield from in_order(problem.sizes, groups)
    for column in (problem.value, problem.weight, problem.deviation):
        yield b"," + spell_integers(column.unit.as_integer_ratio())
        yield from in_order(column.multiples, rows)

    # One more line for each constraint.
    if problem.constraints:
        places = sorted(range(len(rows)), key=rows.__getitem__)
        for line in sorted(line_of(constraint, places) for constraint in problem.constraints):
            yield b"\n" + line


def sorted_rows(problem: Problem, groups: list[int]) -> list[int]:
    """The rows of these groups, each group's in the order of their labels."""
    if len(problem.options) == len(groups):
        return groups
    starts = list(accumulate(problem.sizes, initial=0))
    rows = []
    for group in groups:
        rows += sorted(range(starts[group], starts[group + 1]), key=problem.options.__getitem__)
    return rows


def in_order(numbers: list[int], order: list[int]) -> Iterator[bytes]:
    for start in range(0, len(order), WORDS_AT_ONCE):
        yield b"," + spell_integers(map(numbers.__getitem__, order[start : start + WORDS_AT_ONCE]))


def line_of(constraint: Constraint, places: list[int]) -> bytes:
    """`places` has the place of each of the problem's rows once they are sorted."""
    terms = constraint.terms
    deviations = constraint.deviations
    entries = zip(constraint.rows, terms.multiples, deviations.multiples, strict=True)
    placed = sorted((places[row], term, deviation) for row, term, deviation in entries if term or deviation)
    figures = [constraint.at_least, constraint.at_most, constraint.gamma, terms.unit, deviations.unit]
    words = [spell_figure(figure) for figure in figures]
    if placed:
        words.append(spell_integers(chain.from_iterable(placed)))
    return b",".join(words)


def spell_figure(figure: Fraction | None) -> bytes:
    return b"none" if figure is None else spell_integers(figure.as_integer_ratio())


def spell_labels(labels: list[str]) -> bytes:
    return b",".join([hexlify(label.encode("utf-8", "surrogatepass")) for label in labels])


def spell_integers(integers: Iterable[int]) -> bytes:
    return ",".join(map(hex, integers)).encode()
