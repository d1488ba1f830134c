"""七 副次的に発する電波等の限度"""

from pytest_radiocert import Bench, Check, Limits, Ports, clause, msg, search_emissions
from pytest_radiocert.procedures import MOST_LISTED, SearchRules, listed
from pytest_radiocert.units import decibels

LIST_ALL_OVER_DBM = decibels(0.4e-6)
"""7.5: 0.4 nW"""


@clause(
    "7",
    msg("Secondary emissions"),
    ja="副次的に発する電波等の限度",
    ports=Ports.ALL,
    waiver=lambda dut: None if dut.receiver else msg("7.3: the device is declared to have no receive state"),
)
def test_secondary_emissions(bench: Bench, limits: Limits, check: Check) -> None:
    bench.dut.receive()
    bench.step(msg("7.4 Search to over three times the carrier in receive, and average what comes near the limit"))
    found = search_emissions(bench, limits.mask("secondary_emissions"), SearchRules(most_listed=MOST_LISTED))
    check.all(listed(found, lambda limit: LIST_ALL_OVER_DBM))
