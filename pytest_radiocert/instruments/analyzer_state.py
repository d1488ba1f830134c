"""An analyser's state between sweeps: what it is, what was left on in it, and its input stage."""

import contextlib
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import ClassVar

from pytest_radiocert.config.bench import AnalyzerConfig
from pytest_radiocert.errors import BenchError, InconclusiveError, InputError, LinkError
from pytest_radiocert.instruments.analyzer_defaults import PARKED_DB, AnalyzerDriver
from pytest_radiocert.instruments.driver import Context, Value, number, parse_identity, step
from pytest_radiocert.instruments.inquiry import Inquiry
from pytest_radiocert.instruments.leftovers import Inspection, Lasting, Leftovers
from pytest_radiocert.instruments.link import Link
from pytest_radiocert.instruments.roles import Identity
from pytest_radiocert.instruments.sweep import FrontEnd
from pytest_radiocert.messages import joined, msg
from pytest_radiocert.results.premises import ANY_EXCESS, Claim, Premise, proved, refuted, unproved
from pytest_radiocert.units import DECIBELS, hertz_text, parse

_ATTENUATOR_ENDS_DB = (70.0, 60.0, 50.0, 45.0)
_ATTENUATOR_STEPS_DB = (2.0, 5.0, 10.0)


@dataclass(frozen=True)
class Headers:
    """A family's words for the settings that every sweep needs."""

    rbw: str
    vbw: str
    detector: str
    attenuation: str
    preamp: str
    reference: str
    points: str | None = "SWE:POIN"


def on_off(is_on: object) -> str:
    """A flag as SCPI writes it."""
    return "ON" if is_on else "OFF"


