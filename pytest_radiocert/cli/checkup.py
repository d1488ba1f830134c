"""The steps of radiocert check. Each prints what it finds, and counts the problems."""

import math
import sys
from collections.abc import Iterable
from pathlib import Path

from pytest_radiocert.config.bench import GENERATOR, MANUAL
from pytest_radiocert.errors import NotMeasuredError, RadiocertError
from pytest_radiocert.instruments.pocket import PocketDriver
from pytest_radiocert.instruments.sweep import Refusal
from pytest_radiocert.messages import joined, msg
from pytest_radiocert.procedures.attenuator_check import CLEARANCE_DB
from pytest_radiocert.results.premises import Premise
from pytest_radiocert.station.live import safety
from pytest_radiocert.station.live.connection import Connection
from pytest_radiocert.station.live.noise_floors import NoiseFloors, Reach
from pytest_radiocert.station.live.reference import reference_premise
from pytest_radiocert.station.loading import Files
from pytest_radiocert.station.opening import Opened
from pytest_radiocert.station.probing import PathSurvey, generator_guarded
from pytest_radiocert.station.switching_off import is_remote
from pytest_radiocert.validation.needs import Needs, learn_needs, twin_as_found

_HARMLESS_DBM, _APERTURE_S = -100.0, 0.02
_MOST_REASONS = 4  # for one clause


def _heading(text: str) -> None:
    print()
    print(text)


def _line(mark: str, text: object) -> None:
    print(f"  {mark:<6}", text)


