"""Under the peak detector, noise adds to a tone as an amplitude."""

import math

import pytest

from pytest_radiocert.procedures.attenuator_check import Reading, as_peak


@pytest.mark.parametrize(("tone_dbm", "is_doubted"), [(-16.3, True), (-15.7, False)])
def test_an_excess_over_minus_16_dbm_stands_only_if_the_tone_alone_is_over(tone_dbm, is_doubted):
    tone, noise = 10 ** (tone_dbm / 20), 10 ** (-30 / 20)
    level_mw, with_10_db_more_mw = (tone + noise) ** 2, (tone + math.sqrt(10) * noise) ** 2
    reading = Reading(10 * math.log10(level_mw), 10 * math.log10((with_10_db_more_mw - level_mw) / 9))
    assert bool(as_peak(reading, -16.0).doubt) == is_doubted
