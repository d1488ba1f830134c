"""Annex 1 of Notice 88: the spurious and out-of-band domains. Section numbers are the annex's."""

from collections.abc import Iterator
from dataclasses import replace

from pytest_radiocert.errors import InputError, NotMeasuredError
from pytest_radiocert.limits.book import Limits
from pytest_radiocert.limits.limit import Mask
from pytest_radiocert.limits.rule import Interval
from pytest_radiocert.messages import msg
from pytest_radiocert.procedures.carrier_frequency import locate_carrier
from pytest_radiocert.procedures.carrier_ratios import CarrierLevel, measure_carrier, with_carrier
from pytest_radiocert.procedures.emission_search import search_emissions, within_scan
from pytest_radiocert.procedures.final_measurement import SearchRules
from pytest_radiocert.procedures.finding import Finding
from pytest_radiocert.procedures.near_carrier import rbw_at_most, search_near
from pytest_radiocert.results.premises import ANY_EXCESS, Claim, Premise, refuted
from pytest_radiocert.station.bench import Bench
from pytest_radiocert.units import decibels, hertz_text

_HOPPING_SHARE, _AS_STRONG_DB = 0.05, 10.0
_SKIRT_RBWS = 5.0
"""How far a filter must stay from the carrier, to keep it out."""
_RBWS_TO_BOUNDARY = 30.0
_LEAST_CLEAR_SHARE = 0.3
_OUT_OF_BAND_RBW_HZ, _WIDE_DOMAIN_HZ = 1e3, 10e6
_FULL_RESPONSE = 1.5
"""RBW x burst length at which a filter has risen to the burst's level."""


def _half_band_hz(bench: Bench) -> float:
    return float(bench.dut.declared.facts()["necessary_bandwidth"]) / 2


def measure_spurious_domain(bench: Bench, limits: Limits, *, peak_power: bool = False) -> Iterator[Finding]:
    """Part I: modulated, per reference bandwidth."""
    if limits["domain_boundary"].maximum <= _half_band_hz(bench):
        raise InputError(msg("limits.domain_boundary: lies inside the necessary band; it must be over 0.5 BN"))
    bench.dut.transmit()
    mask, outside = within_scan(bench, limits.mask("spurious"))
    yield from outside

    def carrier() -> CarrierLevel:
        bench.step(msg("I-5(1) Measure the carrier at zero span"))
        center_hz = bench.case.frequency_hz
        band = limits.domains.bandwidths.at(center_hz)
        assert band is not None
        return measure_carrier(bench, center_hz, band.maximum, peak_power=peak_power, width_hz=2 * _half_band_hz(bench))

    boundary_hz = limits["domain_boundary"].maximum
    masks = [mask, within_scan(bench, limits.overreach("out_of_band"))[0]]
    for found in with_carrier(
        bench, masks, carrier, lambda lines: _search_spurious(bench, lines, boundary_hz, peak_power)
    ):
        if bench.dut.declared.hops:
            _doubt_other_hop(bench, found)
        yield found


def _doubt_other_hop(bench: Bench, found: Finding) -> None:
    """No key lists the channels of a hopper. What is nearly as strong as its carrier is probably one of them."""
    if found.quantity != "emission" or found.at_hz is None or found.value is None or found.limit is None:
        return
    is_near = abs(found.at_hz / bench.case.frequency_hz - 1) < _HOPPING_SHARE
    if is_near and found.value > bench.dut.declared.port_power_dbm - _AS_STRONG_DB:
        seen = msg(
            "{frequency} is about as strong as the carrier, and may be another hop", frequency=hertz_text(found.at_hz)
        )
        mend = msg("leave the hopping band out of `scan`, and measure it with hopping stopped")
        reach_hz = 10 * _half_band_hz(bench) + 3 * (found.limit.bandwidth_hz or 0.0)
        premise = refuted(Claim.SIGNAL, seen, mend, explains_db=ANY_EXCESS)
        bench.log.rest_on(premise.over(found.at_hz - reach_hz, found.at_hz + reach_hz))


