"""Is a frequency measured against the reference that the bench file means? A lost one falls back in silence."""

from pytest_radiocert.config.bench import InstrumentConfig
from pytest_radiocert.instruments.driver import Driver
from pytest_radiocert.messages import msg
from pytest_radiocert.results.premises import Claim, Premise, proved, refuted, unproved

_BEST_INTERNAL_PPM, _USUAL_INTERNAL_PPM = 0.01, 0.1
_SOURCES = {"internal": msg("its internal reference"), "external": msg("an external reference")}


def reference_premise(config: InstrumentConfig, driver: Driver) -> Premise:
    """Ask just after the reading. An accuracy that no built-in oscillator has is taken to mean an external one."""
    if config.reference_accuracy_ppm is None:
        why = msg("the accuracy of the frequency reference is not stated in the bench file")
        return unproved(Claim.REFERENCE, why, msg("give the instrument `reference_accuracy`"))
    meant = config.reference or ("external" if abs(config.reference_accuracy_ppm) < _BEST_INTERNAL_PPM else None)
    in_use = driver.reference_in_use()
    if in_use is None:
        why = msg("the {driver} driver cannot ask which frequency reference is in use", driver=driver.name)
        return unproved(Claim.REFERENCE, why, msg("see on the instrument's screen that it is the one meant"))
    if meant is None and in_use == "internal" and abs(config.reference_accuracy_ppm) < _USUAL_INTERNAL_PPM:
        why = msg("the instrument runs on {source}", source=_SOURCES[in_use])
        return unproved(
            Claim.REFERENCE, why, msg("if `reference_accuracy` is true of that, write `reference: internal`")
        )
    if meant in (None, in_use):
        return proved(Claim.REFERENCE, msg("the instrument runs on {source}", source=_SOURCES[in_use]))
    seen = msg(
        "the instrument runs on {source}, and `reference_accuracy` is that of {meant}",
        source=_SOURCES[in_use],
        meant=_SOURCES[meant],
    )
    mend = msg("check the reference cable; if this is the reference meant, write `reference: {source}`", source=in_use)
    return refuted(Claim.REFERENCE, seen, mend)
