"""A bench file's simulated twin."""

from pytest_radiocert.simulator import twin


def test_every_stand_in_is_a_simulated_model():
    assert set(twin._STAND_INS.values()) <= set(twin.known_dialects())
