"""環境試験-振動試験"""

from pytest_radiocert import Bench, Check, Limits, clause, msg
from pytest_radiocert.method import Dut, Exposure
from pytest_radiocert.procedures import measure_frequency


def waiver(dut: Dut) -> str | None:
    """1.4"""
    if dut.approval == "unit":
        return msg("1.4.1: only type approval has this test")
    return (
        msg("1.4.2: declared for fixed mounting on something that does not vibrate")
        if dut.environment.fixed_mounting
        else None
    )


@clause("1", msg("Vibration"), ja="振動試験", exposures=lambda dut: [Exposure("vibrated", shaken=True)], waiver=waiver)
def test_vibration(bench: Bench, limits: Limits, check: Check) -> None:
    # The bench has the device shaken, switched off, before the first case: two profiles on three axes (1.3.2).
    check.all([measure_frequency(bench, limits["frequency_error"])])
