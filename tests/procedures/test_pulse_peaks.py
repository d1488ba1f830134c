"""Pulses beside the carrier, against a limit of -16 dBm on peak power in 100 kHz."""

import numpy as np
import pytest
from recorded_support import Files, clock, fm, hiss, keyed, line, radio

from pytest_radiocert import Finding
from pytest_radiocert.procedures.pulse_peaks import with_short_pulses

TIME = clock(1e6, 0.02)


def after_a_low_sum(bench, limits, check):
    bench.dut.transmit()
    (segment,) = limits.mask("spurious").within(400.1e6, 400.45e6)
    check.all([with_short_pulses(bench, segment, 1e3, Finding("emission", -40.0, segment.strictest, at_hz=400.3e6))])


@pytest.mark.parametrize(
    ("level_dbm", "envelope", "verdict", "reading_dbm"),
    [
        (-14, keyed(TIME, 0.01, 80e-6, ramp_s=10e-6), "FAIL", -14),
        (-18, keyed(TIME, 0.01, 80e-6, ramp_s=10e-6), "PASS", -18),
        (-18, 1, "PASS", -18),
        (-15.5, keyed(TIME, 0.01, 30e-6, ramp_s=5e-6), "INCONCLUSIVE", -16.5),  # erf(1.2) is 0.9 dB
        # Its area times the impulse bandwidth of a 30 kHz filter.
        (-12, keyed(TIME, 0.01, 5e-6, ramp_s=2e-6), "INCONCLUSIVE", -12 + 20 * np.log10(5e-6 * 1.505 * 30e3)),
    ],
    ids=["over", "under", "steady", "nearly settled", "too short to tell"],
)
def test_a_pulse_reads_its_peak(tmp_path, level_dbm, envelope, verdict, reading_dbm):
    files = Files(tmp_path)
    entry = files.iq(fm(TIME, 10, 300) + line(TIME, 300e3, level_dbm) * envelope + hiss(TIME, -45), 1e6)
    judged = files.judge(radio(peak_power=True), "spurious", entry, instead=after_a_low_sum)
    assert judged.worst == (verdict, pytest.approx(reading_dbm, abs=0.5))
