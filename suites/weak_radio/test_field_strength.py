"""五 測定の方法"""

from dataclasses import replace

from pytest_radiocert import (
    Bench,
    Check,
    InconclusiveError,
    Limits,
    Mask,
    NoCarrierError,
    NotMeasuredError,
    Ports,
    clause,
    joined,
    msg,
)
from pytest_radiocert.units import hertz_text, seconds_text

from .findings import conclude, not_measured
from .method import WeakRadio
from .notice import Stretch, device_of, scanned_mask, stretches
from .premises import ASSUMED_SIZE_M
from .rule import QUANTITY
from .saved import from_traces
from .survey import Survey
from .timekeeping import SearchTooFastError


def _documents(device: WeakRadio) -> list[str]:
    items: list[str] = [
        msg("II: state that the device stood on an insulating table 1.5 m high, as it is normally used."),
        msg("III-1, IV-1: at 9 kHz and below, only instruments that the Minister has approved may be used."),
        msg("V-4(3): where a horn stood nearer than 3 m, show that the field falls inversely with distance there."),
        msg("VI-1: where the antennas are not those of section IV, attach the calibration that corrects for them."),
    ]
    if device.size_m is None and (device.scan_hz is None or device.scan_hz[1] > 1e9):
        items.append(
            msg("V-4(2): state that the device is at most {size:g} m across, or give its `size`.", size=ASSUMED_SIZE_M)
        )
    if device.station == "at_500m":
        items.append(
            msg(
                "Art. 6(1)(ii): show that the device's use, emission type and frequency are among those that the "
                "Minister has announced for the limit at 500 m."
            )
        )
    if harmonics_hz := device.exempt_harmonics_hz():
        items.append(
            msg(
                "Practice notes 5(10): `computer_part` covers a harmonic of the carrier ({frequencies}). Show that "
                "the emission there is the same with the transmitter stopped.",
                frequencies=joined(map(hertz_text, harmonics_hz), ", "),
            )
        )
    return items


@clause(
    "V",
    msg("Field strength"),
    ja="電界強度",
    ports=Ports.NONE,
    allows_scan=True,  # the limit has no upper end, and the notice names no range to search
    documents=_documents,
)
def test_field_strength(bench: Bench, limits: Limits, check: Check) -> None:
    device = device_of(bench)
    mask, outside = scanned_mask(bench, limits)
    if traces := bench.saved_fields():
        check.all([*outside, *from_traces(traces, device, mask)])
        return None

    reached, gaps = stretches(bench.site, device, mask)
    check.all([*outside, *not_measured(QUANTITY, gaps)])
    if not any(s.aerial.low_hz <= bench.case.frequency_hz <= s.aerial.high_hz for s in reached):
        raise NotMeasuredError(
            msg("the bench cannot receive the declared {frequency}", frequency=hertz_text(bench.case.frequency_hz))
        )

    while True:
        try:
            return _survey(bench, mask, reached, check)
        except SearchTooFastError as found:
            period = seconds_text(found.timing.period_s)
            bench.step(msg("Start again, and stay {period} on each RBW for the bursts that were seen", period=period))
            reached = [replace(stretch, timing=found.timing) for stretch in reached]


def _survey(bench: Bench, mask: Mask, reached: list[Stretch], check: Check) -> None:
    survey = Survey(bench, mask, reached)
    bench.step(msg("Read the noise with the device off"))
    survey.listen()
    try:
        for orientation in dict.fromkeys(device_of(bench).orientations):
            survey.measure(orientation)
    except (NoCarrierError, InconclusiveError):
        check.all(conclude(survey))  # what has failed so far has failed
        raise
    check.all(conclude(survey))
