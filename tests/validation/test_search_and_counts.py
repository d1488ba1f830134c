"""What the campaign draws, how it breeds, and how it counts."""

import random
from dataclasses import replace

import pytest

from pytest_radiocert.config.methods import installed_names
from pytest_radiocert.faults import Dice, Stretch, emissions_fault
from pytest_radiocert.faults.dice import mutated
from pytest_radiocert.results.model import Verdict
from pytest_radiocert.validation.campaign import Campaign, kinds_of, order_for, turns_of
from pytest_radiocert.validation.tally import Tally
from pytest_radiocert.validation.trial import Order, Outcome, Trial, run_trial

RADIO = {"frequencies": "400 MHz", "rated_power": "1 W", "burst": {"period": "10 ms", "length": "4 ms"}}
KIND = ("unwanted_emissions", "emissions")
BAD = Trial(
    0,
    KIND[0],
    "spurious",
    KIND[1],
    "dBm",
    -10,
    -10,
    True,
    Verdict.FAIL,
    1,
    Outcome.RIGHT,
    "",
    "",
    "",
    "",
    None,
    (0.1,) * 9,
)
GOOD = replace(BAD, should_fail=False, verdict=Verdict.PASS)


def planted(dice):
    return emissions_fault(dice, RADIO, "spurious", Stretch(500e6, 900e6, 100e3, -20))


def test_devices_lie_half_a_decibel_or_more_on_their_side_of_the_limit():
    for number in range(12):
        dice = Dice(7, number)
        over_db = planted(dice).true_value + 20
        assert (0.499 < over_db < 6.001) if dice.fails else (-2.501 < over_db < -0.499)


def test_a_tape_gives_its_device_again_and_a_mutant_lies_nearer_on_the_same_side():
    dice = Dice(7, 1)
    first = planted(dice)
    assert planted(Dice(8, 2, dice.tape)) == first
    child = Dice(7, 3, mutated(dice.tape, random.Random(1)))
    assert child.fails == dice.fails
    assert abs(planted(child).true_value + 20) < abs(first.true_value + 20)


def test_a_recording_holds_whole_rounds_of_an_emissions_own_rhythm():
    steady, rounds = {"frequencies": "400 MHz", "rated_power": "1 W"}, []
    for number in range(12):
        dice = Dice(7, number, (0.1, 0.1, 0.0))
        for take in emissions_fault(dice, steady, "spurious", Stretch(500e6, 900e6, 100e3, -20)).takes:
            rounds.append(take.length_s / take.parts[0].period_s)
    assert any(rounds)
    assert rounds == pytest.approx([round(count) for count in rounds])


def test_the_search_breeds_from_the_lowest_readings():
    earlier = [replace(BAD, number=number, measured=-10 - number / 10) for number in range(20)]
    orders = [order_for(Campaign(1, KIND[:1]), number, KIND, earlier) for number in range(50, 250)]
    assert {order.parent for order in orders} == {None, 16, 17, 18, 19}


def test_every_kind_has_its_turn_before_any_has_a_second():
    kinds = kinds_of(installed_names())
    assert turns_of(installed_names())[: len(kinds)] == kinds
    assert {suite for suite, _ in kinds} == set(installed_names())


@pytest.mark.parametrize(
    ("trials", "holds"),
    [
        ([replace(BAD, outcome=Outcome.FALSE_PASS)], False),
        ([replace(GOOD, outcome=Outcome.FALSE_FAIL, trouble="lossy cable")], False),
        ([replace(GOOD, outcome=Outcome.BIASED_FAIL)], True),
        ([replace(GOOD, outcome=Outcome.UNDECIDED)], True),
        ([replace(GOOD, outcome=Outcome.UNDECIDED)] * 2, False),
        ([replace(GOOD, outcome=Outcome.UNDECIDED, trouble="lossy cable")] * 9, True),
    ],
)
def test_when_a_campaign_holds(trials, holds):
    assert Tally([GOOD] * 60 + [BAD] * 60 + trials).holds is holds


@pytest.mark.campaign
@pytest.mark.parametrize(("suite", "fault"), kinds_of(installed_names()))
def test_no_kind_of_fault_gets_a_wrong_verdict(suite, fault):
    trials = [run_trial(Order(number, 3, suite, fault)) for number in range(3)]
    assert not any(trial.is_wrong for trial in trials)
