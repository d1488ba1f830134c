"""Steps, and the words that the operator is shown."""

from pytest_radiocert.messages import msg
from pytest_radiocert.simulator.clock import VirtualClock
from pytest_radiocert.station.case_log import Log
from pytest_radiocert.station.control.operator import TerminalOperator
from pytest_radiocert.station.live.site_prompts import place_antenna
from pytest_radiocert.station.site.protocol import Stand


def test_a_one_off_wait_is_marked_whatever_its_title():
    log = Log(VirtualClock())
    log.wait(60, msg("Let it rest"), one_off=True)
    log.wait(2, msg("Soak at leisure"))
    assert [(step.seconds, step.one_off) for step in log.steps] == [(60, True), (2, False)]


def test_a_request_is_translated_when_it_is_shown(capsys):
    for language, expected in (("en", "1.5 m high, horizontal,"), ("ja", "高さ 1.5 m、水平偏波で")):
        operator = TerminalOperator(language)
        operator.stop_waiting()
        operator.ask(place_antenna("dipole", Stand(1.5, "horizontal")))
        assert expected in capsys.readouterr().out
