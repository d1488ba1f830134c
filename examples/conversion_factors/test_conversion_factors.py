"""Measure a site's conversion factors once, so that later devices need no substitution.

pytest examples/conversion_factors --dut-config examples/conversion_factors/dut.yaml

It writes conversion-1.csv and so on into the current folder, one per measuring antenna, over the DUT file's `scan`.
"""

from pathlib import Path

from pytest_radiocert import Bench, Carriers, Check, Limit, clause
from pytest_radiocert.radiated import Aerial, conversion_factors

PLAUSIBLE = Limit("conversion_error", "dB", -4.0, 4.0, source="this example: measured against calculated")


@clause("A.2", "Conversion factors", ja="換算値", carriers=Carriers.NONE)
def test_conversion_factors(bench: Bench, check: Check) -> None:
    parts = bench.site.aerials(*(bench.dut.declared.scan_hz or (30e6, 26e9)))
    for number, aerial in enumerate((part for part in parts if isinstance(part, Aerial)), 1):
        points = conversion_factors(bench, aerial)
        lines = ["Frequency (Hz),Conversion (dB)", *(f"{hz:.0f},{factor_db:.2f}" for hz, factor_db, _ in points)]
        Path(f"conversion-{number}.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
        at_hz, _, error_db = max(points, key=lambda point: abs(point[2]))
        check(error_db, PLAUSIBLE, at_hz=at_hz, label=f"conversion-{number}.csv: {aerial.name}")
