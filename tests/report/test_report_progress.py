import io
import re
from unittest import mock

import pytest
import support
from support import station

from pytest_radiocert.plugin import progress
from pytest_radiocert.plugin.progress import Forecast

SOAKED = station(
    approval="type", supply={"rated": "48 V", "regulated": True}, environment={"temperature": ["-20 C", "30 C"]}
)
CASES = ("-k", "cold or frequency_deviation")


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def on_terminal(monkeypatch):
    monkeypatch.setattr(support, "io", mock.Mock(StringIO=Terminal))
    monkeypatch.setattr(progress, "_REDRAW_S", 0.0)
    monkeypatch.setattr("pytest_radiocert.station.case_log._TICK_S", 600.0)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", "140")
    monkeypatch.delenv("CI", raising=False)


def screen(output):
    """What a terminal shows in the end."""
    lines, y, x = [""], 0, 0
    for number, code, character in re.findall(r"\x1b\[(\d*)([AGK])|(.)", output, re.DOTALL):
        if code == "A":
            y -= int(number)
        elif code == "G":
            x = int(number) - 1
        elif code == "K":
            lines[y] = ""
        elif character in "\r\n":
            y, x = y + (character == "\n"), 0
            lines += [""] * (y == len(lines))
        else:
            lines[y], x = lines[y][:x].ljust(x) + character + lines[y][x + 1 :], x + 1
    return "\n".join(lines)


@pytest.mark.campaign
def test_a_terminal_shows_step_countdown_and_time_left_and_then_only_pytests_output(run, on_terminal):
    output = run(SOAKED, *CASES, "--color=no", "-q").output
    assert "frequency_deviation: 2.4 Count the unmodulated carrier" in output
    assert re.search(r"1/2 done \| about 0:\d\d:\d\d left", output)
    assert re.findall(r"waiting (\S+) \| temperature_humidity: Soak at -20 C", output)[:2] == ["1:00:00", "0:50:00"]
    assert re.match(r"\.\. *(\[100%\])?\n=+ radiocert", screen(output))


@pytest.mark.campaign
def test_logs_stay_plain(run, on_terminal, monkeypatch):
    monkeypatch.setenv("CI", "true")
    in_ci = run(SOAKED, *CASES, "--color=no").output
    monkeypatch.undo()
    monkeypatch.delenv("CI", raising=False)
    for output in (in_ci, run(SOAKED, *CASES, "--color=no").output):
        assert "2 passed" in output
        assert not re.search("\x1b|waiting", output)


def test_time_left_counts_each_clause_at_its_own_pace_and_each_soak_once():
    forecast = Forecast(["slow"] * 3 + ["quick"] * 2 + ["new"], {"cold": 3600, "damp": 14400})
    assert forecast.left_s() is None
    forecast.finish("slow", 100)
    forecast.finish("quick", 10)
    work_s = 2 * 100 + 10 + 55
    assert forecast.left_s() == work_s + 18000
    forecast.begin("cold")
    assert forecast.left_s(waiting_s=600) == work_s + 600 + 14400
