"""The quantities that a correction table can hold."""

from typing import Literal

from pytest_radiocert.messages import msg

Kind = Literal["loss", "gain", "antenna_factor"]


def name_of(quantity: str) -> str:
    """What a table holds, in words."""
    return {
        "loss": msg("loss"),
        "gain": msg("gain"),
        "antenna_factor": msg("antenna factor"),
        "reflection": msg("reflection"),
        "transmission": msg("transmission"),
    }[quantity]
