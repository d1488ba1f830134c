"""一 2 試験場の条件(周囲雑音)"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

import numpy as np

from pytest_radiocert import (
    Bench,
    Carriers,
    Check,
    Evidence,
    Finding,
    Limit,
    Limits,
    Mask,
    Verdict,
    clause,
    joined,
    msg,
)
from pytest_radiocert.procedures import SweepSettings

from .findings import limit_at, not_measured
from .notice import Stretch, band_of, device_of, limit_line, scanned_mask, stretches
from .prescan import ceiling, hold, peaks, visit
from .readings import meter_result, read_meter

QUANTITY = "ambient_noise"

_MOST_READ = 10
_Kind = Literal["floor", "ambient", "declared"]


@clause("I-2", msg("Ambient noise"), ja="周囲雑音", carriers=Carriers.NONE, allows_scan=True)
def test_ambient_noise(bench: Bench, limits: Limits, check: Check) -> None:
    device = device_of(bench)
    mask, outside = scanned_mask(bench, limits)
    reached, gaps = stretches(bench.site, device, mask)
    check.all([*outside, *not_measured(QUANTITY, gaps)])
    bench.site.place_device(device.orientations[0])
    bench.site.switch_device_off()
    for stretch in reached:
        bench.step(msg("I-2 Search {range} with the device off", range=stretch.label))
        check.all(_ambient(bench, stretch, mask, limits[QUANTITY]))


def _ambient(bench: Bench, stretch: Stretch, mask: Mask, under: Limit) -> Iterator[Finding]:
    """The strongest signals, the noise where it is worst, and each declared frequency."""
    band, aerial = stretch.band, stretch.aerial
    is_proved = bench.site.prove(aerial)
    positions = (position for setup in band.setups() for position in visit(bench, stretch, setup, turning=False))
    (held,) = hold(bench, stretch, [SweepSettings().search(aerial.low_hz, aerial.high_hz, band.narrow_hz)], positions)
    trace, x = held.trace, held.trace.x
    allowed = limit_line(mask, x) + under.maximum - stretch.to_result_db(x)
    top_of_noise = ceiling(trace, trace, stretch)
    signals = peaks(trace, top_of_noise, allowed)
    kinds: dict[int, _Kind] = {int(np.argmax(top_of_noise - allowed)): "floor"}
    kinds |= dict.fromkeys(signals[:_MOST_READ], "ambient")
    labels = {
        "floor": msg("noise floor, {range}", range=stretch.label),
        "ambient": msg("ambient signal"),
        "declared": msg("declared frequency"),
    }
    declared = [hz for hz in stretch.device.frequencies_hz if aerial.low_hz <= hz <= aerial.high_hz][:_MOST_READ]
    places = [(float(x[index]), index, kind) for index, kind in kinds.items()]
    places += [(hz, int(np.argmin(np.abs(x - hz))), "declared") for hz in declared]
    spectrum = trace.with_level(trace.level + stretch.to_result_db(x))
    shown = Evidence(spectrum, lambda frequency_hz: limit_line(mask, frequency_hz) + under.maximum)

    for at_hz, index, kind in sorted(places):
        is_signal = trace.level[index] > top_of_noise[index]
        bench.site.move(held.position_at(index))
        if kind == "ambient":
            ends = max(at_hz - trace.step, aerial.low_hz), min(at_hz + trace.step, aerial.high_hz)
            zoom = bench.site.sweep(SweepSettings().search(*ends, band.narrow_hz / 10), aerial)
            at_hz = float(zoom.x[np.argmax(zoom.level)])
        reading = meter_result(band_of(at_hz), read_meter(bench, stretch, at_hz))
        # A shorter distance lifts the device over the receiver's noise, but makes no signal from outside weaker.
        credit_db = min(float(stretch.conversion_db(np.array([at_hz]))[0]), 0.0)
        is_as_it_is = is_signal and stretch.device.station == "at_3m"
        level = reading.level + stretch.offset_db(at_hz) - (credit_db if is_as_it_is else 0.0)
        high = limit_at(mask, at_hz).maximum + under.maximum
        limit = replace(under, unit=trace.unit, high=high, bandwidth_hz=reading.key[1])
        notes = [reading.note]
        if not is_proved:
            notes.append(msg("nothing proved that this antenna was connected"))
        if level > high and not is_signal:
            notes.append(msg("this may be the receiver's own noise; use a preamplifier or an antenna with more gain"))
        set_up = {key: value for key, value in bench.site.position.details.items() if key != "angle_deg"}
        yield Finding(
            QUANTITY,
            float(level),
            limit,
            at_hz=at_hz,
            label=labels[kind],
            technique=reading.rule,
            verdict=Verdict.INCONCLUSIVE if level > high and (reading.is_upper_bound or not is_signal) else None,
            note=joined(notes),
            evidence=(shown,),
            details={**set_up, "is_floor": True} if kind == "floor" else set_up,
        )
    if any(trace.level[index] > allowed[index] for index in signals[_MOST_READ:]):
        note = msg("more than {count} signals peak over the limit, and the rest were not read", count=_MOST_READ)
        yield Finding(QUANTITY, label=stretch.label, verdict=Verdict.INCONCLUSIVE, note=note)
