"""Everything that a run reads before it starts."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from pytest_radiocert.config.bench import BenchConfig
from pytest_radiocert.config.dut import Dut
from pytest_radiocert.config.methods import Method, places_for
from pytest_radiocert.limits.book import LimitBook
from pytest_radiocert.plugin import old_copies
from pytest_radiocert.plugin.facts import fingerprints_of
from pytest_radiocert.plugin.idle_keys import idle_key_warnings
from pytest_radiocert.plugin.matrix import frequencies_chosen, tested_carriers, waivers_of
from pytest_radiocert.report.words import record_of
from pytest_radiocert.results import model
from pytest_radiocert.station.loading import load_files
from pytest_radiocert.station.opening import source_of
from pytest_radiocert.version import __version__


@dataclass(frozen=True)
class Inputs:
    """The device, its limits, and the benches to measure it on."""

    method: Method
    dut: Dut
    limits: LimitBook
    benches: list[BenchConfig]
    strategy: str
    notices: list[str]
    """What the terminal says about how the files were taken."""
    warnings: list[str]
    """What the run stores, and every summary shows."""

    @classmethod
    def load(cls, dut_path: Path, bench_names: list[str], strategy: str, folder: Path, tests: list[Path]) -> "Inputs":
        """Read and check the files. Names are relative to `folder`. `tests` are the folders given to pytest."""
        files = load_files(dut_path, bench_names, folder, methods=tests)
        places = dict.fromkeys(place for given in tests for place in places_for(files.method.name, given))
        copies = [place for place in places if place.name == files.method.name and old_copies.copied_files(place)]
        shown = [copy.relative_to(folder) if copy.is_relative_to(folder) else copy for copy in copies]
        dut, bench = files.dut, files.benches[0]
        warnings = [
            *dut.warnings(),
            *idle_key_warnings(dut, files.method, is_simulated=bench.is_simulated),
            *files.limits.warnings(tested_carriers(dut, bench)),
        ]
        notices = list(map(old_copies.notice, shown))
        return cls(files.method, dut, files.limits, files.benches, strategy, notices, warnings)

    def run_record(self) -> model.Run:
        """What the journal starts with."""
        dut = self.dut
        declared: dict[str, model.Detail] = {
            "rated_power_dbm": dut.facts().get("power"),
            "antenna_system": dut.antenna.system,
            "ports": ", ".join(dut.antenna.ports),
            "supply_v": dut.supply.rated_v,
            **{key: value for key, value in dut.facts().items() if isinstance(value, str)},
        }
        return model.Run(
            suite=dut.suite,
            source=source_of(self.benches[0]),
            started=datetime.now().astimezone().isoformat(timespec="seconds"),
            strategy=self.strategy,
            software_version=__version__,
            fingerprints=fingerprints_of(dut, self.limits, self.benches),
            method=record_of(self.method),
            device=model.Device(
                name=dut.name, serial=dut.serial, notes=dut.notes, approval=dut.approval, declared=declared
            ),
            waivers=waivers_of(dut),
            warnings=self.warnings,
            frequencies_chosen=[] if self.benches[0].recordings else frequencies_chosen(dut),
            own_limits=self.limits.own_names,
        )
