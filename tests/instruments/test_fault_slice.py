"""A slice of the fault campaign, and proof that the campaign can see what it looks for."""

from dataclasses import replace
from unittest import mock

import pytest
from speed.fault_campaign import BENCHES, KINDS, SITES, Trial, attempt, plan

from pytest_radiocert.instruments.drivers.keysight_x import KeysightX
from pytest_radiocert.instruments.drivers.scpi_supply import ScpiSupply
from pytest_radiocert.instruments.leftovers import Leftovers
from pytest_radiocert.instruments.positioner import Positioner
from pytest_radiocert.instruments.swept_analyzer import Status

WHOLE = plan(400, seed=1)


def problems(*trials):
    return [found for _, found in attempt(*trials)]


def test_the_plan_is_seeded_and_reaches_every_driver_and_fault():
    assert plan(400, seed=1) == WHOLE != plan(400, seed=2)
    models = [*BENCHES.values(), *(site.values() for site in SITES.values())]
    assert {trial.driver for trial in WHOLE} >= {name for names in models for name in names}
    assert {trial.kind for trial in WHOLE} == set(KINDS)


@pytest.mark.campaign
def test_no_kind_of_fault_gives_a_wrong_pass_or_leaves_anything_on():
    roles = ("analyzer", "power_meter", "generator", "supply", "switch")
    kinds = {(t.kind, t.persistent): t for t in WHOLE if t.role in roles and t.bench == "keysight"}
    trials = [replace(trial, clause="spurious") for trial in kinds.values()]
    assert problems(*trials) == [[]] * (2 * len(KINDS) - 1)


@pytest.mark.campaign
def test_the_campaign_sees_a_driver_that_ignores_overload():
    trial = Trial("keysight", "analyzer", "spurious", "overload", True, 1)
    with mock.patch("speed.fault_campaign._starting_point", return_value=0):
        assert problems(trial) == [[]]
        with (
            mock.patch.object(KeysightX, "status", return_value=Status()),
            # The carrier's level, the power meter and the generator's tone would each show it too.
            mock.patch("pytest_radiocert.plugin.running._power_tolerance_db", return_value=(-9.0, 9.0)),
            mock.patch("pytest_radiocert.station.live.metering.Metering.check_path_losses"),
            mock.patch("pytest_radiocert.station.live.metering.Metering.level_error_db", return_value=0.0),
            mock.patch("pytest_radiocert.station.live.path_proof.PathProof.prove"),
        ):
            assert problems(trial) == [["wrong PASS"]]


@pytest.mark.campaign
def test_the_campaign_sees_a_supply_that_stays_on_and_settings_that_stay_off():
    with mock.patch.object(ScpiSupply, "off"), mock.patch.object(Leftovers, "put_back"):
        found = problems(Trial("keysight", "analyzer", "occupied_bandwidth", "drop", False, 1))
    assert found == [["supply left on", "settings not put back"]]


@pytest.mark.campaign
def test_a_table_whose_replies_are_lost_is_still_stopped():
    trial = Trial("innco", "turntable", "field_strength", "stall", True, 1)

    def first_poll(_, heard):
        return [message for message, _ in heard].index("GO", 12) + 1

    with mock.patch("speed.fault_campaign._starting_point", first_poll):
        assert problems(trial) == [[]]
        with mock.patch.object(Positioner, "halt"):
            assert problems(trial) == [["motor left running"]]
