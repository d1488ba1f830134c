"""What the operator is asked to do on a test site."""

from pytest_radiocert.instruments.roles import Request
from pytest_radiocert.messages import msg
from pytest_radiocert.station.site.protocol import POLARIZATION_TEXT, Stand

DEVICE_OFF = Request(msg("Switch the device off altogether, or take its battery out."), "device_power", {"on": 0.0})
DEVICE_ON = Request(msg("Switch the device on."), "device_power", {"on": 1.0})
FACE_CHAMBER = Request(
    msg("RF is off. With the device in the climate chamber, point the measuring antenna at its beam."),
    "place",
    {"what": "device", "faces": 1.0},
)


def place_device(orientation: str) -> Request:
    """Put the device on the table, with one axis up or as it is used."""
    how = (
        msg("with its {axis} axis up", axis=orientation)
        if orientation
        else msg("as it is used, with its beam toward the mast")
    )
    text = msg(
        "RF is off. Put the device alone on the turntable, {how}. Every antenna's cable goes to its antenna.", how=how
    )
    return Request(text, "place", {"what": "device", "orientation": orientation or "X"})


def place_antenna(path: str, stand: Stand) -> Request:
    """Put a transmitting antenna in the device's place."""
    text = msg(
        "RF is off. In the device's place, stand the antenna of {path}: {height:g} m high, {polarization}, "
        "facing the mast while the table is at zero. Every antenna's cable goes to its antenna.",
        path=path,
        height=stand.height_m,
        polarization=POLARIZATION_TEXT[stand.polarization],
    )
    return Request(text, "place", {"what": path, "height_m": stand.height_m, "as": stand.polarization})


def join_cables(sending: str, receiving: str) -> Request:
    """Leave both antennas out."""
    text = msg(
        "RF is off. Take the cables of {sending} and {receiving} off their antennas, and join them.",
        sending=sending,
        receiving=receiving,
    )
    return Request(text, "place", {"what": "joined"})


def turn_loop(angle_deg: float) -> Request:
    """Turn the loop antenna about its upright axis."""
    text = msg(
        "Keeping the loop antenna upright, turn it to {angle:g} degrees from facing the device.", angle=angle_deg
    )
    return Request(text, "loop", {"angle_deg": angle_deg})
