"""Fuzz the checker's reader and rules with atheris: python -m tools.fuzz_checker WORK_FOLDER -max_total_time=600

An input is tried as a file. It is also read as a list of edits to a valid certificate, since few changes to raw
bytes get past the reader. The checker must not raise or print a control code, and on an edited certificate it must
agree with the literal reading of the specification, and verify no claim that brute force finds false.
"""

import json
import sys
from typing import Any

import atheris

with atheris.instrument_imports(include=["knapcheck"]):
    import knapcheck

from tests.checker.literal import broken_clause
from tests.checker.making import CORPUS, clause_of, places
from tests.checker.making_trees import is_true

SEEDS = [path.read_bytes() for path in sorted((CORPUS / "valid").glob("*.json"))]
# Low enough that any slow input is a hang and not merely a large one.
LIMITS = knapcheck.Limits(text_bytes=10**6, work=10**6, exponent=1000)


def verdict_on(content: bytes) -> knapcheck.Verdict:
    verdict = knapcheck.verify(content, limits=LIMITS)
    if not verdict.message.isprintable():
        raise AssertionError(f"a control code in {verdict.message!r}")
    return verdict


def edit(document: dict[str, Any], choices: Any) -> None:
    """Mostly give one place a new item of the same type; now and then delete it or copy another there."""
    spots = list(places(document))
    node, key = choices.PickValueInList(spots)
    action = choices.ConsumeIntInRange(0, 15)
    if action == 15:
        del node[key]
    elif action == 14 or not isinstance(node[key], int | str):
        source, name = choices.PickValueInList(spots)
        node[key] = json.loads(json.dumps(source[name]))
    elif isinstance(node[key], int):
        node[key] = choices.ConsumeIntInRange(0, 12)
    elif action == 13:
        node[key] = f"{choices.ConsumeInt(1)}e{choices.ConsumeInt(1)}"
    elif action >= 6:
        node[key] = str(choices.ConsumeIntInRange(-12, 20))
    else:
        node[key] = f"{choices.ConsumeIntInRange(-20, 100)}/{1 + action}"


def fuzz(data: bytes) -> None:
    verdict_on(data)
    choices = atheris.FuzzedDataProvider(data)
    document = json.loads(choices.PickValueInList(SEEDS))
    for _ in range(choices.ConsumeIntInRange(1, 3)):
        edit(document, choices)
    verdict = verdict_on(json.dumps(document).encode())
    if verdict.status in ("verified", "rejected") and clause_of(verdict) != broken_clause(document):
        raise AssertionError(f"the literal reading differs from {verdict.message!r} on {json.dumps(document)}")
    if verdict.verified and verdict.kind != "lp_bound" and not is_true(document):
        raise AssertionError(f"a false claim is verified: {json.dumps(document)}")


if __name__ == "__main__":
    folders = [str(CORPUS / name) for name in ("valid", "rejected", "unreadable")]
    # libFuzzer writes new inputs to its first folder, so the corpus must come after the user's.
    work, *flags = sys.argv[1:]
    atheris.Setup([sys.argv[0], "-timeout=10", f"-artifact_prefix={work}/", *flags, work, *folders], fuzz)
    atheris.Fuzz()
