"""Switch one part of a bench off over a connection of its own, whatever has become of the other parts."""

import contextlib
from collections.abc import Iterator
from functools import partial
from typing import Any

from pytest_radiocert.config.bench import MANUAL, BenchConfig
from pytest_radiocert.instruments.driver import Context
from pytest_radiocert.instruments.registry import open_driver
from pytest_radiocert.station.control.choosing import make_control
from pytest_radiocert.station.control.operator import RealClock, TerminalOperator
from pytest_radiocert.station.control.protocol import close_control
from pytest_radiocert.station.control.templates import TemplateControl
from pytest_radiocert.station.dut_state import DutState
from pytest_radiocert.station.live.climate import ROOM
from pytest_radiocert.station.live.shutdown import attempt

_UNPOWERED_TIMEOUT_S = 1.0


def is_remote(bench: BenchConfig, role: str) -> bool:
    """Whether the bench has this part and can work it without a person. The device's role is `dut`."""
    if role == "dut":
        return bench.dut.control != "operator"
    config = bench.instruments.present().get(role)
    return config is not None and config.driver != MANUAL


@contextlib.contextmanager
def _opened(bench: BenchConfig, role: str) -> Iterator[Any]:
    context = Context(role, bench.instruments.present()[role], RealClock())
    with contextlib.closing(open_driver(context, bench.visa_library, bench.folder)) as driver:
        yield driver


def switch_output_off(bench: BenchConfig, role: str) -> None:
    """Switch the generator or the supply off."""
    with _opened(bench, role) as driver:
        driver.off()


def switch_outputs_off(bench: BenchConfig) -> dict[str, list[str]]:
    """Try the supply and the generator. Returns, for each that is remote, what could not be done."""
    roles = [role for role in ("supply", "generator") if is_remote(bench, role)]
    return {role: attempt(role, partial(switch_output_off, bench, role)) for role in roles}


def release_chamber(bench: BenchConfig) -> None:
    """Start the chamber toward room conditions."""
    with _opened(bench, "chamber") as chamber:
        chamber.aim(ROOM.temperature_c, ROOM.humidity_percent)


def stop_device(bench: BenchConfig, serial: str, last_order: DutState | None = None) -> None:
    """Tell the device to stop, through a new control."""
    control = make_control(bench.dut, serial, bench.folder, TerminalOperator())
    try:
        if last_order and isinstance(control, TemplateControl):
            control.take_values(last_order)
        control.stop()
    finally:
        close_control(control)


def try_stopping_device(bench: BenchConfig, serial: str, *, is_unpowered: bool) -> list[str]:
    """Returns what could not be done. A device whose supply is off is told too, but need not answer."""
    if not is_remote(bench, "dut"):
        return []
    if is_unpowered and bench.dut.address:
        control = bench.dut.model_copy(update={"timeout_s": min(bench.dut.timeout_s, _UNPOWERED_TIMEOUT_S)})
        bench = bench.model_copy(update={"dut": control})
    faults = attempt("dut", partial(stop_device, bench, serial))
    return [] if is_unpowered else faults
