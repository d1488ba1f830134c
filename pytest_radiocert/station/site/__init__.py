"""What procedures see of a test site, and the search for a maximum on one."""

from pytest_radiocert.station.site.protocol import Aerial

__all__ = ["Aerial"]  # the conversion factor example of release 0.1.0 imports it from here
