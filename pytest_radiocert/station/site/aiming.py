"""Keep an integral antenna facing the mast whenever its carrier is looked at."""

import contextlib
from collections.abc import Iterator
from typing import TYPE_CHECKING

from pytest_radiocert.dsp.bursts import burst_mean
from pytest_radiocert.station.live.carrier_check import probe
from pytest_radiocert.station.site.maximise import Climb
from pytest_radiocert.station.site.protocol import POLARIZATIONS, Position

if TYPE_CHECKING:
    from pytest_radiocert.station.live.bench import LiveBench

CHAMBER_DOUBT_DB = 20.0
"""What the wall or window of a climate chamber may take."""


def is_in_chamber(bench: "LiveBench") -> bool:
    """Whether the device is measured where no table can turn it."""
    return bench.case.exposure.temperature_c is not None and not bench.case.exposure.measured_in_room


def aim(bench: "LiveBench") -> None:
    """Before a case's first measurement: place the device, and find where its carrier reads highest."""
    device = bench.dut
    if not bench.paths.air_port or bench.is_aimed or device.wanted is None or not device.radiates:
        return
    site, analyzer, carrier = bench.site, bench.analyzer, device.wanted.carriers[0]
    path = analyzer.path_for(carrier.frequency_hz, carrier.frequency_hz)
    if is_in_chamber(bench):
        site.face_chamber()
    else:
        site.place_device()
        bench.use(path)
        sweep, _ = probe(device.declared, device.wanted, carrier)
        reach = site.reach(carrier.frequency_hz, carrier.frequency_hz, path.distance_m)
        climbs = []
        for polarization in POLARIZATIONS:
            start = Position(0.0, site.config.device_height_m, polarization)
            climbs.append(Climb(site, lambda: burst_mean(analyzer.take(path, sweep), None), reach, start))
            climbs[-1].turn()
        best = max(climbs, key=lambda climb: climb.level)
        best.settle()
        site.facing = best.best
        bench.details.update({f"carrier_{key}": value for key, value in site.facing.details.items()})
    bench.is_aimed = True


@contextlib.contextmanager
def facing_carrier(bench: "LiveBench") -> Iterator[None]:
    """Turn to the carrier's maximum for a moment, if an emission's was being measured."""
    site = bench.site if bench.paths.air_port else None
    if site is None or site.facing is None:
        yield
        return
    before = site.position
    site.move(site.facing)
    yield
    site.move(before)
