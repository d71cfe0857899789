"""Strict parsing, exact numbers of any length, and the digest."""

import gzip
import json
import re
import sys
from fractions import Fraction
from hashlib import sha256
from itertools import product
from random import Random

import pytest

import knapcheck
from tests.checker.making import CORPUS, check, make_problem, one_row, places, sample

SPEC = (CORPUS / "SPEC.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["tiny.json", "tiny.json.gz", "tiny-lp-bound.json", "infeasible-plain.json"])
def test_a_file_cut_at_any_byte_is_unreadable(name):
    content = (CORPUS / "valid" / name).read_bytes().removesuffix(b"\n")
    assert knapcheck.verify(content).verified
    assert {knapcheck.verify(content[:size]).status for size in range(len(content))} == {"unreadable"}


def test_damage_anywhere_in_a_compressed_file_gets_a_verdict():
    content = (CORPUS / "valid" / "tiny.json.gz").read_bytes()
    for place in range(10, len(content)):
        damaged = content[:place] + bytes([content[place] ^ 0xFF]) + content[place + 1 :]
        assert knapcheck.verify(damaged).status == "unreadable"


def test_a_file_of_several_chunks_is_read_whole():
    padded = b" " * 3_000_000 + (CORPUS / "valid" / "tiny.json").read_bytes()
    assert knapcheck.verify(padded).verified
    assert knapcheck.verify(gzip.compress(padded)).verified


def test_gzip_members_are_joined_and_zero_bytes_may_follow_each():
    text = (CORPUS / "valid" / "tiny.json").read_bytes()
    assert knapcheck.verify(gzip.compress(text[:99]) + bytes(3) + gzip.compress(text[99:]) + bytes(5)).verified


@pytest.mark.parametrize("zero", ["-0", "-0.0", "-0/3", "-0e5"])
def test_a_negative_zero_is_not_below_zero(zero):
    document = one_row("7", "7")
    document["problem"] |= {"gamma": zero, "deviation": [zero]}
    document["proof"]["intervals"][0]["multiplier"] = zero
    assert check(document).verified


@pytest.mark.parametrize("name", ["absent.json", "", "nul\0", "line\nVERIFIED"])
def test_a_path_that_cannot_be_read_gets_a_verdict(tmp_path, name):
    verdict = knapcheck.verify(tmp_path / name)
    assert verdict.status == "unreadable"
    assert verdict.message.isprintable()


def test_short_texts_are_numbers_exactly_when_the_specification_says_so():
    decimal, ratio = re.search(r"a decimal `(.*?)` or a ratio `(.*?)`", SPEC).groups()
    grammar = re.compile(f"{decimal}|{ratio}".replace(r"\|", "|"))
    for text in ("".join(letters) for size in range(5) for letters in product("07-+.e/", repeat=size)):
        if grammar.fullmatch(text):
            assert check(one_row(text, str(Fraction(text)))).verified, text
        else:
            assert f"problem.value holds {text!r}" in check(one_row(text, "7")).message


@pytest.mark.parametrize("text", [" 7", "7 ", "7,7", "0x7", "7_0", "７", "7.٠", "7e٠", "7/１", "inf", "7/2.0", "7/2e0"])
def test_loose_numbers_are_unreadable_in_a_column_and_alone(text):
    assert check(one_row(text, "7")).message.startswith("problem.value holds")
    assert check(one_row("7", text)).message.startswith("claim.lower holds")


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("-12.5E+3", Fraction(-12500)),
        ("12.5e-00000003", Fraction(1, 80)),
        ("9" * 70 + "." + "0" * 69 + "1", 10**70 - 1 + Fraction(1, 10**70)),
        ("0." + "0" * 70 + "1", Fraction(1, 10**71)),
        ("-" + "9" * 5000, Fraction(1 - 10**5000)),
        ("0." + "3" * 5000 + "e-20", Fraction(10**5000 // 3, 10**5020)),
        ("1" + "0" * 5000 + "/" + "9" * 5000, Fraction(10**5000, 10**5000 - 1)),
    ],
    ids=range(7),
)
def test_long_numbers_are_exact_and_leave_pythons_digit_limit_alone(text, number):
    before = sys.get_int_max_str_digits()
    verdict = check(one_row(text, text))
    assert (verdict.lower, verdict.upper) == (number, number)
    assert len(repr(verdict)) < 500
    assert check(one_row(text, "1")).rule == 1
    assert sys.get_int_max_str_digits() == before


def digest_of(problem):
    return check(sample("tiny") | {"problem": problem}).digest


def test_the_digest_is_the_one_in_the_specification():
    labels, numbers, digest = re.search(r"lines and digest are\n\n +(\S+)\n +(\S+)\n +(\S+)", SPEC).groups()
    assert check(sample("tiny")).digest == sha256(f"{labels}\n{numbers}".encode()).hexdigest() == digest


def test_the_digest_of_a_constraint_is_the_one_in_the_specification():
    lines = re.search(r"lines and digest are\n\n +(\S+)\n +(\S+)", SPEC).groups()
    line, digest = re.search(r"this one and this digest:\n\n +(\S+)\n +(\S+)", SPEC).groups()
    assert check(sample("tiny-tree")).digest == sha256("\n".join([*lines, line]).encode()).hexdigest() == digest


def test_a_problem_has_one_digest_in_both_versions():
    assert check(sample("tree-without-constraints")).digest == check(sample("tiny")).digest


def digest_with(constraints, **changes):
    document = sample("tiny-tree")
    return check(document | {"problem": document["problem"] | {"constraints": constraints, **changes}}).digest


CAP = {"name": "cap", "rows": [0, 2], "terms": ["1", "2"], "at_most": "2", "gamma": "1", "deviations": ["3", "0"]}
FLOOR = {"name": "floor", "rows": [1], "terms": ["1"], "at_least": "0"}


def test_the_digest_ignores_the_order_names_and_zero_rows_of_constraints():
    padded = FLOOR | {"name": "", "rows": [0, 1], "terms": ["0", "1.0"]}
    assert digest_with([CAP, FLOOR]) == digest_with([padded, CAP])
    rotated = {"groups": ["b", "c", "a"], "value": ["5", "5", "7"], "weight": ["3", "3", "4"]}
    moved = CAP | {"rows": [1, 2], "terms": ["2", "1"], "deviations": ["0", "3"]}
    assert digest_with([CAP]) == digest_with([moved], **rotated, deviation=["0", "0", "2"])


def test_the_digest_tells_constraints_apart():
    changes = [
        *({}, {"rows": [0, 1]}, {"terms": ["2", "1"]}, {"terms": ["2", "4"]}, {"terms": ["0", "2"]}),
        *({"at_most": "3"}, {"at_least": "2"}, {"at_least": "0"}, {"gamma": "2"}),
        *({"deviations": ["0", "3"]}, {"deviations": ["6", "0"]}, {"terms": ["0", "2"], "deviations": ["0", "3"]}),
    ]
    problems = [[CAP | change] for change in changes] + [[], [CAP, CAP], [CAP, FLOOR]]
    assert len({digest_with(constraints) for constraints in problems} - {None}) == len(problems)


def test_the_digest_of_signs_units_and_odd_labels():
    problem = make_problem([[("-1.5", 0, "2/3"), (24, 0, 2)]], "-0.25", "2.5", objective="minimize")
    problem |= {"groups": ["é"], "options": ["\ud800", ""]}
    labels = (
        ",".join(word.encode().hex() for word in ("minimize", "at_most", "exactly_one", "weight")) + ",c3a9,,eda080"
    )
    numbers = "-0x1,0x4,0x5,0x2,0x2," + "0x3,0x2,0x10,-0x1," + "0x1,0x1,0x0,0x0," + "0x2,0x3,0x3,0x1"
    assert digest_of(problem) == sha256(f"{labels}\n{numbers}".encode()).hexdigest()


def test_the_digest_ignores_order_and_spelling():
    assert check(sample("spellings")).digest == check(sample("tiny")).digest
    problem, random = sample("optimum-plain")["problem"], Random(0)
    columns = ("options", "value", "weight", "deviation")
    rows = zip(*(problem[key] for key in columns), strict=True)
    groups = {
        label: [next(rows) for _ in range(n)] for label, n in zip(problem["groups"], problem["sizes"], strict=True)
    }
    for _ in range(10):
        labels = random.sample(list(groups), len(groups))
        rows = [row for label in labels for row in random.sample(groups[label], len(groups[label]))]
        shuffled = dict(zip(columns, zip(*rows, strict=True), strict=True))
        shuffled |= {"groups": labels, "sizes": [len(groups[label]) for label in labels]}
        assert digest_of(problem | shuffled) == digest_of(problem)


def test_the_digest_tells_problems_apart():
    problem = make_problem([[(1, 2, 3), (4, 5, 6)], [(7, 8, 9)]], 10, 0)
    changes = [
        *({}, {"objective": "minimize"}, {"constraint": "at_least"}, {"picks": "at_most_one"}, {"uncertain": "value"}),
        *({"capacity": "10.1"}, {"gamma": "1"}, {"sizes": [1, 2]}, {"groups": ["g1", "g0"]}, {"groups": ["g0g", "1"]}),
        *({"options": ["o1", "o0", "o0"]}, {"value": ["2", "8", "14"]}, {"value": ["4", "1", "7"]}),
        *({"weight": ["-2", "-5", "-8"]}, {"deviation": ["3", "6", "0"]}),
    ]
    assert len({digest_of(problem | change) for change in changes} - {None}) == len(changes)


@pytest.mark.parametrize("code", ["\x1b[2J", "\r", "\n", "\x85", "\x9b", "\u2028", "\u202e", "\ud800", " " * 500])
def test_text_from_the_file_cannot_control_a_terminal_or_forge_a_line(code):
    text, tiny = code + "VERIFIED", sample("tiny")
    documents = [
        tiny | {text: 1},
        tiny | {"problem": tiny["problem"] | {"capacity": text}},
        tiny | {"problem": tiny["problem"] | {"groups": ["a", text], "sizes": [1, 2]}},
    ]
    files = [*map(json.dumps, documents), f"{{{json.dumps(text)}: 1, {json.dumps(text)}: 1}}"]
    for verdict in (knapcheck.verify(file.encode()) for file in files):
        assert verdict.status == "unreadable"
        assert repr(code[:40])[:-1] in verdict.message
        assert verdict.message.isprintable()
        assert len(verdict.message) < 120


@pytest.mark.parametrize(("length", "mark"), [(40, ""), (41, "...")])
def test_text_from_the_file_is_cut_at_40_characters(length, mark):
    assert f" {'x' * 40!r}{mark}, " in check(one_row("x" * length, "1")).message


def test_a_count_may_have_100_digits():
    document = sample("tiny")
    document["proof"]["intervals"][0]["last"] = 10**100 - 1
    assert check(document).rule == 1


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
def test_a_file_that_an_editor_gave_a_byte_order_mark_is_told_so(encoding):
    verdict = knapcheck.verify(("\ufeff" + json.dumps(sample("tiny"))).encode(encoding))
    assert verdict.status == "unreadable"
    assert verdict.message.startswith("The file starts with a byte order mark.")


EVERY_KEY = ["lp-bound-plain", "tiny-lp-bound", "optimum-forced", "tree-parts", "tree-label", "tree-knapsack"]


@pytest.mark.parametrize("name", EVERY_KEY)
def test_an_unknown_key_is_unreadable_in_every_object(name):
    document = sample(name)
    for item in [document, *(node[key] for node, key in places(document))]:
        if isinstance(item, dict):
            item["remark"] = 0
            assert check(document).message.endswith("must not have the key 'remark'.")
            del item["remark"]


@pytest.mark.parametrize("name", EVERY_KEY)
def test_a_float_is_unreadable_in_every_place(name):
    document = sample(name)
    for node, key in list(places(document)):
        original, node[key] = node[key], 0.5
        assert check(document).status == "unreadable"
        node[key] = original


@pytest.mark.parametrize("text", ["7,7", "7,7,7"])
def test_a_number_with_commas_is_not_read_as_several(text):
    assert check(one_row(text, "7")).status == "unreadable"


def test_the_right_end_of_a_bracket_is_not_negative():
    document = sample("tiny-lp-bound")
    document["proof"]["intervals"][0]["bracket"] = ["0", "-0.5"]
    assert check(document).status == "unreadable"


def test_a_price_may_be_long():
    document = sample("tiny-tree")
    document["proof"]["tree"][0]["prices"] = [str(10**200), str(-5 * 10**200)]
    assert check(document).verified


def test_a_column_of_zeros_has_one_digest_however_it_is_spelt():
    assert check(one_row("0.0", "0")).digest == check(one_row("0", "0")).digest


def test_the_digest_holds_every_row_of_a_long_table():
    rows = range(10_000)
    problem = make_problem([[(row, 0, 0) for row in rows]], 0) | {"options": [f"{row:05}" for row in rows]}
    words = ["maximize", "at_most", "exactly_one", "weight", "g0", *problem["options"]]
    zeros = [1, 1, *[0] * len(rows)]
    numbers = [0, 1, 0, 1, len(rows), 1, 1, *rows, *zeros, *zeros]
    text = ",".join(word.encode().hex() for word in words) + "\n" + ",".join(map(hex, numbers))
    assert digest_of(problem) == sha256(text.encode()).hexdigest()


def test_the_digest_holds_a_row_that_has_only_a_deviation_in_a_constraint():
    document = sample("tiny-tree")
    [constraint] = document["problem"]["constraints"]
    constraint |= {"terms": ["1", "0"], "gamma": "1", "deviations": ["1", "0"]}
    before = check(document).digest
    constraint["deviations"] = ["1", "1"]
    assert check(document).digest not in (before, None)


def test_a_key_is_not_repeated_with_another_between():
    assert knapcheck.verify(b'{"a": 1, "b": 2, "a": 3}').message == "An object must not repeat the key 'a'."


@pytest.mark.parametrize("label", ["]" * 30, '"' + "]" * 30, "\\"])
def test_a_label_does_not_hide_deep_nesting(label):
    content = f"[{json.dumps(label)}, [], {'[' * 20}{']' * 21}".encode()
    assert knapcheck.verify(content).message.startswith("The limit nesting")
