"""What several test items share."""

from pytest_radiocert import Ports, msg
from pytest_radiocert.method import Dut

from .method import PowerStation


def added_ports(dut: Dut) -> Ports:
    """Every port that transmits with the others is added to them, MIMO's too (4.5.2, 5.5.2)."""
    return Ports.TOGETHER if dut.antenna.system == "diversity" else Ports.ALL


def without_carrier_sense(dut: PowerStation) -> str | None:
    """The waiver of items 7 and 8."""
    return (
        msg("ORE Art. 49-9(v): the receiving device needs no carrier sense") if dut.station != "transmitter" else None
    )
