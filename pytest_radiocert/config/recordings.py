"""IQ and trace files, as a bench file's `recordings` and as `simulation.recording`."""

from typing import Annotated, Literal

from pydantic import Field, model_validator

from pytest_radiocert.config.fields import (
    KEYWORD,
    Count,
    Dbm,
    File,
    Hertz,
    Many,
    Metres,
    Name,
    Ppm,
    Rate,
    Section,
    Volts,
)
from pytest_radiocert.config.tables import Correction
from pytest_radiocert.messages import msg

IqFormat = Literal[
    "cf32", "ci16", "ci8", "cu8", "text", "npy", "sigmf", "iq.tar", "wav", "mat", "wv", "iqw", "iqw-pairs", "iqw-blocks"
]


class IqSource(Section):
    """An IQ file. Raw formats need `format` and `sample_rate`; the others carry their own."""

    file: File
    format: Annotated[IqFormat, KEYWORD] | None = None
    sample_rate_hz: Rate | None = Field(None, alias="sample_rate")
    frequency_hz: Hertz | None = Field(None, alias="frequency", description="The assigned carrier.")
    center_hz: Hertz | None = Field(None, alias="center", description="The IQ centre, where it is not the carrier.")
    mean_power_dbm: Dbm | None = Field(None, alias="mean_power", description="Declared mean power in the burst.")
    full_scale_dbm: Dbm | None = Field(None, alias="full_scale", description="Power of a full-scale sample.")
    bandwidth_hz: Hertz | None = Field(None, alias="bandwidth", description="The flat part. Default: 95 % of the rate.")

    @model_validator(mode="after")
    def _one_level(self) -> "IqSource":
        if self.mean_power_dbm is not None and self.full_scale_dbm is not None:
            raise ValueError(msg("give `mean_power` or `full_scale`, not both"))
        return self


class Recording(IqSource):
    """An IQ or trace file, and the state that the device was in."""

    frequency_hz: Hertz = Field(alias="frequency", description="The assigned carrier.")
    spacing_hz: Hertz | None = Field(None, alias="spacing", description="Needed where the DUT file has several.")
    port: Name | None = Field(None, description="Default: the first port.")
    supply_v: Volts | None = Field(None, alias="supply", description="Default: rated.")
    state: Annotated[Literal["transmit", "unmodulated", "receive"], KEYWORD] = "transmit"
    set_hz: Many[Hertz] = Field([], alias="carrier_set", description="The carriers that were sent together.")
    reference_accuracy_ppm: Ppm | None = Field(None, alias="reference_accuracy", description="Of the recorder's clock.")
    path_loss: Correction = Field([], description="From the antenna port to the recorder.")
    unit: str | None = Field(None, description="Level unit of a trace file that does not state it.")
    frequency_unit: str | None = None
    rbw_hz: Hertz | None = Field(None, alias="rbw")
    detector: Annotated[Literal["peak", "sample", "rms", "quasi_peak"], KEYWORD] | None = None
    trace: Count | None = Field(None, description="Which trace of a file that holds several.")
    antenna_factor: Correction = Field([], description="Turns a radiated trace into field strength.")
    distance_m: Metres | None = Field(None, alias="distance")
