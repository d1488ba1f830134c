"""副次的に発する電波等の限度"""

from pytest_radiocert import Bench, Check, Limits, Ports, clause, msg, search_emissions
from pytest_radiocert.procedures import MOST_LISTED, SearchRules, listed

from .method import PowerStation

TENTH_DB = 10.0
"""Over a tenth of the limit, an emission is averaged (6.4.3) and all are listed (6.5.2)."""


@clause(
    "6", msg("Secondary emissions"), ja="副次的に発する電波等の限度", ports=Ports.ALL, documents=PowerStation.site_check
)
def test_secondary_emissions(bench: Bench, limits: Limits, check: Check) -> None:
    bench.dut.receive()
    bench.step(msg("6.4 Search in receive, and average what is over a tenth of the limit"))
    rules = SearchRules(remeasure_within_db=TENTH_DB, measure_all_within_db=TENTH_DB, most_listed=MOST_LISTED)
    found = search_emissions(bench, limits.mask("secondary_emissions"), rules)
    check.all(listed(found, lambda limit: limit.maximum - TENTH_DB))
