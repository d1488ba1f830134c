"""A bench file's instruments, opened."""

from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

from pytest_radiocert.config.bench import AnalyzerConfig, BenchConfig
from pytest_radiocert.errors import NotMeasuredError
from pytest_radiocert.instruments.roles import Operator, SpectrumAnalyzer, Switch
from pytest_radiocert.messages import msg
from pytest_radiocert.results.model import Bench as BenchRecord
from pytest_radiocert.station.live.paths import Paths


@dataclass(frozen=True)
class Connection:
    """A bench file with its instruments opened."""

    config: BenchConfig
    paths: Paths
    drivers: Mapping[str, Any]
    operator: Operator
    as_opened: BenchRecord
    resources: ExitStack
    """Closed last: drivers, locks and the simulator."""

    @property
    def record(self) -> BenchRecord:
        """The bench for the results, with all that its drivers have found so far."""
        instruments = [
            item.model_copy(update={"found": list(getattr(self.drivers[item.role], "found", ()))})
            for item in self.as_opened.instruments
        ]
        return self.as_opened.model_copy(update={"instruments": instruments})


class Instruments:
    """The drivers by role. Asking for one that the bench lacks makes the step NOT_MEASURED."""

    def __init__(self, config: BenchConfig, drivers: Mapping[str, Any]) -> None:
        self._config = config
        self._drivers = drivers

    def has(self, role: str) -> bool:
        """Whether the bench has one."""
        return role in self._drivers

    def driver(self, role: str) -> Any:
        """The driver in a role."""
        if not self.has(role):
            raise NotMeasuredError(msg("the bench has no `{role}`", role=role))
        return self._drivers[role]

    def range_hz(self, role: str) -> tuple[float, float]:
        """What an instrument can tune to."""
        driver = self.driver(role)
        return self._config.instruments.present()[role].range_hz or driver.range_hz

    @property
    def remote_switch(self) -> Switch | None:
        """The switch, unless the operator works it."""
        return self._drivers.get("switch") if self._config.has_remote_switch else None

    @property
    def analyzer(self) -> SpectrumAnalyzer:
        """The analyser's driver."""
        if not self.has("analyzer"):
            raise NotMeasuredError(msg("the bench has no analyser"))
        driver: SpectrumAnalyzer = self._drivers["analyzer"]
        return driver

    @property
    def analyzer_config(self) -> AnalyzerConfig:
        """Its part of the bench file."""
        assert self.analyzer and self._config.instruments.analyzer is not None
        return self._config.instruments.analyzer

    @property
    def analyzer_range_hz(self) -> tuple[float, float]:
        """What it can tune to. No bench file takes it lower than its coupling allows."""
        own_hz = self.analyzer.spec.range_hz
        stated_hz = self.analyzer_config.range_hz or own_hz
        return max(stated_hz[0], own_hz[0]), stated_hz[1]
