"""What the guardian does once the run has died. Each part has its own thread, so that none waits for a dead one."""

import threading
import time
from collections.abc import Callable

from pytest_radiocert.config.bench import MANUAL
from pytest_radiocert.messages import msg
from pytest_radiocert.station.guardian.duty import Duty
from pytest_radiocert.station.live.shutdown import PARTS, attempt
from pytest_radiocert.station.switching_off import is_remote, release_chamber, stop_device, switch_output_off

TRYING_S = 30.0
"""An instrument that takes one connection at a time may need a while to notice that the last one is dead."""
_PAUSE_S = 0.5
_HEAD_START_S = 2.0
_LAST_TRY_S = 30.0


def rescue(duty: Duty) -> None:
    """Switch off all that needs no person, and write down how that went."""
    _Rescue(duty).run()


class _Rescue:
    def __init__(self, duty: Duty) -> None:
        self._duty = duty
        self._started_s = time.monotonic()
        self._device_stopped, self._supply_off = threading.Event(), threading.Event()

    def run(self) -> None:
        duty, bench = self._duty, self._duty.bench
        self._write(
            msg(
                "The run (process {number}) ended without shutting the bench down. The guardian takes over.",
                number=duty.process_id,
            )
        )
        steps = {"dut": self._stop_device, "generator": self._switch_generator_off, "supply": self._cut_supply}
        if duty.has_moved_chamber:
            steps["chamber"] = self._release_chamber
        threads = {role: threading.Thread(target=steps[role], daemon=True) for role in steps if is_remote(bench, role)}
        for thread in threads.values():
            thread.start()
        give_up_s = self._started_s + TRYING_S + _LAST_TRY_S + bench.dut.timeout_s
        for role, thread in threads.items():
            thread.join(give_up_s - time.monotonic())
            if thread.is_alive():
                self._warn(msg("{part} may still be on: it does not answer", part=PARTS[role]))
        by_hand = {role for role, config in bench.instruments.present().items() if config.driver == MANUAL}
        if "dut" not in threads and not self._supply_off.is_set():
            by_hand.add("dut")
        for role in sorted(by_hand & steps.keys()):
            self._warn(msg("{part} may still be on: only the operator can switch it off", part=PARTS[role]))
        self._write(msg("The guardian has finished. The finished cases are kept; go on with --radiocert-resume."))

    def _keep_trying(self, role: str, act: Callable[[], None], is_moot: Callable[[], bool] = lambda: False) -> bool:
        while (faults := attempt(role, act)) and not is_moot():
            if time.monotonic() > self._started_s + TRYING_S:
                self._warn(faults[0])
                break
            time.sleep(_PAUSE_S)
        return not faults

    def _stop_device(self) -> None:
        duty = self._duty
        if not duty.is_keyed and is_remote(duty.bench, "supply") and self._supply_off.wait(_HEAD_START_S):
            return  # it may have had no power, and would not answer

        def stop() -> None:
            stop_device(duty.bench, duty.serial, duty.state)

        if not self._keep_trying("dut", stop, self._supply_off.is_set):
            if self._supply_off.is_set():
                self._write(msg("The device did not take the stop, but its supply is off."))
            return
        self._device_stopped.set()
        self._write(msg("The device was told to stop."))
        if duty.is_order_under_way:  # a program or a slow device may yet carry that order out, after this stop
            order_ends_s = self._started_s + duty.bench.dut.timeout_s
            while time.monotonic() < order_ends_s and not self._supply_off.wait(2 * _PAUSE_S):
                self._keep_trying("dut", stop, self._supply_off.is_set)

    def _switch_generator_off(self) -> None:
        if self._keep_trying("generator", lambda: switch_output_off(self._duty.bench, "generator")):
            self._write(msg("The generator is off."))

    def _cut_supply(self) -> None:
        if self._duty.is_keyed and is_remote(self._duty.bench, "dut"):
            self._device_stopped.wait(_HEAD_START_S)
        if self._keep_trying("supply", lambda: switch_output_off(self._duty.bench, "supply")):
            self._supply_off.set()
            self._write(msg("The supply is off."))

    def _release_chamber(self) -> None:
        if self._keep_trying("chamber", lambda: release_chamber(self._duty.bench)):
            self._write(msg("The chamber is on its way to room conditions."))

    def _warn(self, fault: str) -> None:
        self._write(msg("DANGER: {fault}", fault=fault))

    def _write(self, text: str) -> None:
        if self._duty.folder:
            self._duty.folder.note(text)
