"""The fixtures. They exist only in a run with --dut-config."""

from typing import Any

import pytest

from pytest_radiocert.limits.book import Limits
from pytest_radiocert.plugin.running import Running
from pytest_radiocert.procedures.check import Check
from pytest_radiocert.station.bench import Analyzer, Bench, Device
from pytest_radiocert.station.case import Case

RUNNING = "radiocert-running"


def _running(request: pytest.FixtureRequest) -> Running:
    running = request.config.pluginmanager.get_plugin(RUNNING)
    assert isinstance(running, Running)
    return running


@pytest.fixture
def case(request: pytest.FixtureRequest) -> Case:
    """The conditions of this case: carriers, supply, ports and environment."""
    if not hasattr(request, "param"):
        pytest.fail("radiocert's fixtures are for tests marked with @pytest_radiocert.clause", pytrace=False)
    conditions: Case = request.param.case
    return conditions


@pytest.fixture
def bench(request: pytest.FixtureRequest, case: Case) -> Bench | None:
    """The bench, which procedures take. Every level is at the antenna port."""
    return _running(request).current.bench


@pytest.fixture
def dut(bench: Bench | None) -> Device | None:
    """The device under test."""
    return bench.dut if bench else None


@pytest.fixture
def analyzer(bench: Bench | None) -> Analyzer | None:
    """The spectrum analyser, with path loss taken out."""
    return bench.analyzer if bench else None


@pytest.fixture
def instruments(bench: Bench | None) -> dict[str, Any]:
    """The drivers by role, for what the bench's own methods do not offer. They know nothing of paths or safety."""
    return dict(getattr(bench, "drivers", {}))


@pytest.fixture
def limits(request: pytest.FixtureRequest, case: Case) -> Limits:
    """The limits that apply to this case."""
    found = _running(request).current.limits
    assert found is not None
    return found


@pytest.fixture
def check(request: pytest.FixtureRequest, case: Case) -> Check:
    """Records and judges."""
    return _running(request).current.check