class Checkup:
    """A step that fails is a problem, and the next is still taken."""

    def __init__(self, files: Files) -> None:
        self.problems = 0
        self._files, self._dut = files, files.dut
        self._warnings: list[str] = []
        self._needs: Needs | None = None
        self._is_pocket = False

    def problem(self, mark: str, text: object) -> None:
        """Print it, and count it."""
        self.problems += 1
        _line(mark, text)

    def warn(self, warnings: Iterable[str]) -> None:
        """Print those not yet printed."""
        for warning in warnings:
            if warning not in self._warnings:
                self._warnings.append(warning)
                print(msg("WARNING: {warning}", warning=warning))

    def _premise(self, premise: Premise) -> None:
        text = joined([premise.evidence, premise.mend])
        if premise.state == "refuted":
            self.problem("WRONG", text)
        else:
            _line("ok" if premise.state == "proved" else "UNSURE", text)

    def instruments(self, connection: Connection) -> None:
        """Who answered, what was left on in each, and which reference it runs on."""
        record, configs = connection.record, connection.config.instruments.present()
        is_simulated = record.source == "simulated"
        print(
            msg("Bench {name} (SIMULATED)", name=record.name) if is_simulated else msg("Bench {name}", name=record.name)
        )
        _heading(msg("Instruments"))
        for item in record.instruments:
            who = filter(None, (item.maker, item.model, item.serial and msg("serial {serial}", serial=item.serial)))
            due = msg("calibration due {date}", date=item.calibration_due) if item.calibration_due else ""
            columns = [f"  {item.role:<12}", *who, joined([f"[{item.driver}]", due])]
            if item.out_of_calibration:
                self.problems += 1
                columns += ["", msg("OUT OF CALIBRATION")]
            print(*columns)
            for found in item.found:
                _line("NOTE", found)
            driver = connection.drivers[item.role]
            try:
                if item.role == "analyzer":
                    self._premise(driver.adds_nothing())
                if item.role in ("analyzer", "counter") and configs[item.role].driver != MANUAL:
                    self._premise(reference_premise(configs[item.role], driver))
            except RadiocertError as error:
                self.problem("FAILED", error)
        for warning in record.warnings:
            print(" ", warning)
        if record.room.in_range is False:
            self.problems += 1

    def power(self, connection: Connection) -> bool:
        """Returns whether a run would be allowed to start."""
        greatest_dbm = {role: driver.max_input_dbm for role, driver in connection.drivers.items()}
        budget = safety.power_budget(self._dut, connection.config, connection.paths, greatest_dbm)
        _heading(
            msg("Power budget (at instruments, {headroom:g} dB over the rated power)", headroom=safety.HEADROOM_DB)
        )
        for part in (part for part in budget if math.isfinite(part.max_input_dbm)):
            if part.is_safe:
                _line("ok", part)
            else:
                self.problem("UNSAFE", part)
        for hazard in safety.hazards(self._dut, connection.config, []):
            self.problem("UNSAFE", hazard)
        return not safety.hazards(self._dut, connection.config, budget)

    def rehearse(self, connection: Connection, dut_path: Path, bench_name: str | None, selection: str) -> None:
        """Learn what the later steps are to look for."""
        _heading(msg("Rehearsing the run on a simulated twin of these instruments"))
        sys.stdout.flush()
        analyzer = connection.drivers.get("analyzer")
        self._is_pocket = isinstance(analyzer, PocketDriver)
        try:
            noise_dbm_hz = NoiseFloors(self._dut, connection).stated_dbm_hz() if analyzer else None
            twin = twin_as_found(self._files.benches[0], connection.drivers, noise_dbm_hz)
            self._needs = learn_needs(self._files, dut_path, bench_name, twin, selection)
        except RadiocertError as error:
            self.problem("FAILED", error)
        else:
            self.warn(self._needs.warnings)

    def commands(self, connection: Connection) -> None:
        """All that can be tried with no signal, and with nothing moving or getting power."""
        _heading(msg("Commands"))
        for role, driver in connection.drivers.items():
            before = self.problems
            try:
                if role == "analyzer":
                    self._refusals(driver.try_commands())
                elif role == "power_meter":
                    low_hz, high_hz = driver.range_hz
                    driver.zero()
                    driver.power_dbm(min(max(self._dut.channels()[0][0].frequency_hz, low_hz), high_hz), _APERTURE_S)
                elif role == "chamber" and is_remote(connection.config, role):
                    driver.conditions()
                else:
                    continue
            except NotMeasuredError as reason:  # it cannot be tried without a carrier
                _line("UNSURE", reason)
                continue
            except RadiocertError as error:
                self.problem("REFUSED", error)
            if self.problems == before:
                _line("ok", msg("the {role} took the commands that a run needs", role=role))

    def _refusals(self, refusals: list[Refusal]) -> None:
        for refusal in refusals:
            if self._needs is None:
                _line("NOTE", refusal)
            elif refusal.command in self._needs.commands:
                self.problem("REFUSED", refusal)
            else:
                _line("NOTE", msg("{refusal} (this run does without)", refusal=str(refusal)))

    def noise(self, connection: Connection) -> None:
        """The measured floor against each limit that is judged at the antenna port."""
        if "analyzer" not in connection.drivers:
            return
        _heading(
            msg(
                "Noise floor at the antenna port (it must lie {clearance:g} dB under the limit)", clearance=CLEARANCE_DB
            )
        )
        floors = NoiseFloors(self._dut, connection)
        try:
            for reach in floors.against(
                self._files.limits, self._span_hz, self._needs.bandwidths_hz if self._needs else {}
            ):
                self._reach(reach)
        except RadiocertError as error:
            self.problem("FAILED", error)

    @property
    def _span_hz(self) -> tuple[float, float]:
        """What a run sweeps."""
        return self._needs.span_hz if self._needs and self._needs.commands else (0.0, math.inf)

    def _reach(self, reach: Reach) -> None:
        where = joined([reach.name, reach.label], ", ")
        if not reach.is_whole:
            _line("PARTLY", msg("{where}: the analyser or the paths do not cover all of it", where=where))
        if reach.floor_dbm is None:
            return
        levels = msg(
            "{where}: floor {floor:.1f} dBm, limit {limit:.1f} dBm",
            where=where,
            floor=reach.floor_dbm,
            limit=reach.limit_dbm,
        )
        if reach.floor_dbm <= reach.limit_dbm - CLEARANCE_DB:
            _line("ok", levels)
        else:
            self.problem("NOISY", levels)

    def paths(self, opened: Opened, *, may_send: bool) -> None:
        """With a generator, try the signals that a run asks of it, and prove the paths."""
        connection = opened.connection
        _heading(msg("Paths"))
        for port in self._dut.antenna.ports if "analyzer" in connection.drivers else ():
            if not connection.paths.between(port, "analyzer") and not self._dut.antenna.integral:
                self.problem("WRONG", msg("{port} has no path to the analyser for its carrier", port=port))
        if not may_send or self._is_pocket or not {GENERATOR, "analyzer"} <= connection.drivers.keys():
            _line("UNSURE", msg("no path was proved: that takes a tone from a generator, read on a bench analyser"))
            return
        if not is_remote(connection.config, "dut") and not is_remote(connection.config, "supply"):
            try:
                connection.operator.require(msg("the device must be stopped before a path is proved"))
            except RadiocertError as error:
                _line("UNSURE", error)
                return
        with generator_guarded(self._dut, opened):
            try:
                for premise in PathSurvey(self._dut, opened).premises(self._span_hz):
                    self._premise(premise)
            except RadiocertError as error:
                self.problem("FAILED", error)
            for stimulus in self._needs.stimuli.values() if self._needs else ():
                try:
                    connection.drivers[GENERATOR].output(stimulus.frequency_hz, _HARMLESS_DBM, *stimulus[1:])
                except RadiocertError as error:
                    self.problem("REFUSED", error)

    def gaps(self, *, is_strict: bool) -> None:
        """What would get neither PASS nor FAIL, and why."""
        _heading(msg("What a run would leave undecided"))
        if self._needs is None:
            _line("UNSURE", msg("the run could not be rehearsed"))
            return
        shown: list[str] = []
        for gap, case_id in sorted(self._needs.gaps.items(), key=lambda item: not item[0].is_bench_fault):
            shown.append(gap.clause)
            text = msg("{clause} ({case}): {why}", clause=gap.clause, case=case_id, why=gap.why)
            if shown.count(gap.clause) > _MOST_REASONS:
                if shown.count(gap.clause) == _MOST_REASONS + 1:
                    _line("", msg("{clause} has more such rows", clause=gap.clause))
            elif gap.is_bench_fault or is_strict:
                self.problem(gap.verdict, text)
            else:
                _line(gap.verdict, text)
        if not shown:
            _line("ok", msg("nothing, for a device that complies"))
        if self._is_pocket:
            _line("UNSURE", msg("the twin is a bench analyser; a tinySA or an SDR leaves more not measured"))

    def conclude(self) -> None:
        """The last line."""
        if self.problems:
            count = self.problems
            _heading(msg("1 problem found.") if count == 1 else msg("{count} problems found.", count=count))
        elif self._needs and self._needs.gaps:
            _heading(msg("The bench is ready, but a run would not be complete."))
        else:
            _heading(msg("The bench is ready."))
