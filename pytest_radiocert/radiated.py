"""Public: the test site, for a method that measures through the air."""

from pytest_radiocert.config.fields import Metres
from pytest_radiocert.dsp.site import DBUV_PER_DBM, LIGHT_M_PER_S, normalised_site_attenuation_db
from pytest_radiocert.instruments.roles import Polarization
from pytest_radiocert.procedures.substitution import conversion_factors
from pytest_radiocert.station.site.maximise import Climb, Held, tour
from pytest_radiocert.station.site.protocol import FIELD_UNIT, POLARIZATIONS, Aerial, Gap, Position, Reach, Site, Stand

__all__ = [
    "DBUV_PER_DBM",
    "FIELD_UNIT",
    "LIGHT_M_PER_S",
    "POLARIZATIONS",
    "Aerial",
    "Climb",
    "Gap",
    "Held",
    "Metres",
    "Polarization",
    "Position",
    "Reach",
    "Site",
    "Stand",
    "conversion_factors",
    "normalised_site_attenuation_db",
    "tour",
]
