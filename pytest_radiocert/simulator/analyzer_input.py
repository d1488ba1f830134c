"""A simulated analyser between sweeps: its input stage and what that must stand, its modes, and its status."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import ClassVar

from pytest_radiocert.config.bench import AnalyzerConfig, InstrumentConfig
from pytest_radiocert.simulator import clock
from pytest_radiocert.simulator.analyzer_state import UNIT_OFFSETS_DB, LastingState, Model, Register, model_of
from pytest_radiocert.simulator.front_end import ATTENUATOR_RATING_DBM, InputStage
from pytest_radiocert.simulator.scpi import (
    SERIAL,
    Handler,
    Reply,
    ScpiError,
    ScpiInstrument,
    in_range,
    to_choice,
    to_flag,
    to_number,
)
from pytest_radiocert.simulator.signals import Feed, mean_power_mw
from pytest_radiocert.simulator.world import World
from pytest_radiocert.units import milliwatts


class AnalyzerInput(ScpiInstrument):
    """It watches its connector at all times, and notes in the world whatever would have harmed a real one."""

    role: ClassVar[str] = "analyzer"
    models: ClassVar[Mapping[str, Model]]
    per_mode: ClassVar[tuple[str, ...]] = ()
    """The attributes of which each mode or channel has its own."""
    attenuation_db: float
    preamp: bool
    ac_coupled: bool

    def __init__(self, world: World, config: InstrumentConfig) -> None:
        self.model = model_of(config, self.models)
        self.identity = self.model.identity.format(serial=SERIAL)
        self.lasting = LastingState.of(config)
        self.registers: defaultdict[str, Register] = defaultdict(Register)
        self.mode = ""
        self.other_modes: dict[str, dict[str, object]] = {}
        self._harms: set[str] = set()
        self._aligned_at_s = 0.0
        super().__init__(world, config)
        world.watchers.append(lambda: self.watch(self.world.feeds(self.role)))

    @property
    def stage(self) -> InputStage:
        """The input stage as it is set now."""
        stated = self.config.noise_floor if isinstance(self.config, AnalyzerConfig) else None
        return InputStage(stated or self.model.noise_dbm_hz, self.attenuation_db, self.preamp)

    def watch(self, arriving: list[Feed]) -> None:
        """Note each harm as it begins."""
        harms = set()
        if self.stage.is_overdriven(arriving, self.model.safe_dbm):
            harms.add("input overdriven")
        if mean_power_mw(arriving) > milliwatts(ATTENUATOR_RATING_DBM):
            harms.add("analyser damaged")
        for harm in sorted(harms - self._harms):
            self.world.note(harm)
        self._harms = harms

    def _handler(self, header: str) -> Handler:
        handle = super()._handler(header)

        def with_relays(parameters: str) -> Reply:
            before = (self.attenuation_db, self.preamp, self.ac_coupled)
            reply = handle(parameters)
            if before != (self.attenuation_db, self.preamp, self.ac_coupled):
                self.world.clock.sleep(clock.RELAY_S)
                self.watch(self.world.feeds(self.role))
            return reply

        return with_relays

    def needs(self, part: str) -> None:
        """Refuse a command for a part that this analyser is without."""
        if part in self.model.lacks:
            raise ScpiError(-241, "Hardware missing")

    def switch_for(self, part: str) -> Callable[[str], bool]:
        """Reads ON or OFF for a part, which can only be off where the analyser is without it."""

        def convert(text: str) -> bool:
            if to_flag(text):
                self.needs(part)
            return to_flag(text)

        return convert

    def attenuator_step(self, text: str) -> float:
        """The attenuation that a request gives."""
        step_db, most_db = self.model.attenuator_db
        return step_db * math.ceil(in_range(to_number(text), 0, most_db) / step_db)

    def enter_mode(self, mode: str) -> None:
        """Change to a mode of `other_modes`. Its own settings come back, its input stage among them."""
        if mode != self.mode:
            self.other_modes[self.mode] = {attribute: getattr(self, attribute) for attribute in self.per_mode}
            self.mode = mode
            vars(self).update(self.other_modes.pop(mode))
            self.world.clock.sleep(clock.MODE_SWITCH_S)

    def define_register(self, pattern: str, name: str) -> None:
        """The two queries of a status register."""
        self.on(f"{pattern}[:EVENt]?", lambda _: self.registers[name].read())
        self.on(f"{pattern}:CONDition?", lambda _: self.registers[name].condition)

    def define_offsets(self, reference_pattern: str, unit_pattern: str) -> None:
        """The level offset and the level unit."""

        def offset(text: str) -> None:
            self.lasting.level_offset_db, self.lasting.applies_level_offset = to_number(text), True

        self.on(f"{reference_pattern}:OFFSet", offset)
        self.on(f"{reference_pattern}:OFFSet?", lambda _: self.lasting.level_offset_db)
        self.setting(unit_pattern, self.lasting, "unit", lambda text: to_choice(text, list(UNIT_OFFSETS_DB)))

    def _clear_status(self) -> None:
        super()._clear_status()
        for register in self.registers.values():
            register.read()

    def align(self, seconds: float) -> None:
        """Start an alignment. Until it ends, no operation is complete."""
        self._aligned_at_s = self.world.clock.now() + seconds

    @property
    def is_aligning(self) -> bool:
        """Whether an alignment is under way."""
        return self.world.clock.now() < self._aligned_at_s

    def _wait(self) -> int:
        self.world.clock.sleep(max(self._aligned_at_s - self.world.clock.now(), 0.0))
        return super()._wait()

    def _read_event_status(self) -> int:
        return 0 if self.is_aligning else super()._read_event_status()
