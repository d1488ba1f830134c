"""五 測定の方法"""

from pytest_radiocert import Bench, Check, Limits, NoCarrierError, NotMeasuredError, Ports, clause, msg
from pytest_radiocert.units import hertz_text

from .findings import QUANTITY, conclude, not_measured
from .notice import device_of, scanned_mask, stretches
from .saved import from_traces
from .survey import Survey


@clause(
    "V",
    msg("Field strength"),
    ja="電界強度",
    ports=Ports.NONE,
    allows_scan=True,  # the limit has no upper end, and the notice names no range to search
    documents=[
        msg("II: state that the device stood on an insulating table 1.5 m high, as it is normally used."),
        msg("III-1, IV-1: at 9 kHz and below, only instruments that the Minister has approved may be used."),
        msg("V-4(3): where a horn stood nearer than 3 m, show that the field falls inversely with distance there."),
        msg("VI-1: where the antennas are not those of section IV, attach the calibration that corrects for them."),
    ],
)
def test_field_strength(bench: Bench, limits: Limits, check: Check) -> None:
    device = device_of(bench)
    mask, outside = scanned_mask(bench, limits)
    if traces := bench.saved_fields():
        check.all([*outside, *from_traces(traces, device, mask)])
        return

    reached, gaps = stretches(bench.site, device, mask)
    check.all([*outside, *not_measured(QUANTITY, gaps)])
    if not any(s.aerial.low_hz <= bench.case.frequency_hz <= s.aerial.high_hz for s in reached):
        raise NotMeasuredError(
            msg("the bench cannot receive the declared {frequency}", frequency=hertz_text(bench.case.frequency_hz))
        )

    survey = Survey(bench, mask, reached)
    bench.step(msg("Read the noise with the device off"))
    survey.listen()
    try:
        for orientation in dict.fromkeys(device.orientations):
            survey.measure(orientation)
    except NoCarrierError:
        check.all(conclude(survey))  # what has failed so far has failed
        raise
    check.all(conclude(survey))
