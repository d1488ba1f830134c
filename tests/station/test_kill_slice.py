"""A slice of the kill campaign, and proof that the campaign can see what it looks for."""

import os
from unittest import mock

import pytest
from speed import kill_campaign
from speed.kill_campaign import MEANS, Campaign, Trial, plan, quick_chamber

pytestmark = [pytest.mark.campaign, pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")]


@pytest.fixture(scope="module")
def campaign(tmp_path_factory):
    with quick_chamber():
        yield Campaign(tmp_path_factory.mktemp("kills"))


@pytest.mark.parametrize("trial", plan(len(MEANS), seed=7), ids=str)
def test_a_run_that_is_ended_leaves_nothing_on_and_resumes(campaign, trial):
    ending = campaign.attempt(trial)
    assert ending.problems == [], ending.output


def test_the_campaign_sees_a_run_without_a_guardian(campaign):
    def while_transmitting(rng, heard):
        return heard.index(("analyzer", ("device",)))

    with mock.patch.object(kill_campaign, "_moment", while_transmitting):
        ending = campaign.attempt(Trial("kill -9", "tcp", False, 1), "--no-guardian")
    assert ending.problems == ["left on: device", "the folder is silent"]
