"""The conditions that a recording was made in, and whether the device has them."""

from pytest_radiocert.config.bench import BenchConfig
from pytest_radiocert.config.dut import Carrier, Dut
from pytest_radiocert.config.recordings import Recording
from pytest_radiocert.config.validate import suggestion
from pytest_radiocert.config.yaml_file import Location
from pytest_radiocert.units import hertz_text


def conditions_of(recording: Recording, dut: Dut) -> tuple[tuple[Carrier, ...], str, float]:
    """The carriers, port and supply voltage of a recording, with the defaults filled in."""
    carrier = Carrier(recording.frequency_hz, recording.spacing_hz or dut.channels()[0][0].spacing_hz)
    return (carrier,), recording.port or dut.antenna.ports[0], recording.supply_v or dut.supply.rated_v


def recording_problems(bench: BenchConfig, dut: Dut) -> list[tuple[Location, str]]:
    """The keys of the bench's recordings that do not fit the device."""
    problems: list[tuple[Location, str]] = []
    spacings = {channels[0].spacing_hz for channels in dut.channels()}
    for index, recording in enumerate(bench.recordings):
        at = ("recordings", index)
        if recording.port is not None and recording.port not in dut.antenna.ports:
            problems.append(
                ((*at, "port"), f"the device has no such port; {suggestion(recording.port, dut.antenna.ports)}")
            )
        if recording.frequency_hz not in dut.frequencies_hz:
            problems.append(
                ((*at, "frequency"), f"{hertz_text(recording.frequency_hz)} is not among the DUT file's `frequencies`")
            )
        if recording.supply_v not in (None, *dut.supply_voltages().values()):
            volts = ", ".join(f"{value:g} V" for value in dut.supply_voltages().values())
            problems.append(((*at, "supply"), f"must be one of the method's voltages for this device: {volts}"))
        if recording.spacing_hz not in spacings and (recording.spacing_hz or len(spacings) > 1):
            problems.append(((*at, "spacing"), f"must be one of {', '.join(map(hertz_text, sorted(spacings)))}"))
    return problems
