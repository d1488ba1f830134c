"""The test site: turntable, mast and antennas."""

from pytest_radiocert.station.site.protocol import Aerial

__all__ = ["Aerial"]  # the conversion factor example of release 0.1.0 imports it from here
