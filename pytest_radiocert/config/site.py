"""The bench file's keys for measuring through the air: antennas, and the test site."""

from typing import Self

from pydantic import Field, model_validator

from pytest_radiocert.config.fields import Flag, Metres, Name, Section
from pytest_radiocert.config.tables import Correction
from pytest_radiocert.messages import msg

AIR = "air"
"""As `from`, a measuring antenna. As `to`, an antenna that stays in the room and points at the device."""
TABLE = "table"
"""As `to`, an antenna that takes the device's place on the turntable."""


class AntennaConfig(Section):
    """The antenna at one end of a path."""

    name: Name
    factor: Correction = Field([], description="Antenna factor.")
    gain: Correction = Field([], description="Absolute gain, in place of `factor`.")
    distance_m: Metres = Field(3.0, alias="distance", description="From the device, along the floor.")
    conversion: Correction = Field([], description="Stored from an earlier substitution: EIRP less the level received.")

    @model_validator(mode="after")
    def _has_one_table(self) -> Self:
        if bool(self.factor) == bool(self.gain):
            raise ValueError(msg("needs one of `factor` and `gain`"))
        return self


class SiteCheck(Section):
    """How site attenuation is measured in one polarisation."""

    transmit_height_m: Metres | None = Field(None, alias="transmit_height")
    coupling: Correction = Field([], description="Correction for the antennas' mutual coupling, which is taken off.")


class SiteConfig(Section):
    """The open site or anechoic room."""

    device_height_m: Metres = Field(1.5, alias="device_height", description="Of the device's antenna on the table.")
    tuned_dipoles: Flag = Field(False, description="Site attenuation is measured with them, not with broadband ones.")
    horizontal: SiteCheck = SiteCheck()
    vertical: SiteCheck = SiteCheck()
