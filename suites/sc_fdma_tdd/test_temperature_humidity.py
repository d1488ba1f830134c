"""1 温湿度試験"""

from pytest_radiocert import Bench, Check, Limits, clause, msg
from pytest_radiocert.procedures import Waivers, lte_frequency_error, measure_frequency, soaks

WAIVERS = Waivers("1.4.1", normal_conditions="1.4.2", narrow_humidity="1.4.3", short_of_the_steps="1.4.4")


@clause(
    "1",
    msg("Temperature and humidity"),
    ja="温湿度試験",
    exposures=lambda dut: soaks(dut, WAIVERS),
    documents=[msg("1.3.3.3: confirm that the device is free of condensation after the damp soak.")],
)
def test_temperature_humidity(bench: Bench, limits: Limits, check: Check) -> None:
    # The bench soaks the device, switched off, before the first case of each condition (1.2, 1.3).
    check.all([measure_frequency(bench, limits["frequency_error"], from_iq=lte_frequency_error)])
