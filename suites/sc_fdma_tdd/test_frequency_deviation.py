"""2 周波数の偏差"""

from pytest_radiocert import Bench, Check, Limits, clause, msg
from pytest_radiocert.procedures import lte_frequency_error, measure_frequency


@clause(
    "2",
    msg("Frequency deviation"),
    ja="周波数の偏差",
    documents=[
        msg(
            "Chapter one, 2.5 to 2.7: state that the device is one whole sector, fully fitted, with the test "
            "modes that the method needs, and how any test jig affects it."
        ),
    ],
)
def test_frequency_deviation(bench: Bench, limits: Limits, check: Check) -> None:
    if bench.dut.declared.stops_modulation:
        bench.step(msg("2.4 Count the unmodulated carrier"))
    else:
        bench.step(msg("2.4.2 Analyse the modulated signal"))
    check.all([measure_frequency(bench, limits["frequency_error"], from_iq=lte_frequency_error)])
