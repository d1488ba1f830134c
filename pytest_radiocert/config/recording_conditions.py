"""The conditions that a recording was made in, and whether the device has them."""

from collections.abc import Iterator

from pytest_radiocert.config.bench import BenchConfig
from pytest_radiocert.config.dut import Carrier, Dut
from pytest_radiocert.config.recordings import Recording
from pytest_radiocert.config.validate import suggestion
from pytest_radiocert.config.yaml_file import Location
from pytest_radiocert.messages import joined, msg
from pytest_radiocert.units import hertz_text


def conditions_of(recording: Recording, dut: Dut) -> tuple[tuple[Carrier, ...], str, float]:
    """The carriers, port and supply voltage of a recording, with the defaults filled in."""
    if recording.set_hz:
        carriers = _fitting_sets(recording, dut)[0]
    else:
        carriers = (Carrier(recording.frequency_hz, recording.spacing_hz or dut.channels()[0][0].spacing_hz),)
    return carriers, recording.port or dut.antenna.ports[0], recording.supply_v or dut.supply.rated_v


def _fitting_sets(recording: Recording, dut: Dut) -> list[tuple[Carrier, ...]]:
    """The device's sets that have the recording's frequencies, and its `spacing` on the carrier at `frequency`."""
    return [
        carriers
        for carriers in dict.fromkeys(dut.carrier_sets())
        if [carrier.frequency_hz for carrier in carriers] == sorted(recording.set_hz)
        and (recording.spacing_hz is None or Carrier(recording.frequency_hz, recording.spacing_hz) in carriers)
    ]


def recording_problems(bench: BenchConfig, dut: Dut) -> list[tuple[Location, str]]:
    """The keys of the bench's recordings that do not fit the device."""
    return [
        (("recordings", index, key), why)
        for index, recording in enumerate(bench.recordings)
        for key, why in _problems(recording, dut)
    ]


def _problems(recording: Recording, dut: Dut) -> Iterator[tuple[str, str]]:
    if recording.port is not None and recording.port not in dut.antenna.ports:
        yield "port", msg("the device has no such port; {hint}", hint=suggestion(recording.port, dut.antenna.ports))
    yield from (_set_problems if recording.set_hz else _carrier_problems)(recording, dut)
    if recording.supply_v not in (None, *dut.supply_voltages().values()):
        volts = ", ".join(f"{value:g} V" for value in dut.supply_voltages().values())
        yield "supply", msg("must be one of the method's voltages for this device: {volts}", volts=volts)


def _carrier_problems(recording: Recording, dut: Dut) -> Iterator[tuple[str, str]]:
    if recording.frequency_hz not in dut.frequencies_hz:
        frequency = hertz_text(recording.frequency_hz)
        yield "frequency", msg("{frequency} is not among the DUT file's `frequencies`", frequency=frequency)
    spacings = {channels[0].spacing_hz for channels in dut.channels()}
    if recording.spacing_hz not in spacings and (recording.spacing_hz or len(spacings) > 1):
        yield "spacing", msg("must be one of {choices}", choices=joined(map(hertz_text, sorted(spacings)), ", "))


def _set_problems(recording: Recording, dut: Dut) -> Iterator[tuple[str, str]]:
    fitting = _fitting_sets(recording, dut)
    if recording.frequency_hz not in recording.set_hz:
        yield "frequency", msg("must be one of the carriers in `carrier_set`; give the IQ centre as `center`")
    elif not fitting:
        yield "carrier_set", msg("none of the DUT file's `carrier_sets` has these frequencies and this `spacing`")
    elif len(fitting) > 1:
        yield "spacing", msg("is needed to tell the sets apart: give that of the carrier at `frequency`")
