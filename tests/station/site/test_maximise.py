"""The search for the maximum, straight on the simulated room, so that many patterns take little time."""

import math

import pytest
from pytest_radiocert.suites.weak_radio.method import WeakRadio
from radiated_support import db, fob, radiator

from pytest_radiocert import Carrier
from pytest_radiocert.simulator.bench import with_paths
from pytest_radiocert.simulator.default_bench import default_bench
from pytest_radiocert.simulator.device import Orders
from pytest_radiocert.simulator.world import World
from pytest_radiocert.station.site.maximise import Climb
from pytest_radiocert.station.site.protocol import Position
from suites.weak_radio.notice import Stretch, band_of


class BareSite:
    def __init__(self, dut):
        bench = with_paths(dut, default_bench(dut))
        self.world, self.position = World(dut, bench), Position()
        self.path = next(path for path in bench.paths if path.antenna.name == "log-periodic")
        self.world.command(Orders("transmit", (Carrier(dut.frequencies_hz[0]),)))

    def move(self, position):
        room, self.position = self.world.room, position
        room.table.seek(position.angle_deg)
        room.mast.seek(position.height_m)
        room.boom.seek(90 * (position.polarization == "vertical"))
        self.world.clock.sleep(60)

    def field_dbuv_m(self):
        (signal,) = self.world.room.from_radiators(self.world.device, self.path)
        return 10 * math.log10(signal.power_mw * 1e-3 * 376.73) + 120


@pytest.mark.parametrize("seed", range(20))
def test_a_planted_maximum_is_found_within_1_db(seed):
    frequency_hz = 40e6 + 50e6 * seed
    device = WeakRadio.model_validate(fob(radiator(f"{frequency_hz} Hz", 200), simulation={"seed": seed}, scan=None))
    site = BareSite(device)
    band, found = band_of(frequency_hz), []
    for site.world.room.orientation in "XYZ":
        for setup in band.setups():
            climb = Climb(site, site.field_dbuv_m, Stretch(band, None, device).reach(frequency_hz), setup)
            climb.settle()
            assert site.field_dbuv_m() == climb.level  # it ends at the maximum
            found.append(climb.level)
    assert db(200) - 1 <= max(found) <= db(200) + 0.1
    assert max(found) - min(found) > 1  # the set-ups do differ
