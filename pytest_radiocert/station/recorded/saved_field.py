"""A saved trace, as field strength at the antenna."""

from dataclasses import replace

from pytest_radiocert.config.dut import Dut
from pytest_radiocert.config.recordings import Recording
from pytest_radiocert.dsp.site import DBUV_PER_DBM
from pytest_radiocert.dsp.trace import Trace
from pytest_radiocert.errors import InputError
from pytest_radiocert.files import is_iq
from pytest_radiocert.files.corrections import load_correction
from pytest_radiocert.messages import msg
from pytest_radiocert.station.recorded.trace_recording import TO_DBM, read_saved
from pytest_radiocert.station.site.protocol import FIELD_UNIT


def read_field(recording: Recording, dut: Dut) -> Trace:
    """The trace in dBuV/m, with `file` and `distance_m` among its settings."""
    name, distance_m = recording.file, recording.distance_m or 3.0
    if is_iq(recording.file, recording.format):
        raise InputError(msg("{file}: field strength is judged from saved traces, not from IQ", file=name))
    saved = read_saved(recording)
    if saved.zero_span_hz is not None or recording.state != "transmit":
        raise InputError(
            msg("{file}: field strength needs a trace against frequency, taken while it transmits", file=name)
        )
    if why := dut.distance_problem(distance_m, float(saved.x[0])):
        raise InputError(msg("{file}: `distance` {why}", file=name, why=why))
    level = saved.level + load_correction(recording.path_loss, "loss").along(saved.x)
    if saved.unit == FIELD_UNIT and recording.antenna_factor:
        raise InputError(msg("{file}: its levels are field strengths already; leave `antenna_factor` out", file=name))
    if saved.unit != FIELD_UNIT:
        if saved.unit not in TO_DBM or not recording.antenna_factor:
            raise InputError(
                msg(
                    "{file}: its levels are in {unit}; give `antenna_factor`, or `unit: dBuV/m`",
                    file=name,
                    unit=saved.unit,
                )
            )
        factor_db = load_correction(recording.antenna_factor, "antenna_factor").along(saved.x)
        level = level + TO_DBM[saved.unit] + DBUV_PER_DBM + factor_db
    return replace(saved.with_level(level, file=name.name, distance_m=distance_m), unit=FIELD_UNIT)
