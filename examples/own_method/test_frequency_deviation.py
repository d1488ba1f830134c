from pytest_radiocert import Bench, Check, Limits, clause, msg
from pytest_radiocert.procedures import measure_frequency


@clause("1", msg("Frequency deviation"))
def test_frequency_deviation(bench: Bench, limits: Limits, check: Check) -> None:
    check.all([measure_frequency(bench, limits["frequency_error"])])