def _search_spurious(bench: Bench, mask: Mask, boundary_hz: float, peak_power: bool) -> Iterator[Finding]:
    center_hz, half_hz = bench.case.frequency_hz, _half_band_hz(bench)
    near, far = Mask(()), Mask(())
    for segment in mask:
        bandwidth_hz, whole = segment.limit.bandwidth_hz or 0.0, Mask((segment,))
        reach_hz = half_hz + _SKIRT_RBWS * bandwidth_hz
        skirt = Interval(center_hz - reach_hz, center_hz + reach_hz)
        far += whole.without(skirt)
        if segment.span.overlap(skirt):  # the sums run on, so that an emission across the join is seen whole
            near += whole.within(skirt.low - bandwidth_hz / 2, skirt.high + bandwidth_hz / 2)
    if near.segments:
        bench.step(msg("I-5(1) Near the carrier, narrow the RBW and convert to the reference bandwidth"))
    for segment in near:
        clear_hz = boundary_hz - half_hz
        nearest_hz = min(abs(segment.span.low - center_hz), abs(segment.span.high - center_hz))
        if nearest_hz < boundary_hz - 1:  # a range of the user's, which may start at the edge of the band
            clear_hz = min(clear_hz, max(nearest_hz - half_hz, _LEAST_CLEAR_SHARE * half_hz))
        widest_hz = min(clear_hz / _RBWS_TO_BOUNDARY, (segment.limit.bandwidth_hz or 0.0) / 10)
        yield from search_near(bench, segment, rbw_at_most(widest_hz), always_sum=True, peak_power=peak_power)
    bench.step(msg("I-5(1) Search the spurious domain, and measure what comes near the limit"))
    yield from search_emissions(bench, far, SearchRules(peak_power=peak_power))


def measure_out_of_band_domain(bench: Bench, limits: Limits, *, peak_power: bool = False) -> Iterator[Finding]:
    """Part II: unmodulated, each frequency on its own through a narrow filter."""
    declared = bench.dut.declared
    if not declared.stops_modulation:
        raise NotMeasuredError(msg("Annex 1, II-4 needs an unmodulated carrier, which this device cannot send"))
    bench.dut.transmit(modulated=False, burst="continuous" if declared.stops_bursts else "longest")
    peak_power = peak_power or declared.hops  # II-3(3)
    whole = limits.mask("out_of_band")
    width_hz = sum(segment.span.high - segment.span.low for segment in whole)
    widest_hz = _OUT_OF_BAND_RBW_HZ * (width_hz / 1e6 if width_hz > _WIDE_DOMAIN_HZ else 1)  # II-3(3)
    rbw_hz = rbw_at_most(min(widest_hz, _half_band_hz(bench) / _SKIRT_RBWS))
    mask, outside = within_scan(bench, whole)
    yield from outside
    if not mask.segments:
        return
    bench.step(msg("II-5 Find the carrier, search the out-of-band domain, and measure what comes near the limit"))
    carrier_hz = locate_carrier(bench, rbw_hz)
    # A carrier that is off frequency may lie in the domain, and is not a spurious emission.
    skirt = Interval(carrier_hz - _SKIRT_RBWS * rbw_hz, carrier_hz + _SKIRT_RBWS * rbw_hz)
    masks = [
        _at_bandwidth(each.without(skirt), rbw_hz)
        for each in (mask, within_scan(bench, limits.overreach("spurious"))[0])
    ]
    timing = bench.dut.timing
    slow_db = -2 * decibels(min(rbw_hz * timing.length_s / _FULL_RESPONSE, 1.0)) if timing else 0.0

    def search(lines: Mask) -> Iterator[Finding]:
        for found in search_emissions(bench, lines, SearchRules(peak_power=peak_power)):
            is_doubtful = found.margin is not None and 0 <= found.margin < slow_db
            yield found.resting_on(_filter_too_slow(slow_db)) if is_doubtful else found

    yield from with_carrier(
        bench, masks, lambda: measure_carrier(bench, carrier_hz, rbw_hz, peak_power=peak_power), search
    )


def _at_bandwidth(mask: Mask, rbw_hz: float) -> Mask:
    """`rbw_hz` wherever the limit has no bandwidth of its own."""
    return Mask(tuple(replace(s, limit=replace(s.limit, bandwidth_hz=s.limit.bandwidth_hz or rbw_hz)) for s in mask))


def _filter_too_slow(error_db: float) -> Premise:
    seen = msg("the bursts are too short for this RBW, which may read up to {error:.0f} dB low", error=error_db)
    return refuted(Claim.LEVEL_SCALE, seen, msg("let the device send a continuous carrier")).hiding(error_db)
