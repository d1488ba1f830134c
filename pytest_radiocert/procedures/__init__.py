"""Public: measuring procedures, written once for every method."""

from pytest_radiocert.dsp.bursts import burst_mean
from pytest_radiocert.dsp.measure import distinct_peaks, highest_apart, highest_of, runs
from pytest_radiocert.procedures.adjacent_leakage import Filter, Leakage, Window
from pytest_radiocert.procedures.antenna_power import (
    cap_findings,
    carrier_powers,
    deviation_findings,
    measure_power,
    rated_finding,
    total_dbm,
)
from pytest_radiocert.procedures.bandwidth import measure_bandwidth
from pytest_radiocert.procedures.burst_timing import Watch, glance_at_bursts, time_bursts, time_findings, time_train
from pytest_radiocert.procedures.carrier_frequency import locate_carrier, lte_frequency_error, measure_frequency
from pytest_radiocert.procedures.emission_domains import measure_out_of_band_domain, measure_spurious_domain
from pytest_radiocert.procedures.emission_search import within_scan
from pytest_radiocert.procedures.environment import Waivers, soaks
from pytest_radiocert.procedures.final_measurement import SearchRules
from pytest_radiocert.procedures.finding import UNDECIDED
from pytest_radiocert.procedures.level_check import check_level_scale
from pytest_radiocert.procedures.near_carrier import search_near
from pytest_radiocert.procedures.receiver_listing import MOST_LISTED, listed
from pytest_radiocert.procedures.sweep_settings import SweepSettings
from pytest_radiocert.procedures.waveforms import ofdm_interferer

__all__ = [
    "MOST_LISTED",
    "UNDECIDED",
    "Filter",
    "Leakage",
    "SearchRules",
    "SweepSettings",
    "Waivers",
    "Watch",
    "Window",
    "burst_mean",
    "cap_findings",
    "carrier_powers",
    "check_level_scale",
    "deviation_findings",
    "distinct_peaks",
    "glance_at_bursts",
    "highest_apart",
    "highest_of",
    "listed",
    "locate_carrier",
    "lte_frequency_error",
    "measure_bandwidth",
    "measure_frequency",
    "measure_out_of_band_domain",
    "measure_power",
    "measure_spurious_domain",
    "ofdm_interferer",
    "rated_finding",
    "runs",
    "search_near",
    "soaks",
    "time_bursts",
    "time_findings",
    "time_train",
    "total_dbm",
    "within_scan",
]
