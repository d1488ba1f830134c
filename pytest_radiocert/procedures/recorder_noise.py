"""A recording has no attenuator to try. Its flat floor may be the recorder's own noise."""

import numpy as np

from pytest_radiocert.dsp.measure import occupied_bandwidth
from pytest_radiocert.dsp.trace import to_level
from pytest_radiocert.dsp.trace_checks import NOISE_DBM_PER_HZ, NOISE_SHARE, number
from pytest_radiocert.messages import joined, msg
from pytest_radiocert.procedures.finding import Finding
from pytest_radiocert.results.premises import ANY_EXCESS, Claim, refuted
from pytest_radiocert.units import decibels, milliwatts

_MOSTLY = 0.5  # of a reading: the rest may be no more than the noise's own luck


def over_recorder_noise(finding: Finding) -> Finding:
    """The finding; with a refuted premise, where it would be under its limit without the floor."""
    if finding.for_reference or (finding.margin or 0.0) >= 0 or not _is_explained(finding):
        return finding
    seen = msg("the recording's flat floor could put it over the limit, and may be the recorder's own noise")
    mend = msg("record with less path loss or more gain, or measure it on an analyser")
    if finding.quantity.startswith("adjacent_"):  # a transmitter's own wide noise looks the same, and is common
        return finding.noting(joined((seen, mend)))
    return finding.resting_on(refuted(Claim.RANGE, seen, mend, explains_db=ANY_EXCESS))


def _is_explained(finding: Finding) -> bool:
    if not (finding.evidence and finding.limit and finding.value is not None):
        return False
    trace, limit = finding.evidence[0].trace, finding.limit
    share, density_dbm = number(trace, NOISE_SHARE) or 0.0, number(trace, NOISE_DBM_PER_HZ)
    if share and finding.quantity == "occupied_bandwidth":
        # Twice the floor, so that its scatter goes too.
        own = np.maximum(trace.power - 2 * share * np.mean(trace.power), 0.0)
        return share > _MOSTLY or occupied_bandwidth(trace.with_level(to_level(own))) <= limit.maximum
    if density_dbm is not None and limit.bandwidth_hz and limit.unit == "dBm":
        share = milliwatts(density_dbm - finding.value) * limit.bandwidth_hz
    return share > _MOSTLY or -decibels(1 - share) > -(finding.margin or 0.0)
