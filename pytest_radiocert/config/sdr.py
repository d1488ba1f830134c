"""An analyser's `sdr`: the program that captures IQ, and what is known of the radio behind it."""

from dataclasses import dataclass
from string import Formatter
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from pytest_radiocert import units
from pytest_radiocert.config.fields import KEYWORD, Db, FieldError, Hertz, Name, Rate, Section, reads
from pytest_radiocert.config.validate import suggestion
from pytest_radiocert.messages import joined, msg

PLACEHOLDERS = ("file", "frequency_hz", "frequency_mhz", "sample_rate_hz", "samples", "gain_db")
LEAST_BANDWIDTH_HZ = 1.6e6
"""The carrier is looked at through a filter of 250 kHz, which must fit between the DC spike and the band's edge."""


@dataclass(frozen=True)
class Preset:
    """A well-known program. The flags are from its source; the ranges and greatest inputs are unconfirmed."""

    command: str
    format: str
    sample_rate_hz: float | None
    rates_hz: tuple[float, float]
    gains_db: tuple[float, float]
    range_hz: tuple[float, float] | None
    usable_share: float = 0.8
    max_input_dbm: float = -15.0


PRESETS = {
    # A gain of 0 is automatic, and above 2.4 MS/s it drops samples.
    "rtl_sdr": Preset(
        "rtl_sdr -f {frequency_hz} -s {sample_rate_hz} -g {gain_db} -n {samples} {file}",
        "cu8", 2.4e6, (2e6, 2.4e6), (0.1, 50.0), (24e6, 1.7e9),
    ),
    "hackrf_transfer": Preset(
        "hackrf_transfer -r {file} -f {frequency_hz} -s {sample_rate_hz} -n {samples} -a 0 -l {lna_db} -g {vga_db}",
        "ci8", 10e6, (8e6, 20e6), (0.0, 102.0), (1e6, 6e9), usable_share=0.6, max_input_dbm=-5.0,
    ),
    "airspy_rx": Preset(
        "airspy_rx -r {file} -f {frequency_mhz} -a {sample_rate_hz} -t 2 -g {gain_db} -n {samples}",
        "ci16", None, (2e6, 10e6), (0.0, 21.0), (24e6, 1.7e9),
    ),
    "uhd": Preset(
        "rx_samples_to_file --file {file} --freq {frequency_hz} --rate {sample_rate_hz} --gain {gain_db} "
        "--nsamps {samples} --type short",
        "ci16", None, (2e6, 250e6), (0.0, 100.0), None,
    ),
}  # fmt: skip


def _full_scale(value: object) -> list[tuple[float, float]]:
    if not isinstance(value, dict) or len(value) < 2:
        raise ValueError(
            msg("needs two or more points, like {example}", example="{400 MHz: -22 dBm, 1.3 GHz: -15 dBm}")
        )
    points = sorted((units.parse(hz, units.FREQUENCY), units.parse(level, units.POWER)) for hz, level in value.items())
    if len({hz for hz, _ in points}) < len(points):
        raise ValueError(msg("gives one frequency twice"))
    return points


