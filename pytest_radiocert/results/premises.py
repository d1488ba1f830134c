"""What a PASS rests on. "Nothing over the limit was seen" counts only if the bench would have seen it."""

from enum import StrEnum
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from pytest_radiocert.messages import msg
from pytest_radiocert.results.stored_text import Text

ANY_EXCESS = 1e9
"""For `explains_db` and `hides_db`: the fault could be of any size."""


class Claim(StrEnum):
    """What must be true. The values are stored."""

    CARRIER = "carrier"
    POWER = "power"
    SIGNAL = "signal"
    PATH = "path"
    WATCHED = "watched"
    CANDIDATES = "candidates"
    FINAL = "final"
    RANGE = "range"
    STIMULUS = "stimulus"
    INSTRUMENT = "instrument"
    REFERENCE = "reference"
    LEVEL_SCALE = "level_scale"
    BENCH = "bench"

    @property
    def text(self) -> str:
        """The claim as a sentence."""
        return _TEXTS[self]


_TEXTS = {
    Claim.CARRIER: msg("The device transmitted, and the carrier was its own."),
    Claim.POWER: msg("The carrier had the power that the method asks for."),
    Claim.SIGNAL: msg("The carrier had the timing and the modulation that were ordered."),
    Claim.PATH: msg("The RF path was connected, and passed the range that was measured."),
    Claim.WATCHED: msg("Every frequency was watched for a whole period, edges included."),
    Claim.CANDIDATES: msg("Every emission that could be over the limit was measured."),
    Claim.FINAL: msg("The final reading explains what the search saw."),
    Claim.RANGE: msg("The noise floor was low enough, and nothing was overloaded or clipped."),
    Claim.STIMULUS: msg("The generator's signal arrived at its level."),
    Claim.INSTRUMENT: msg("The instrument added no correction or offset of its own."),
    Claim.REFERENCE: msg("The frequency reference was the stated one."),
    Claim.LEVEL_SCALE: msg("The level scale was true."),
    Claim.BENCH: msg("The bench and the device's control worked to the end of the case."),
}


class Premise(BaseModel):
    """One claim, and what the bench knows of it. Make one with `proved`, `unproved` or `refuted`."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    claim: Claim
    state: Literal["proved", "unproved", "refuted"]
    evidence: Text = Field(description="How it was shown; or what was seen instead; or why it could not be shown.")
    mend: Text = ""
    is_bench_fault: bool = Field(False, description="Refuted because the bench broke: ERROR, not INCONCLUSIVE.")
    explains_db: float = Field(0.0, description="Refuted: a FAIL by no more than this may come from it.")
    hides_db: float = Field(ANY_EXCESS, description="Refuted: only a PASS by no more than this may come from it.")
    range_hz: tuple[float, float] | None = Field(None, description="It concerns only rows at these frequencies.")
    quantities: tuple[str, ...] = Field((), description="It concerns only these quantities.")

    def over(self, low_hz: float, high_hz: float) -> "Premise":
        """The same, for the rows between two frequencies only."""
        return self.model_copy(update={"range_hz": (float(low_hz), float(high_hz))})

    def hiding(self, most_db: float) -> "Premise":
        """The same, where it is known that levels read no more than `most_db` low. A wider PASS is not concerned."""
        return self.model_copy(update={"hides_db": round(most_db, 2)})

    def about(self, *quantities: str) -> "Premise":
        """The same, for the rows of some quantities only."""
        return self.model_copy(update={"quantities": quantities})


def proved(claim: Claim, shown_by: str) -> Premise:
    """The claim holds."""
    return Premise(claim=claim, state="proved", evidence=shown_by)


def unproved(claim: Claim, why: str, mend: str = "") -> Premise:
    """The bench cannot show it. A PASS stands, and is marked; under --radiocert-strict it is INCONCLUSIVE."""
    return Premise(claim=claim, state="unproved", evidence=why, mend=mend)


def refuted(claim: Claim, seen: str, mend: str = "", *, explains_db: float = 0.0, broke: bool = False) -> Premise:
    """The claim is false. No PASS stands, and neither does a FAIL by `explains_db` or less."""
    return Premise(
        claim=claim, state="refuted", evidence=seen, mend=mend, explains_db=explains_db, is_bench_fault=broke
    )
