"""What the results rest on, kept short: premises that differ only in their figures are one entry."""

import re
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field

from pytest_radiocert.messages import Message, joined, msg
from pytest_radiocert.results.model import CaseRecord, Row, Verdict
from pytest_radiocert.results.premises import Claim, Premise, unproved

UNPROVED = msg("unproved")
STATES = {"refuted": msg("refuted"), "unproved": UNPROVED, "proved": msg("proved")}

_FIGURE = re.compile(r"[-+]?\d[\d.]*(?: ?[kMGmuµn]?(?:Hz|s)\b)?")
_PLACEHOLDER = re.compile(r"{[^{}]*}")
_SHORT_NAMES = {
    Claim.CARRIER: msg("the carrier"),
    Claim.POWER: msg("the carrier's power"),
    Claim.SIGNAL: msg("timing and modulation"),
    Claim.PATH: msg("the RF path"),
    Claim.WATCHED: msg("the time watched"),
    Claim.CANDIDATES: msg("the candidates"),
    Claim.FINAL: msg("the final reading"),
    Claim.RANGE: msg("the dynamic range"),
    Claim.STIMULUS: msg("the stimulus"),
    Claim.INSTRUMENT: msg("the instrument's offsets"),
    Claim.REFERENCE: msg("the frequency reference"),
    Claim.LEVEL_SCALE: msg("the level scale"),
    Claim.BENCH: msg("the bench's working"),
}


def unproved_claims(rows: Iterable[Row]) -> list[Claim]:
    """What the passes among the rows rest on, and the bench could not show."""
    found = {claim for row in rows if row.verdict is Verdict.PASS for claim in row.unproved}
    return [claim for claim in Claim if claim in found] if found else []


def unproved_remark(rows: Iterable[Row]) -> str:
    """The mark of such a pass, in a few words. Empty where there is none."""
    names = joined((_SHORT_NAMES.get(claim, claim.text) for claim in unproved_claims(rows)), ", ")
    return names and msg("unproved: {premises}", premises=names)


@dataclass
class Alike:
    """Premises of one claim and state, in the same words but for their figures."""

    first: Premise
    wordings: set[str] = field(default_factory=set)
    cases: set[str] = field(default_factory=set)

    @property
    def evidence(self) -> str:
        """That of the first, and how many others differ from it."""
        if len(self.wordings) == 1:
            return self.first.evidence
        return msg("{example} (and {n} more like it)", example=self.first.evidence, n=len(self.wordings) - 1)

    @property
    def evidence_and_mend(self) -> str:
        """With what the user can do about it, where anything is known."""
        return msg("{why}. Mend: {mend}", why=self.evidence, mend=self.first.mend) if self.first.mend else self.evidence


def _form(text: str) -> Hashable:
    """The text without its figures. A message that only joins others is known by them."""
    if not isinstance(text, Message):
        return _FIGURE.sub("#", text)
    if any(map(str.isalpha, _PLACEHOLDER.sub("", text.template))):
        return text.template
    return frozenset(map(_form, text.arguments.values()))


def _gathered(premises: Iterable[tuple[CaseRecord, Premise]]) -> list[Alike]:
    groups: dict[Hashable, Alike] = {}
    for case, premise in premises:
        key = premise.claim, premise.state, _form(premise.evidence), _form(premise.mend)
        group = groups.setdefault(key, Alike(premise))
        group.wordings.add(premise.evidence)
        group.cases.add(case.key)
    states, claims = list(STATES), list(Claim)
    return sorted(groups.values(), key=lambda it: (states.index(it.first.state), claims.index(it.first.claim)))


def all_premises(cases: Iterable[CaseRecord]) -> list[Alike]:
    """The refuted first, then the unproved, then the proved."""
    return _gathered((case, premise) for case in cases for premise in case.premises)


def under_passes(cases: Iterable[CaseRecord]) -> list[Alike]:
    """The unproved premises on which some PASS rests."""
    return _gathered(
        (case, premise) for case in cases for claim in unproved_claims(case.rows) for premise in _reasons(case, claim)
    )


def _reasons(case: CaseRecord, claim: Claim) -> list[Premise]:
    found = [premise for premise in case.premises if premise.claim is claim and premise.state == "unproved"]
    return found or [unproved(claim, msg("not recorded"))]


def unproved_notices(cases: Iterable[CaseRecord]) -> list[str]:
    """For each of those: what was not proved, why, and the mend."""
    return [_notice(group) for group in under_passes(cases)]


def _notice(group: Alike) -> str:
    count = len(group.cases)
    cases = msg("1 case") if count == 1 else msg("{n} cases", n=count)
    claim, why = group.first.claim.text, group.evidence_and_mend
    return msg('UNPROVED in {cases}: "{claim}" Why: {why}', cases=cases, claim=claim, why=why)
