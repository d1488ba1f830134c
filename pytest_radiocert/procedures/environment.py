"""Which soaks a device needs, by the rule that the methods share."""

from dataclasses import dataclass

from pytest_radiocert.config.dut import Dut
from pytest_radiocert.messages import msg
from pytest_radiocert.station.case import Exposure

_COLD_C, _HOT_C = (-20.0, -10.0, 0.0), (60.0, 50.0, 40.0)
_DAMP_C, _DAMP_PERCENT, _NORMAL_PERCENT = 35.0, 95.0, 60.0
_HOUR_S = 3600.0


@dataclass(frozen=True)
class Skipped:
    """An exposure that is not carried out."""

    name: str
    waiver: str | None = None
    lacks: str | None = None


@dataclass(frozen=True)
class Waivers:
    """The sections of a method that waive its temperature and humidity test."""

    unit_certification: str
    normal_conditions: str
    narrow_humidity: str
    short_of_the_steps: str


def soaks(dut: Dut, waivers: Waivers) -> list[Exposure | Skipped]:
    """Cold, hot and damp, each as it is to be done or with the reason why not."""
    names, declared = ("cold", "hot", "damp"), dut.environment
    if dut.approval == "unit":
        return [
            Skipped(name, msg("{section}: only type approval has this test", section=waivers.unit_certification))
            for name in names
        ]
    if declared.temperature_c is None:
        return [Skipped(name, lacks=msg("the DUT file does not give `environment.temperature`")) for name in names]
    (lowest_c, highest_c), percent = declared.temperature_c, declared.max_humidity
    if dut.room_c[0] <= lowest_c and highest_c <= dut.room_c[1] and percent <= dut.room_percent[1]:
        return [
            Skipped(name, msg("{section}: declared for normal conditions only", section=waivers.normal_conditions))
            for name in names
        ]

    def step(name: str, steps_c: tuple[float, ...], humidity_percent: float | None) -> Exposure | Skipped:
        for temperature_c in steps_c:
            if lowest_c <= temperature_c <= highest_c:
                return Exposure(name, temperature_c, humidity_percent, _HOUR_S)
        return Skipped(
            name,
            msg(
                "{section}: the declared range does not reach {temperature:g} C",
                section=waivers.short_of_the_steps,
                temperature=steps_c[-1],
            ),
        )

    damp: Exposure | Skipped = Exposure("damp", min(_DAMP_C, highest_c), min(_DAMP_PERCENT, percent), 4 * _HOUR_S, True)
    if percent < dut.room_percent[1]:
        damp = Skipped(
            "damp", msg("{section}: the declared humidity is narrower than normal", section=waivers.narrow_humidity)
        )
    return [step("cold", _COLD_C, None), step("hot", _HOT_C, min(_NORMAL_PERCENT, percent)), damp]
