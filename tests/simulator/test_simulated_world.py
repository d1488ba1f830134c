"""What each `simulation` key makes of the device and the bench, and when instruments see it."""

from types import SimpleNamespace

import numpy as np
import pytest
from support import station, write_yaml

from pytest_radiocert.config.bench import BenchConfig
from pytest_radiocert.config.dut import Carrier
from pytest_radiocert.config.load import load_dut
from pytest_radiocert.errors import InputError
from pytest_radiocert.simulator import acquisition
from pytest_radiocert.simulator.device import Orders
from pytest_radiocert.simulator.signals import Signal, greatest_sum_mw
from pytest_radiocert.simulator.world import World

ONE = (Carrier(3490e6, 20e6),)
ENDS = (("ant1", "analyzer"), ("ant1", "power_meter"), ("generator", "ant1"))
BURST = {"period": "10 ms", "length": "2 ms", "shortest": "1 ms"}
HOPS = {"frequencies": ["3450 MHz", "3490 MHz", "3550 MHz"]}


@pytest.fixture
def world(tmp_path):
    def make(truth, declared=BURST, carriers=ONE, **orders):
        content = station(simulation=truth | {"power_error": "0 dB"}, rated_power="30 dBm") | {"burst": declared}
        dut = load_dut(write_yaml(tmp_path / "dut.yaml", content))[0]
        models = {"analyzer": "rs_fsw", "power_meter": "rs_nrp", "generator": "rs_smw"}
        paths = [{"from": source, "to": target, "loss": "0 dB", "fixed": True} for source, target in ENDS]
        made = World(dut, BenchConfig(instruments={r: {"simulate": m} for r, m in models.items()}, paths=paths))
        made.command(Orders(**{"mode": "transmit", "carriers": carriers, "modulation": "unmodulated"} | orders))
        return made

    return make


def seen(world, role="analyzer"):
    """Power, and the spans in ms, by frequency in MHz."""
    return {
        round(s.center_hz / 1e6): (
            round(feed.arriving_mw(s), 6),
            s.pattern and [(round(a * 1e3, 6), round(b * 1e3, 6)) for a, b in s.pattern.spans],
        )
        for feed in world.feeds(role)
        for s in reversed(feed.signals)
    }


def spur(**more):
    return {"spurs": [{"frequency": "5 GHz", "level": "0 dBm"} | more]}


@pytest.mark.parametrize(
    ("truth", "orders", "mhz", "expected"),
    [
        (spur(during=["0.5 ms", "1.5 ms"]), {}, 5000, (1, [(0.5, 1.5)])),
        (spur(during=["0.5 ms", "1.5 ms"]), {"burst": "shortest"}, 5000, (1, [(0.5, 1)])),
        (spur(during=["1.5 ms", "2.5 ms"]), {}, 5000, (1, [(1.5, 2.5)])),
        (spur(during=["0 ms", "1 ms"], every="4 ms"), {}, 5000, (1, [(0, 1)])),
        (spur(during=["3 ms", "4 ms"], every="7 ms", state="receive"), {"mode": "receive"}, 5000, (1, [(3, 4)])),
        ({"burst": {"period": "10 ms", "length": "5 ms"}}, {"burst": "shortest"}, 3490, (1000, [(0, 5)])),
        ({"burst": {"period": "10 ms", "length": "5 ms"}}, {"declared": None}, 3490, (1000, [(0, 5)])),
        ({}, {"burst": "continuous"}, 3490, (1000, None)),
        ({"always_bursts": True}, {"burst": "continuous"}, 3490, (1000, [(0, 2)])),
        ({"power_error_in_sets": "-10 dB"}, {}, 3490, (1000, [(0, 2)])),
        ({"power_error_in_sets": "-10 dB"}, {"carriers": (*ONE, Carrier(3510e6, 20e6))}, 3490, (50, [(0, 2)])),
        ({"ook": {"bit": "0.5 ms", "bits": "101"}, "always_modulated": True}, {}, 3490, (1000, [(0, 0.5), (1, 2)])),
    ],
)
def test_what_is_sent(world, truth, orders, mhz, expected):
    assert seen(world(truth, **orders))[mhz] == expected


