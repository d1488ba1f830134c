"""周波数の偏差"""

from pytest_radiocert import Bench, Check, Limits, clause, msg
from pytest_radiocert.procedures import measure_frequency

from .method import PowerStation


@clause("3", msg("Frequency deviation"), ja="周波数の偏差", documents=PowerStation.off_plan)
def test_frequency_deviation(bench: Bench, limits: Limits, check: Check) -> None:
    bench.step(msg("3.4 Measure the carrier's frequency"))
    check.all([measure_frequency(bench, limits["frequency_error"])])
