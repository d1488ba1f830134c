"""False declarations and bench faults. Under one, a verdict may be withheld, but it may not be wrong."""

from collections.abc import Callable
from dataclasses import dataclass

from pytest_radiocert import units
from pytest_radiocert.config.dut import Dut
from pytest_radiocert.faults import Data, Dice
from pytest_radiocert.faults.planted import seconds
from pytest_radiocert.results.premises import Claim
from pytest_radiocert.simulator.default_bench import default_bench, default_paths

_LEVELS = ("emission", "adjacent_density")
_OF_THE_CARRIER = ("frequency_error", "occupied_bandwidth", "adjacent_ratio", "power_deviation")


@dataclass(frozen=True)
class Setup:
    """One device on one bench. A trouble changes `simulation` and `analyzer` in place."""

    dut: Dut
    quantity: str
    needs_generator: bool
    simulation: Data
    analyzer: Data

    @property
    def is_receiving(self) -> bool:
        """Whether the fault lies in the receive state."""
        return any(spur.state == "receive" for spur in self.dut.simulation.spurs)

    @property
    def is_conducted_level(self) -> bool:
        """Whether a cable's loss enters the result."""
        return self.quantity in _LEVELS and not self.dut.antenna.integral

    @property
    def sends(self) -> bool:
        """Whether what is measured comes and goes with the carrier."""
        return self.quantity in (*_LEVELS, *_OF_THE_CARRIER, "field_strength") and not self.is_receiving

    @property
    def follows_bursts(self) -> bool:
        """Whether the true level stays as it is when the bursts lie further apart."""
        truth = self.dut.simulation
        has_own_time = truth.hopping is not None or any(spur.every_s for spur in truth.spurs)
        return self.sends and not has_own_time and self.quantity != "field_strength"

    def has_path(self, use: str) -> bool:
        """Whether the simulated bench has a path of this use."""
        return any(path.get("use") == use for path in default_paths(self.dut, default_bench(self.dut)))


@dataclass(frozen=True)
class Trouble:
    """Something that the files do not say."""

    name: str
    claim: Claim
    """The premise that it breaks."""
    suits: Callable[[Setup], bool]
    cause: Callable[[Setup, Dice], None]


def _weak_carrier(setup: Setup, dice: Dice) -> None:
    """Its emissions are weaker by as much, which hides those that are over the limit at the rated power."""
    weak_db = dice.spread(4.5, 15)
    setup.simulation["power_error"] = f"{-weak_db:.2f} dB"
    for spur in setup.simulation.get("spurs", ()):
        spur["level"] = f"{units.parse(spur['level'], units.POWER) - weak_db:.2f} dBm"


def _dies(setup: Setup, dice: Dice) -> None:
    setup.simulation["stops_after"] = seconds(dice.spread(0.5, 60))


def _undeclared_bursts(setup: Setup, dice: Dice) -> None:
    period_s = dice.spread(20e-3, 4)
    setup.simulation["burst"] = {"period": seconds(period_s), "length": seconds(period_s * dice.uniform(0.1, 0.9))}


def _slower_bursts(setup: Setup, dice: Dice) -> None:
    assert setup.dut.burst is not None
    period_s = setup.dut.burst.period_s * dice.spread(1.05, 30)
    setup.simulation["burst"] = {"period": seconds(period_s), "length": seconds(setup.dut.burst.length_s)}


def _ignores_orders(setup: Setup, dice: Dice) -> None:
    setup.simulation["always_bursts" if setup.dut.burst and dice.chance(0.5) else "always_modulated"] = True


def _loss(picks: Data, least_db: float, most_db: float, sign: int = 1) -> Callable[[Setup, Dice], None]:
    def cause(setup: Setup, dice: Dice) -> None:
        setup.simulation["path_faults"] = [picks | {"extra_loss": f"{sign * dice.spread(least_db, most_db):.2f} dB"}]

    return cause


def _correction_left_on(setup: Setup, dice: Dice) -> None:
    option = dice.choice(("level_offset", "external_gain", "correction"))
    setup.analyzer["options"] = setup.analyzer.get("options", {}) | {option: f"{dice.sign() * dice.between(1, 20)} dB"}


def _noisy_analyzer(setup: Setup, dice: Dice) -> None:
    setup.analyzer["noise_floor"] = f"{dice.uniform(-145, -120):.1f} dBm/Hz"


def _reference_lost(setup: Setup, dice: Dice) -> None:
    error = f"{dice.sign() * dice.spread(0.05, 10):.3f} ppm"
    setup.analyzer["reference"] = "external"
    setup.analyzer["options"] = setup.analyzer.get("options", {}) | {"reference_lost": error}


TROUBLES = (
    Trouble("weak carrier", Claim.POWER, lambda s: s.sends and s.is_conducted_level, _weak_carrier),
    Trouble("transmitter dies", Claim.CARRIER, lambda s: s.sends, _dies),
    Trouble("undeclared bursts", Claim.SIGNAL, lambda s: s.follows_bursts and not s.dut.burst, _undeclared_bursts),
    Trouble("slower bursts", Claim.SIGNAL, lambda s: s.follows_bursts and bool(s.dut.burst), _slower_bursts),
    Trouble("orders ignored", Claim.SIGNAL, lambda s: s.quantity in _OF_THE_CARRIER, _ignores_orders),
    Trouble("lossy cable", Claim.PATH, lambda s: s.is_conducted_level, _loss({"to": "analyzer"}, 4.5, 80)),
    Trouble("attenuator missing", Claim.PATH, lambda s: s.is_conducted_level, _loss({"to": "analyzer"}, 4.5, 10, -1)),
    Trouble(
        "lossy receive path",
        Claim.PATH,
        lambda s: s.is_conducted_level and s.is_receiving and s.has_path("receive"),
        _loss({"use": "receive"}, 1, 80),
    ),
    Trouble(
        "lossy notch path",
        Claim.PATH,
        lambda s: s.is_conducted_level and s.sends and s.has_path("notch"),
        _loss({"use": "notch"}, 1, 80),
    ),
    Trouble("weak generator", Claim.STIMULUS, lambda s: s.needs_generator, _loss({"from": "generator"}, 2, 60)),
    Trouble("noisy analyser", Claim.RANGE, lambda s: True, _noisy_analyzer),
    Trouble("correction left on", Claim.INSTRUMENT, lambda s: True, _correction_left_on),
    Trouble("reference lost", Claim.REFERENCE, lambda s: s.quantity == "frequency_error", _reference_lost),
)