def test_hops_take_their_harmonics_along(world):
    spurs = [{"harmonic": 2, "level": "0 dBm"}, {"offset": "5 MHz", "level": "0 dBm", "hop": "3550 MHz"}]
    made = world({"hopping": HOPS, "spurs": spurs}, {"period": "9 ms", "length": "2 ms"})
    starts = {mhz: spans[0][0] for mhz, (_, spans) in seen(made).items()}
    assert starts == {3490: 0, 6980: 0, 3550: 3, 7100: 3, 3555: 3, 3450: 6, 6900: 6}
    signals = made.feeds("analyzer")[0].signals
    assert greatest_sum_mw(signals) == pytest.approx(1002)
    counted = acquisition.counted_hz(made, [(s.power_mw, s) for s in signals], 0.09)
    assert counted == pytest.approx((3450e6 + 3490e6 + 3550e6) * 2 / 9)


def test_the_interferer_its_reflection_and_faults_in_paths(world):
    faults = [
        {"from": "generator", "extra_loss": "10 dB"},
        {"to": "analyzer", "extra_loss": "30 dB", "range": ["4 GHz", "6 GHz"]},
    ]
    made = world(spur(interferer="3470 MHz") | {"return_loss": "20 dB", "path_faults": faults})
    made.generated = Signal(3460e6, 1.0)
    assert 5000 not in seen(made)
    made.generated = Signal(3470e6, 1.0)
    assert [seen(made)[mhz][0] for mhz in (3470, 3490, 5000)] == [0.001, 1000, 0.001]
    assert seen(made, "power_meter")[5000][0] == 1


def test_watchers_hear_each_change_once(world):
    made, calls = world({}), []
    made.watchers.append(lambda: calls.append(made.is_radiating))
    made.set_switch({"101"})
    made.cabled = {"a"}
    made.set_supply(0.0)
    made.generated = Signal(1e9, 1.0)
    made.generated = Signal(1e9, 1.0)
    made.command(Orders())
    assert calls == [True, True, False, True, True]


def test_a_meter_reads_slow_bursts_as_they_come(world):
    made, readings = world({"burst": {"period": "10 s", "length": "6 s"}}, None), []
    for _ in range(20):
        readings.append(acquisition.average_mw(made, "power_meter", 0.5))
        made.clock.sleep(0.5)
    assert np.mean(readings) == pytest.approx(600, abs=5)
    assert np.count_nonzero(np.diff(np.array(readings) > 500)) in (1, 2)


def test_sweeps_follow_the_clock_and_wait_for_their_trigger(world):
    made, rng = world({"burst": {"period": "2 s", "length": "0.5 s"}}, None), np.random.default_rng(0)
    analyzer = SimpleNamespace(world=made, gated=False, trigger="free", center_hz=3490e6, rbw_hz=1e6)
    first_s = acquisition.start_s(analyzer, made.feeds("analyzer"), rng)
    made.clock.sleep(0.7)
    assert acquisition.start_s(analyzer, made.feeds("analyzer"), rng) - first_s == pytest.approx(0.7, abs=0.02)
    vars(analyzer).update(trigger="video", trigger_level_dbm=20, trigger_rising=False, trigger_offset_s=0.0)
    assert acquisition.start_s(analyzer, made.feeds("analyzer"), rng) % 2 == pytest.approx(0.5)
    assert made.signal_time_s() % 2 == pytest.approx(0.49, abs=0.011)
    analyzer.trigger_level_dbm = 31
    assert acquisition.start_s(analyzer, made.feeds("analyzer"), rng) is None


@pytest.mark.parametrize(
    ("truth", "words"),
    [
        (spur(every="1 ms"), "needs `during`"),
        (spur(during=["0 ms", "20 ms"]), "needs `every`"),
        (spur(hop="1 GHz"), "hopping.frequencies"),
        ({"path_faults": [{"use": "notch", "extra_loss": "3 dB"}]}, "picks no path"),
        ({"hopping": HOPS, "burst": {"period": "10 ms", "length": "4 ms"}}, "does not fit"),
        ({"ook": {"bit": "1 ms", "bits": "12"}}, "digits 0 and 1"),
        ({"ook": {"bit": "1 ns"}}, "bits in one burst"),
    ],
)
def test_what_cannot_be_is_refused(world, truth, words):
    with pytest.raises(InputError, match=words):
        world(truth)