class SdrConfig(Section):
    """A preset, or a command of the user's own."""

    preset: Annotated[Literal["rtl_sdr", "hackrf_transfer", "airspy_rx", "uhd"], KEYWORD] | None = None
    program: Name | None = Field(None, description="The preset's program, where it is not on the search path.")
    arguments: list[Name] = Field([], description="More arguments for the preset's program, such as a device's.")
    run: list[Name] | None = Field(None, min_length=1, description="A program and its arguments; no shell.")
    format: Annotated[Literal["cf32", "ci16", "ci8", "cu8"], KEYWORD] | None = Field(None, description="With `run`.")
    gain_db: Db | None = Field(None, alias="gain", description="It stays the same for the whole run.")
    sample_rate_hz: Rate | None = Field(None, alias="sample_rate")
    bandwidth_hz: Hertz | None = Field(None, alias="bandwidth", description="The flat part of a capture.")
    full_scale: Annotated[list[tuple[float, float]], reads(_full_scale, dict[str, str])] = Field(
        [], description="The power of a full-scale tone at this gain, against frequency."
    )

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if (self.preset is None) == (self.run is None):
            raise ValueError(msg("needs one of `preset` and `run`"))
        if self.preset:
            self._check_preset(PRESETS[self.preset])
        else:
            self._check_run()
        if not self.rate_hz:
            raise FieldError("sample_rate", msg("is missing; give one that the radio has exactly, like 2.5 MHz"))
        if not LEAST_BANDWIDTH_HZ <= self.usable_hz <= self.rate_hz:
            raise FieldError(
                "bandwidth" if self.bandwidth_hz else "sample_rate",
                msg("the flat part of a capture must be at least 1.6 MHz, and no more than the sample rate"),
            )
        return self

    def _check_preset(self, preset: Preset) -> None:
        if self.format:
            raise FieldError("format", msg("goes with `run`"))
        (low_db, high_db), (low_hz, high_hz) = preset.gains_db, preset.rates_hz
        if self.gain_db is None or not low_db <= self.gain_db <= high_db:
            raise FieldError("gain", msg("must be a fixed gain of {low:g} to {high:g} dB", low=low_db, high=high_db))
        gain_step_db = {"hackrf_transfer": 2, "airspy_rx": 1}.get(self.preset or "")
        if gain_step_db and self.gain_db % gain_step_db:
            raise FieldError("gain", msg("must be a multiple of {step} dB", step=gain_step_db))
        if self.rate_hz and not low_hz <= self.rate_hz <= high_hz:
            raise FieldError(
                "sample_rate",
                msg("must be {low} to {high}", low=units.hertz_text(low_hz), high=units.hertz_text(high_hz)),
            )

    def _check_run(self) -> None:
        if self.program or self.arguments:
            raise FieldError("program" if self.program else "arguments", msg("goes with `preset`"))
        if self.format is None:
            raise FieldError("format", msg("is missing; write cf32, ci16, ci8 or cu8"))
        fields = [field[1:] for word in self.run or () for field in Formatter().parse(word) if field[1] is not None]
        for name, spec, conversion in fields:
            if name not in PLACEHOLDERS or spec or conversion:
                hint = suggestion(name or "", PLACEHOLDERS)
                raise FieldError("run", msg("{{{name}}} is not a plain placeholder; {hint}", name=name, hint=hint))
        used = {"frequency_hz" if name == "frequency_mhz" else name for name, _, _ in fields}
        if missing := [f"{{{name}}}" for name in ("file", "frequency_hz", "samples") if name not in used]:
            raise FieldError("run", msg("must hold {names}", names=joined(missing, ", ")))
        if "gain_db" in used and self.gain_db is None:
            raise FieldError("gain", msg("is missing, and `run` asks for it"))

    @property
    def kind(self) -> Preset:
        """The preset; or, for `run`, what is assumed of any radio."""
        return PRESETS[self.preset] if self.preset else Preset("", str(self.format), None, (0, 0), (0, 0), None)

    @property
    def rate_hz(self) -> float:
        """The sample rate."""
        return self.sample_rate_hz or self.kind.sample_rate_hz or 0.0

    @property
    def usable_hz(self) -> float:
        """The flat part of a capture."""
        return self.bandwidth_hz or self.kind.usable_share * self.rate_hz

    def command(self, file: str, center_hz: int, samples: int) -> list[str]:
        """The program and its arguments for one capture."""
        gain_db = self.gain_db or 0.0
        lna_db = min(gain_db // 16 * 8, 40)  # a HackRF's two stages share the gain
        values = {"file": file, "frequency_hz": center_hz, "frequency_mhz": f"{center_hz / 1e6:.6f}"}
        values |= {"sample_rate_hz": round(self.rate_hz), "samples": samples, "gain_db": f"{gain_db:g}"}
        values |= {"lna_db": f"{lna_db:g}", "vga_db": f"{gain_db - lna_db:g}"}
        program, *rest = (word.format_map(values) for word in self.run or self.kind.command.split())
        return [self.program or program, *self.arguments, *rest]
