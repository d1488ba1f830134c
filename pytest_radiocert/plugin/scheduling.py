"""Which worker gets which case. Only a run under pytest-xdist imports this."""

import re
from collections import defaultdict
from typing import Any

import pytest
from xdist.scheduler import LoadScopeScheduling

from pytest_radiocert.plugin import envelope

_EXPOSED = re.compile(r"-(cold|hot|damp|vibrated)\]$")
_LEAD_SHARE, _LEAD_S = 0.05, 30.0


class BySoak(LoadScopeScheduling):  # type: ignore[misc]
    """The next case goes to a bench that is free. Cases under one soak go together."""

    def _split_scope(self, nodeid: str) -> str:
        exposure = _EXPOSED.search(nodeid)
        return exposure[1] if exposure else nodeid


class ByVirtualClock(BySoak):
    """A simulated bench is free by its own clock, not the host's: one that runs ahead waits for the others.

    Soaks are left out of the clocks, or a worker would sit idle for the rest of the run after one.
    """

    def __init__(self, config: pytest.Config, log: Any) -> None:
        super().__init__(config, log)
        self._clocks_s: defaultdict[object, float] = defaultdict(float)
        config.pluginmanager.register(self, "radiocert-scheduler")

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        if not _EXPOSED.search(report.nodeid):
            self._clocks_s[getattr(report, "node", None)] += envelope.bench_seconds_of(report)

    def _reschedule(self, node: Any) -> None:
        working = [one for one in self.nodes if one in self.registered_collections and not one.shutting_down]
        slowest_s = min((self._clocks_s[one] for one in working), default=0.0)
        for one in working:
            if not self.workqueue or self._clocks_s[one] <= slowest_s * (1 + _LEAD_SHARE) + _LEAD_S:
                super()._reschedule(one)
