"""Keys of the DUT file that this method, or the rest of the file, leaves without effect."""

from collections.abc import Iterator

from pytest_radiocert.config.dut import Dut
from pytest_radiocert.config.methods import Method
from pytest_radiocert.messages import msg


def idle_key_warnings(dut: Dut, method: Method, *, is_simulated: bool) -> list[str]:
    """One message for each such key."""
    found = [*_declared(dut, method), *(_simulated(dut) if is_simulated else ())]
    return [msg("`{key}` has no effect: {why}.", key=key, why=why) for key, why in found]


def _declared(dut: Dut, method: Method) -> Iterator[tuple[str, str]]:
    roles = {role for needed in method.clauses.values() for role in needed}
    if not dut.antenna.integral:
        why = msg("it is read only with `antenna.integral: true`")
        if dut.antenna.gain_table:
            yield "antenna.gain_table", why
        if dut.antenna.polarization != "linear":
            yield "antenna.polarization", why
    if dut.environment.temperature_c and "chamber" not in roles:
        yield "environment.temperature", msg("this method has no temperature test")
    if "max_humidity" in dut.environment.model_fields_set and "chamber" not in roles:
        yield "environment.max_humidity", msg("this method has no humidity test")
    if dut.environment.fixed_mounting and "shaker" not in roles:
        yield "environment.fixed_mounting", msg("this method has no vibration test")


def _simulated(dut: Dut) -> Iterator[tuple[str, str]]:
    if dut.simulation.radiators and not dut.is_judged_by_field:
        yield "simulation.radiators", msg("this method measures no field strength")
    for number, spur in enumerate(dut.simulation.spurs, 1):
        if spur.supply and spur.supply not in dut.supply_voltages():
            yield f"simulation.spurs[{number}]", msg("no case has its supply voltage")
