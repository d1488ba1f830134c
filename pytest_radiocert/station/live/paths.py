"""RF paths: their losses, and connecting them by switch or by hand."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pytest_radiocert.config.bench import BenchConfig, PathConfig
from pytest_radiocert.config.dut import Carrier
from pytest_radiocert.config.site import AIR
from pytest_radiocert.dsp.site import factor_plus_gain_db
from pytest_radiocert.dsp.table import Table
from pytest_radiocert.dsp.trace import Floats
from pytest_radiocert.errors import InputError
from pytest_radiocert.files.corrections import load_correction, load_net_loss
from pytest_radiocert.instruments.roles import Operator, Request, Switch
from pytest_radiocert.messages import joined, msg

_NODES_PER_DECADE = 100


@dataclass(frozen=True, eq=False)
class RfPath:
    """A path with its loss table read. Loss belongs to the path, so no procedure handles it."""

    config: PathConfig
    loss: Table

    @property
    def range_hz(self) -> tuple[float, float]:
        """Where the bench file allows it to be used."""
        return self.config.range_hz or (0.0, math.inf)

    @property
    def distance_m(self) -> float:
        """From its antenna to the device."""
        assert self.config.antenna is not None
        return self.config.antenna.distance_m

    @cached_property
    def factor(self) -> Table:
        """Its antenna's factor."""
        assert self.config.antenna is not None
        terms = self.config.antenna.factor
        return load_correction(terms, "antenna_factor") if terms else self._other_of(self.gain)

    @cached_property
    def gain(self) -> Table:
        """Its antenna's absolute gain."""
        assert self.config.antenna is not None
        terms = self.config.antenna.gain
        return load_correction(terms, "gain") if terms else self._other_of(self.factor)

    def _other_of(self, table: Table) -> Table:
        """Gain from factor, or factor from gain, on enough points for their logarithm to be straight in between."""
        low_hz, high_hz = self.range_hz
        even_hz = np.geomspace(low_hz, high_hz, math.ceil(_NODES_PER_DECADE * math.log10(high_hz / low_hz)) + 1)
        nodes_hz = np.unique(np.clip(np.concatenate((even_hz, table.frequency_hz)), low_hz, high_hz))
        return Table(table.name, nodes_hz, factor_plus_gain_db(nodes_hz) - table.along(nodes_hz))

    def ahead_db(self, frequency_hz: Floats) -> Floats:
        """The part of the loss that lies in the air, ahead of any amplifier."""
        return np.zeros(len(frequency_hz))

    def least_ahead_db(self, carriers: Sequence[Carrier]) -> float:
        """The least of that which any of the carriers meets."""
        return 0.0

    def reaches(self, low_hz: float, high_hz: float) -> bool:
        """Whether it may be used from `low_hz` to `high_hz`."""
        return self.range_hz[0] <= low_hz and high_hz <= self.range_hz[1]

    def is_known_at(self, frequency_hz: float) -> bool:
        """Whether it may be used at a frequency, and its table of loss reaches that."""
        return (
            self.reaches(frequency_hz, frequency_hz) and self.loss.range_hz[0] <= frequency_hz <= self.loss.range_hz[1]
        )

    def suppresses(self, carriers: Sequence[Carrier]) -> bool:
        """Whether it is a notch whose stop band holds all these carriers."""
        band = self.config.stop_band_hz
        return band is not None and all(band[0] <= c.low_hz and c.high_hz <= band[1] for c in carriers)

    def least_loss_db(self, carriers: Sequence[Carrier]) -> float:
        """The least loss that any of the carriers meets; where the table does not reach them, its least anywhere."""
        across_hz = np.concatenate([np.linspace(carrier.low_hz, carrier.high_hz, 5) for carrier in carriers])
        least_db = float(np.min(self.loss.value_db))
        return float(np.min(np.interp(across_hz, self.loss.frequency_hz, self.loss.value_db, least_db, least_db)))


class Paths:
    """The bench's paths, and which of them are connected."""

    def __init__(self, bench: BenchConfig) -> None:
        self._bench = bench
        self.all = [RfPath(path, load_net_loss(path.loss, path.gain)) for path in bench.paths]
        for path in self.all:
            if path.config.antenna:
                _require_covered(path)
        self.air_port: str | None = None
        """The port of an integral antenna, for which `air` stands."""
        self._closed: set[str] | None = None
        self._cabled: list[str] = []
        self._wired = {id(path) for path in bench.paths if bench.is_wired(path)}

    def between(self, source: str, target: str, *uses: str) -> list[RfPath]:
        """The paths from `source` to `target`, in the order of `uses` and then of the file."""
        source, target = (AIR if end == self.air_port else end for end in (source, target))
        ends = [path for path in self.all if (path.config.source, path.config.target) == (source, target)]
        return [path for use in uses or ("transmit",) for path in ends if path.config.use == use]

    def _wanted(self, paths: Sequence[RfPath]) -> tuple[set[str], list[str]]:
        loose = [path.config for path in paths if id(path.config) not in self._wired]
        closed = {channel for path in loose if self._bench.is_switched(path) for channel in path.switch}
        return closed, [path.name for path in loose if not self._bench.is_switched(path)]

    def by_hand(self, paths: Sequence[RfPath]) -> bool:
        """Whether the operator would have to connect any of these."""
        return bool(self._wanted(paths)[1])

    def needs_operator(self) -> bool:
        """Whether any path has to be connected by hand."""
        return self.by_hand(self.all)

    def are_connected(self, paths: Sequence[RfPath]) -> bool:
        """Whether nothing would have to move."""
        closed, cabled = self._wanted(paths)
        return (closed == self._closed or not self._bench.has_remote_switch) and cabled in ([], self._cabled)

    def connect(
        self, paths: Sequence[RfPath], switch: Switch | None, operator: Operator, *, is_quiet: bool = True
    ) -> None:
        """Connect these paths and no others. With `is_quiet`, the caller has switched all RF off."""
        closed, cabled = self._wanted(paths)
        if switch is not None and closed != self._closed:
            self._closed = None  # unknown, should the switch fail half way
            switch.route(closed, self._wanted(self.all)[0] - closed)
            self._closed = closed
        if cabled not in ([], self._cabled):
            self._cabled = []
            text = msg("Connect only: {paths}.", paths=joined(cabled))
            if is_quiet:
                text = msg("RF is off. {request}", request=text)
            operator.ask(Request(text, "connect", {"paths": "\n".join(cabled)}))
            self._cabled = cabled


def _require_covered(path: RfPath) -> None:
    """An antenna's tables must reach over its whole range, and that is better known before hours are spent."""
    try:
        for table in (path.loss, path.factor, path.gain):
            table.along(np.array(path.range_hz))
        if path.config.antenna and path.config.antenna.conversion:
            load_correction(path.config.antenna.conversion, "gain").along(np.array(path.range_hz))
    except InputError as error:
        raise InputError(msg("the path {path}: {error}", path=path.config.name, error=error)) from None
