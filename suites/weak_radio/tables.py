"""The units and columns of this method's tables."""

from pytest_radiocert import msg
from pytest_radiocert.method import Column, Layout, Tables

_FREQUENCY = Column(msg("Frequency"), "at_hz")
_POLARISATION = Column(msg("Polarisation"), "details.polarization")
_RESULT = Column(msg("Result"), "value")
_FIELD = (
    Column(msg("Item"), "label"),
    _FREQUENCY,
    Column(msg("Orientation"), "details.orientation"),
    _POLARISATION,
    Column(msg("Angle"), "details.angle_deg", "°", places=0),
    Column(msg("Height"), "details.height_m", "m"),
    # Which reading became the result. A row without a set-up is the noise floor, as its label says.
    Column(msg("Rule"), "details.rule", only_with="details.orientation"),
    Column(msg("Field strength"), "value", "µV/m"),
    Column(msg("Limit"), "high", "µV/m"),
    _RESULT,
)
_SITE = (
    Column(msg("Item"), "label", only_without="value"),
    _POLARISATION,
    _FREQUENCY,
    Column(msg("Measured"), "details.measured_db", "dB"),
    Column(msg("Theory"), "details.theory_db", "dB"),
    Column(msg("Deviation"), "value"),
)

TABLES = Tables(
    layouts=(
        Layout("field_strength", msg("Field strength"), _FIELD, is_wide=True),
        Layout(
            "field_strength",
            msg("Emissions of the computer part, for reference"),
            _FIELD,
            only_with="details.computer_part",
            is_wide=True,
        ),
        Layout(
            "ambient_noise",
            msg("Ambient noise"),
            (Column(msg("Band"), "label"), _FREQUENCY, _POLARISATION, _RESULT),
            compare_by=("details.polarization",),
        ),
        Layout("site_attenuation", msg("Site attenuation"), _SITE, compare_by=("details.polarization", "at_hz")),
    ),
    names={
        "field_strength": msg("field strength"),
        "ambient_noise": msg("ambient noise"),
        "site_attenuation": msg("site attenuation"),
        "computer_part": msg("computer part"),
        "orientation": msg("orientation"),
        "positions": msg("positions"),
        "rule": msg("rule"),
        "e1_dbuv_m": "E1",
        "e10_dbuv_m": "E10",
        "reading_dbuv_m": msg("reading"),
        "ambient_dbuv_m": msg("ambient"),
        "microvolts_per_m": msg("microvolts"),
        "measured_db": msg("measured"),
        "theory_db": msg("theory"),
        "transmit_height_m": msg("transmit height"),
    },
)
