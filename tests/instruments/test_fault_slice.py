"""A slice of the fault campaign, and proof that the campaign can see what it looks for."""

from unittest import mock

import pytest
from speed.fault_campaign import BENCHES, KINDS, Campaign, Trial, plan

from pytest_radiocert.instruments.drivers.keysight_x import KeysightX
from pytest_radiocert.instruments.drivers.scpi_supply import ScpiSupply
from pytest_radiocert.instruments.swept_analyzer import Status

WHOLE = plan(400, seed=1)
SLICE = list({(trial.kind, trial.persistent): trial for trial in WHOLE if trial.role != "chamber"}.values())


@pytest.fixture(scope="module")
def campaign(tmp_path_factory):
    return Campaign(tmp_path_factory.mktemp("campaign"))


def test_the_plan_is_seeded_and_reaches_every_driver_and_fault():
    assert plan(400, seed=1) == WHOLE != plan(400, seed=2)
    assert {trial.driver for trial in WHOLE} >= {name for names in BENCHES.values() for name in names}
    assert len(SLICE) == 2 * len(KINDS)


@pytest.mark.parametrize("trial", SLICE, ids=str)
def test_a_fault_gives_no_wrong_pass_and_leaves_nothing_on(campaign, trial):
    _, problems, outcome = campaign.attempt(trial)
    assert problems == [], outcome.output


def test_the_campaign_sees_a_driver_that_ignores_overload(campaign):
    trial = Trial("keysight", "analyzer", "intermodulation_single", "overload", True, 1)
    assert campaign.attempt(trial)[1] == []
    with (
        mock.patch.object(KeysightX, "status", return_value=Status()),
        mock.patch("pytest_radiocert.station.live.metering.AGREEMENT_DB", 99.0),  # the power meter would notice too
        mock.patch("speed.fault_campaign._starting_point", return_value=0),
    ):
        assert campaign.attempt(trial)[1] == ["wrong PASS"]


def test_the_campaign_sees_a_supply_that_stays_on(campaign):
    with mock.patch.object(ScpiSupply, "off"):
        assert campaign.attempt(Trial("keysight", "analyzer", "occupied_bandwidth", "drop", False, 1))[1] == [
            "supply left on"
        ]
