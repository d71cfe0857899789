"""A pack, by certificates/PACK.md: its table and rules, compared with its certificates and its plan."""

from collections.abc import Mapping
from itertools import accumulate

from ..certificate import Certificate, Claim
from ..limits import Meter, RefusalError
from ..numerals import quote, show
from ..reading import read
from ..reading.text import Source
from .comparing import Comparison
from .files import PAGES, Files, mismatch
from .plan import compare_plan
from .sheet import read_sheet
from .translation import Translation

CLAIM = "P4 (claim)"
MOST_NAMES_SHOWN = 10


class Pack:
    """It verifies no proof. Its user applies the rules to each certificate that `compared` returns."""

    def __init__(self, source: Source | Mapping[str, bytes], meter: Meter) -> None:
        self.meter = meter
        self.files = Files(source, meter)
        self.translation = Translation(self.files, meter)
        self.plan = read_sheet("plan.csv", self.files.take("plan.csv"), meter)
        further = range(1, len(self.translation.goals))
        self.names = ["certificate.json", *(f"certificate.then{stage}.json" for stage in further)]
        self.contents = {name: self.files.take(name) for name in self.names}
        self.files.finish()
        self.claims: list[Claim] = []
        self.entry_of: list[int] = []
        self.picked: list[int] = []

    def compared(self, stage: int) -> Certificate:
        """The stage's certificate, once it has passed checks P1 to P3."""
        name = self.names[stage]
        try:
            certificate = read(self.contents.pop(name), self.meter)
        except RefusalError as refusal:
            raise refusal.about(name) from refusal
        comparison = Comparison(self.translation, certificate.problem, name)
        comparison.compare_goal(stage)
        comparison.compare_constraints(stage)
        self.entry_of = comparison.entry_of
        return certificate

    def accept(self, stage: int, certificate: Certificate) -> None:
        """Check P4, for the certificate that `compared` returned last, once its proof holds."""
        problem, claim, proof = certificate
        name = self.names[stage]
        if claim.kind != "optimum" and (claim.kind != "infeasible" or len(self.names) > 1):
            raise mismatch(CLAIM, f"{name} claims {claim.kind}, where the pack needs an optimum")
        positions = [] if proof.witness is None else proof.witness.selection
        groups = zip(accumulate(problem.sizes, initial=0), problem.sizes, positions, strict=False)
        picked = sorted(self.entry_of[start + position] for start, size, position in groups if position < size)
        if stage and picked != self.picked:
            entry = min(set(picked).symmetric_difference(self.picked))
            slots = self.translation.slots
            pick = slots.in_words(entry) if entry < len(slots.options) else "a digit of a penalty"
            raise mismatch(CLAIM, f"only one of {name} and {self.names[0]} picks {pick}")
        self.picked = picked
        self.claims.append(claim)

    def finish(self) -> None:
        compare_plan(self.plan, self.translation.slots, self.picked)
        self.files.compare_digests()

    def claim_in_words(self) -> str:
        translation = self.translation
        sentences = []
        for stage, (goal, (_, lower, upper)) in enumerate(zip(translation.goals, self.claims, strict=True)):
            if lower is None or upper is None:
                sentences.append("No plan for table.csv meets the rules of rules.toml.")
                break
            best = "maximum" if goal.sense == "maximize" else "minimum"
            subject = (
                f"Among the plans that are as good so far, the {best} of goal {stage}"
                if stage
                else f"The {best}"
            )
            if lower == upper:
                sentences.append(f"{subject} is {show(lower)}, and the plan in plan.csv attains it.")
            else:
                worth = f"at least {show(lower)}" if best == "maximum" else f"at most {show(upper)}"
                sentences.append(
                    f"{subject} lies between {show(lower)} and {show(upper)}, a gap of {show(upper - lower)}. "
                    f"The plan in plan.csv attains {worth}, and a better one may exist."
                )
            if not stage:
                which = " that have no penalty" if translation.sides.digit_sizes else ""
                sentences.append(f"It meets the rules of rules.toml{which}, on the figures of table.csv.")
        if translation.unproved:
            sentences.append(f"Nothing is proved of goal {len(translation.goals)}, or of any later one.")
        if translation.given:
            sentences.append("The table or the rules come from steps that are taken as given.")
        return " ".join(sentences)

    def given_in_words(self) -> list[str]:
        origin = ", ".join(self.files.origin)
        words = [
            *self.translation.given,
            *self.translation.slots.sheet.lookalikes(),
            f"That table.csv and rules.toml are the right ones. The pack says that it was {origin}.",
        ]
        pages = [name for name in PAGES if name in self.files.digests]
        if pages:
            words.append(f"What is written in {' and '.join(pages)}: only the digest is checked.")
        others = self.files.others
        if others:
            more = ", and more" if len(others) > MOST_NAMES_SHOWN else ""
            names = ", ".join(map(quote, others[:MOST_NAMES_SHOWN]))
            words.append(f"These files are no part of the pack, and were not read: {names}{more}.")
        return words
