"""A whole method of your own: a maker's outgoing inspection of a beacon. Its limits are made up for this example.

pytest examples/own_method --dut-config examples/own_method/example.yaml
"""

from typing import Annotated, Literal

from pytest_radiocert import Carrier, msg
from pytest_radiocert.method import KEYWORD, Dut, Facts, Method


class Beacon(Dut):
    """The DUT file: the keys that every method has, and one of its own."""

    grade: Annotated[Literal["standard", "precision"], KEYWORD] = "standard"

    def bandwidth_hz(self, carrier: Carrier) -> float:
        return 0.0

    @property
    def is_modulated(self) -> bool:
        return False

    def facts(self) -> Facts:
        """What `when` in limits.yaml can ask about."""
        return {**super().facts(), "grade": self.grade}


METHOD = Method(
    name="beacon_inspection",
    title=msg("Outgoing inspection of beacons"),
    device=Beacon,
    clauses={"frequency_deviation": [], "harmonics": []},
)
