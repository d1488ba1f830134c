"""Checks made before anything transmits, and the lock that keeps two runs off one bench."""

import hashlib
import math
import re
import tempfile
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from pytest_radiocert.config.bench import BenchConfig
from pytest_radiocert.config.dut import Dut
from pytest_radiocert.config.site import AIR
from pytest_radiocert.errors import BenchError
from pytest_radiocert.messages import msg
from pytest_radiocert.station.live.air_paths import add_air_to_paths
from pytest_radiocert.station.live.paths import Paths

HEADROOM_DB = 3.0
"""A device may be this far over its rated power and still pass, so instruments must stand it."""
CREST_DB = 10.0
"""The peaks of a noise-like signal over its mean. They pass this for 0.005 % of the time."""
_ROOMIEST_INPUT_DBM = {"analyzer": 30.0, "power_meter": 44.0, "counter": 20.0}
"""Until its driver has said what an instrument takes, only what none of its kind takes is refused."""
_PARTS = {"analyzer": msg("the analyzer"), "power_meter": msg("the power meter"), "counter": msg("the counter")}


@dataclass(frozen=True)
class Exposed:
    """A part of the bench, the power that would reach it, and the most that it can take."""

    path: str
    part: str
    power_dbm: float
    max_input_dbm: float
    is_peak: bool = False

    @property
    def is_safe(self) -> bool:
        """Whether the part stands it."""
        return self.power_dbm <= self.max_input_dbm

    def __str__(self) -> str:
        most = f"{self.max_input_dbm:+.1f} dBm" if math.isfinite(self.max_input_dbm) else msg("not stated")
        power = f"{self.power_dbm:+.1f} dBm"
        return msg(
            "{path}: {power} would reach {part}, whose greatest input is {most}",
            path=self.path,
            power=msg("peaks of {power}", power=power) if self.is_peak else power,
            part=self.part,
            most=most,
        )


def power_budget(dut: Dut, bench: BenchConfig, paths: Paths, drivers_dbm: Mapping[str, float]) -> list[Exposed]:
    """What each path and instrument would get. `drivers_dbm` holds the greatest inputs that drivers know."""
    if "power" not in dut.facts():
        return []
    carriers = [carrier for group in (*dut.channels(), *dut.carrier_sets()) for carrier in group]
    add_air_to_paths(paths, dut)
    budget = []
    for path in paths.all:
        config = path.config
        is_isolated = config.use == "receive" and not bench.is_wired(config)
        passing = [c for c in carriers if config.use != "notch" or bench.is_wired(config) or path.suppresses([c])]
        if config.source not in (*dut.antenna.ports, paths.air_port and AIR) or is_isolated or not passing:
            continue
        stated_dbm = bench.instruments.present()[config.target].max_input_dbm
        most_dbm = (
            drivers_dbm.get(config.target, _ROOMIEST_INPUT_DBM[config.target]) if stated_dbm is None else stated_dbm
        )
        is_peak = dut.is_noise_like and config.target == "analyzer"
        arriving_dbm = dut.rated_power_dbm + (CREST_DB if is_peak else HEADROOM_DB) - path.least_loss_db(passing)
        first_dbm = math.inf if config.max_input_dbm is None else config.max_input_dbm
        budget += [Exposed(config.name, msg("the path"), dut.rated_power_dbm - path.least_ahead_db(passing), first_dbm)]
        budget += [Exposed(config.name, _PARTS[config.target], arriving_dbm, most_dbm, is_peak)]
    return budget


def hazards(dut: Dut, bench: BenchConfig, budget: list[Exposed]) -> list[str]:
    """Reasons not to start."""
    found: list[str] = [msg("{exposed}; add attenuation", exposed=part) for part in budget if not part.is_safe]
    highest_v = max(dut.supply_voltages().values())
    supply = bench.instruments.supply
    for most_v, key in (
        (dut.supply.maximum_v, msg("the DUT file's `supply.maximum`")),
        (supply and supply.max_voltage_v, msg("the supply's `max_voltage`")),
    ):
        if most_v and highest_v > most_v:
            found.append(
                msg(
                    "the method asks for {volts:g} V, which is over {key} of {most:g} V",
                    volts=highest_v,
                    key=key,
                    most=most_v,
                )
            )
    return found


def lock_bench(bench: BenchConfig, stack: ExitStack) -> None:
    """Hold every address of the bench until `stack` closes. The system frees them if the process dies."""
    addresses = {config.resource for config in bench.instruments.present().values()} | {bench.dut.address}
    for address in sorted({_canonical(address) for address in addresses if address}):
        name = hashlib.sha256(address.encode()).hexdigest()[:16]
        lock = FileLock(Path(tempfile.gettempdir()) / f"radiocert-{name}.lock", mode=0o666)
        try:
            stack.enter_context(lock.acquire(timeout=0))
        except (Timeout, PermissionError):
            raise BenchError(msg("another run on this computer is using {address}", address=address)) from None


def _canonical(address: str) -> str:
    return re.sub(r"^(tcpip|gpib|usb)0?::", r"\1::", address.lower()).replace("localhost", "127.0.0.1")