class ManagedAnalyzer(AnalyzerDriver, ABC):
    """Each connection resets the analyser, parks it and switches leftovers off. The first also surveys it."""

    max_input_dbm = 30.0
    headers: ClassVar[Headers]
    lasting: tuple[Lasting, ...] = ()
    """What can change the readings and may outlive a reset."""
    options_query: ClassVar[str | None] = None
    point_limits: ClassVar[tuple[int, ...]] = ()
    """The most points of the family's models and firmware, falling."""
    alignment_s: ClassVar[float] = 60.0
    """The longest that the analyser may be away, aligning itself."""
    reference_offset_db: ClassVar[float] = 0.0
    """For a family that allows less than `FrontEnd.reference_dbm` at a given attenuation."""
    dc_coupled_below_hz: float = 0.0
    """For a model whose input is AC coupled after a reset, and reads low under this."""

    def __init__(self, link: Link, context: Context) -> None:
        super().__init__(link, context)
        self.inquiry = Inquiry(self)
        self.leftovers = Leftovers(self, self.inquiry)
        self._inspection = Inspection()
        self._came_on: list[str] = []
        self._reference_dbm = self._lowest_hz = 0.0
        self._may_be_aligning = False
        config = context.config
        self.stated = config if isinstance(config, AnalyzerConfig) else AnalyzerConfig.model_construct(**dict(config))

    @abstractmethod
    def prepare(self) -> None:
        """Reset the analyser, and have it make single sweeps. It has no output, so this follows every fault."""

    def recognize(self) -> None:
        """Put into `spec` what follows from the model's name and its options."""

    def select_swept_mode(self) -> None:
        """For a family that captures IQ in another mode."""

    def takes_gate(self) -> bool:
        """Whether the gate can be switched on."""
        return True

    def widest_capture_hz(self) -> float | None:
        """Ask for the IQ bandwidth. It is 0 where the instrument cannot capture."""
        return None

    def identify(self) -> Identity:
        if not self._may_be_aligning:
            return super().identify()
        self._may_be_aligning = False  # an alignment may have caused the timeout, but a dead analyser gets one wait
        reply = self.link.query("*IDN?", self.alignment_s)
        if parse_identity(reply) != self.identity:
            raise LinkError(msg("the analyser answered *IDN? with {reply!r}", reply=reply[:60]))
        return self.identity

    def wait_until_done(self, command: str, busy_s: float) -> None:
        """`busy_s` allows twice the work. An alignment may get in ahead of it."""
        super().wait_until_done(command, max(busy_s, self.alignment_s + busy_s / 2))

    def insist(self, settings: Mapping[str, Value]) -> None:
        """Send settings that no reading can do without, and read them back."""
        self.apply(settings)
        if ignored := self.differences(*settings):
            raise LinkError(msg("the analyser did not take its set-up: {settings}", settings=joined(ignored)))

    def set_up(self) -> None:
        self.prepare()
        self._reference_dbm = 0.0
        self._set_input(self._parked)
        self._inspection = self.leftovers.switch_off(self.lasting)
        if self._has_started:
            self._came_on += self._inspection.were_on  # the readings before this fault may have had them
        else:
            self.raise_errors()
            self._survey()
            self._set_input(self._parked)
        self._may_be_aligning = True

    def _survey(self) -> None:
        """Replace the family's figures by the instrument's. Trying a value shows more surely than an option's name."""
        listed = self.inquiry.answer(self.options_query) if self.options_query else None
        names = (name.strip("'\" ") for name in (listed or "").split(","))
        self.spec = replace(self.spec, options=tuple(name for name in names if name not in ("", "0")))
        # A reset gives the full span, and so tells the frequency option, which *IDN? often does not.
        self.spec = replace(self.spec, range_hz=(self.spec.range_hz[0], number(self.link.query("FREQ:STOP?"))))
        self.recognize()
        self._survey_range()
        self._survey_attenuator()
        if self.headers.points and self.point_limits:
            most = int(self.inquiry.first_taken(self.headers.points, self.point_limits) or self.point_limits[-1])
            counts = tuple(count for count in self.spec.point_counts if count <= most)
            self.spec = replace(self.spec, max_points=most, point_counts=counts)
        if self.stated.preamp and not self.inquiry.takes({self.headers.preamp: "ON"}):
            self._options_used.discard(self.headers.preamp)
            self.spec = replace(self.spec, has_preamp=False)
            self.note_found(msg("The bench file gives `preamp`, but the analyser has none. It measures without."))
        self._set_input(self._parked)
        if self.stated.gate and not (self.spec.can_gate and self.takes_gate()):
            self.spec = replace(self.spec, can_gate=False)
            self.note_found(msg("The bench file gives `gate`, but the analyser cannot gate a sweep. It is not used."))
        self._survey_capture()

    def _survey_range(self) -> None:
        coupling = str(self.stated.options.get("coupling", "ac")).lower()
        if coupling not in ("ac", "dc"):
            raise InputError(
                msg("instruments.analyzer.options.coupling: {value!r} is neither ac nor dc", value=coupling)
            )
        if self.dc_coupled_below_hz and self.inquiry.answer("INP:COUP?") == "DC":  # it has no capacitor to switch
            self.dc_coupled_below_hz = 0.0
        self._lowest_hz = self.dc_coupled_below_hz if coupling == "ac" else 0.0
        low_hz, top_hz = self.spec.range_hz
        stated_hz = self.stated.range_hz[1] if self.stated.range_hz else top_hz
        if stated_hz > top_hz and self.inquiry.takes({"FREQ:SPAN": 0, "FREQ:CENT": stated_hz}):
            top_hz = stated_hz
        elif stated_hz > top_hz:
            self.note_found(
                msg(
                    "The bench file's `range` goes to {stated}, but the analyser ends at {top}.",
                    stated=hertz_text(stated_hz),
                    top=hertz_text(top_hz),
                )
            )
        self.range_hz = (max(low_hz, self._lowest_hz), top_hz)
        self.spec = replace(self.spec, range_hz=self.range_hz)

    def _survey_attenuator(self) -> None:
        """Only values above the parked one are tried, since a transmitter may have been left on."""
        header, spec = self.headers.attenuation, self.spec
        finest_db = _step_db(self.stated.options.get("attenuation_step", f"{spec.attenuation_step_db} dB"))
        for step_db in (finest_db, *(db for db in _ATTENUATOR_STEPS_DB if db > finest_db)):
            if self.inquiry.takes({header: (PARKED_DB // step_db + 1) * step_db}):
                break
        ends_db = (db for db in (spec.max_attenuation_db, *_ATTENUATOR_ENDS_DB) if db <= spec.max_attenuation_db)
        most_db = self.inquiry.first_taken(header, dict.fromkeys(ends_db)) or min(PARKED_DB, spec.max_attenuation_db)
        self.spec = replace(spec, attenuation_step_db=step_db, max_attenuation_db=most_db)

    def _survey_capture(self) -> None:
        widest_hz = self.widest_capture_hz() if self.spec.can_capture else 0.0
        stated_hz = self.stated.iq_bandwidth_hz
        if widest_hz is None:
            return
        if stated_hz and stated_hz > widest_hz:
            self.note_found(
                msg(
                    "The bench file's `iq_bandwidth` is {stated}, but the analyser captures {widest}. "
                    "Sweeps are used until the key is corrected or deleted.",
                    stated=hertz_text(stated_hz),
                    widest=hertz_text(widest_hz),
                )
            )
            widest_hz = 0.0
        usable_hz = min(widest_hz, stated_hz or widest_hz)
        self.spec = replace(self.spec, can_capture=usable_hz > 0, iq_bandwidth_hz=usable_hz)

    @step
    def adds_nothing(self) -> Premise:
        """Read the corrections and offsets again. One that has come on since the last look is switched off."""
        if not self.lasting:
            return super().adds_nothing()
        self.select_swept_mode()
        seen = self._inspection = self.leftovers.switch_off(self.lasting)
        were_on, self._came_on = self._came_on + seen.were_on, []
        if were_on or seen.still_on:
            return refuted(
                Claim.INSTRUMENT,
                msg("the analyser had {settings}", settings=joined(dict.fromkeys(were_on + seen.still_on))),
                msg("switch it off at the analyser, and leave the analyser alone during a run"),
                explains_db=ANY_EXCESS,
            )
        if seen.unknown:
            return unproved(
                Claim.INSTRUMENT,
                msg("the analyser does not tell {settings}", settings=joined(seen.unknown, ", ")),
                msg("see on its screen that none is on"),
            )
        return proved(Claim.INSTRUMENT, msg("the analyser's corrections and offsets read back as off"))

    def _refuse_leftovers(self) -> None:
        if self._inspection.still_on:
            raise InconclusiveError(
                msg(
                    "the analyser has {settings}, which changes its readings; switch it off at the analyser",
                    settings=joined(self._inspection.still_on),
                )
            )

    @step
    def restore(self) -> None:
        """Leave the analyser parked, with the lab's own corrections and offsets."""
        self.select_swept_mode()
        self._set_input(self._parked)
        self.leftovers.put_back()

    @step
    def set_input(self, front_end: FrontEnd) -> None:
        """Set the attenuator and the preamplifier, and read them back."""
        self._set_input(front_end)

    def _set_input(self, front_end: FrontEnd, lowest_hz: float = math.inf) -> None:
        headers = self.headers
        for _ in range(2):  # the front panel may have moved a setting that was not sent again
            self.apply(self.input_stage(self._offered(front_end), lowest_hz))
            ignored = self.differences(headers.attenuation, headers.preamp, "INP:COUP")
            self.raise_errors()
            if not ignored:
                return
            self.forget()
        raise BenchError(msg("the analyser did not take its input stage: {settings}", settings=joined(ignored)))

    def _offered(self, front_end: FrontEnd) -> FrontEnd:
        return front_end if self.spec.has_preamp else replace(front_end, preamp=False)

    def reference_for(self, front_end: FrontEnd) -> float:
        """The highest reference level that is legal with this input stage."""
        return front_end.reference_dbm + self.reference_offset_db

    def input_stage(self, front_end: FrontEnd, lowest_hz: float) -> dict[str, Value]:
        """The settings in an order in which no stage on the way is more delicate than both ends, and none is illegal.

        The preamplifier goes off first and comes on last. A reference level that is too high for the attenuation
        moves one or the other, so it falls first and rises last.
        """
        headers, reference_dbm = self.headers, self.reference_for(front_end)
        stage: dict[str, Value] = {headers.attenuation: front_end.attenuation_db}
        preamp: dict[str, Value] = {headers.preamp: on_off(front_end.preamp)}
        stage = stage | preamp if front_end.preamp else preamp | stage
        reference: dict[str, Value] = {headers.reference: reference_dbm}
        is_falling, self._reference_dbm = reference_dbm < self._reference_dbm, reference_dbm
        settings = reference | stage if is_falling else stage | reference
        if self.dc_coupled_below_hz:
            settings["INP:COUP"] = "DC" if lowest_hz < self.dc_coupled_below_hz else "AC"
        return settings


def _step_db(text: object) -> float:
    with contextlib.suppress(InputError):
        if (step_db := parse(text, DECIBELS)) > 0:
            return step_db
    raise InputError(
        msg("instruments.analyzer.options.attenuation_step: {value!r} is not a step; write it like 10 dB", value=text)
    )
