"""What the operator is asked to do on a test site."""

from pytest_radiocert.instruments.roles import Request
from pytest_radiocert.station.site.protocol import Stand

DEVICE_OFF = Request(
    "Switch the device off altogether, or take its battery out.",
    "受験機器の電源を完全に切るか、電池を外してください。",
    "device_power",
    {"on": 0.0},
)
DEVICE_ON = Request("Switch the device on.", "受験機器の電源を入れてください。", "device_power", {"on": 1.0})
FACE_CHAMBER = Request(
    "RF is off. With the device in the climate chamber, point the measuring antenna at its beam.",
    "RF はオフです。温湿度試験槽内の受験機器の最大輻射方向に、測定用空中線を対向させてください。",
    "place",
    {"what": "device", "faces": 1.0},
)


def place_device(orientation: str) -> Request:
    """Put the device on the table, with one axis up or as it is used."""
    english, japanese = (
        (f"with its {orientation} axis up", f"{orientation} 軸を上にして")
        if orientation
        else ("as it is used, with its beam toward the mast", "使用状態で、最大輻射方向を測定用空中線に向けて")
    )
    return Request(
        f"RF is off. Put the device alone on the turntable, {english}. Every antenna's cable goes to its antenna.",
        f"RF はオフです。受験機器だけを{japanese}回転台に置いてください。ケーブルは各空中線に接続します。",
        "place",
        {"what": "device", "orientation": orientation or "X"},
    )


def place_antenna(path: str, stand: Stand) -> Request:
    """Put a transmitting antenna in the device's place."""
    japanese = "水平" if stand.polarization == "horizontal" else "垂直"
    return Request(
        f"RF is off. In the device's place, stand the antenna of {path}: {stand.height_m:g} m high, "
        f"{stand.polarization}, facing the mast while the table is at zero. Every antenna's cable goes to its antenna.",
        f"RF はオフです。受験機器の位置に {path} の空中線を、高さ {stand.height_m:g} m、{japanese}偏波で、"
        "回転台 0 度で測定用空中線を向くように設置してください。ケーブルは各空中線に接続します。",
        "place",
        {"what": path, "height_m": stand.height_m, "as": stand.polarization},
    )


def join_cables(sending: str, receiving: str) -> Request:
    """Leave both antennas out."""
    return Request(
        f"RF is off. Take the cables of {sending} and {receiving} off their antennas, and join them.",
        f"RF はオフです。{sending} と {receiving} のケーブルを空中線から外し、直結してください。",
        "place",
        {"what": "joined"},
    )


def turn_loop(angle_deg: float) -> Request:
    """Turn the loop antenna about its upright axis."""
    return Request(
        f"Keeping the loop antenna upright, turn it to {angle_deg:g} degrees from facing the device.",
        f"枠型空中線を垂直に保ったまま、受験機器に正対する向きから {angle_deg:g} 度に回してください。",
        "loop",
        {"angle_deg": angle_deg},
    )
