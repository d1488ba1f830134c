"""The stored record of a run, format version 1. Reports render from these models alone."""

import hashlib
import json
from collections.abc import Iterable
from enum import StrEnum
from typing import Annotated, ClassVar, Literal, NamedTuple

from pydantic import BaseModel, ConfigDict, Field

from pytest_radiocert.results.premises import Claim, Premise
from pytest_radiocert.results.presentation import Tables
from pytest_radiocert.results.stored_text import READ_MESSAGE, WRITE_MESSAGE, Text

SCHEMA_VERSION = 1

Detail = str | float | int | bool | None
_StoredDetail = Annotated[Detail, READ_MESSAGE, WRITE_MESSAGE]
Source = Literal["simulated", "instruments", "recordings"]
LimitStatus = Literal["confirmed", "secondary", "unconfirmed", "user"]


class Verdict(StrEnum):
    """From best to worst. A device that is known to fail outranks a bench that broke."""

    NOT_APPLICABLE = "NOT_APPLICABLE"
    PASS = "PASS"
    NOT_MEASURED = "NOT_MEASURED"
    INCONCLUSIVE = "INCONCLUSIVE"
    ERROR = "ERROR"
    FAIL = "FAIL"


_RANK = {verdict: rank for rank, verdict in enumerate(Verdict)}


def worst(verdicts: Iterable[Verdict | None]) -> Verdict | None:
    """The worst of the verdicts, or None where there are none."""
    return max((v for v in verdicts if v is not None), key=_RANK.__getitem__, default=None)


def overall(verdicts: Iterable[Verdict | None]) -> Verdict:
    """The verdict of a run: as `worst`, but gaps beside passes leave PASS standing; `complete` reports them."""
    seen = set(verdicts)
    result = worst(seen) or Verdict.NOT_MEASURED
    return Verdict.PASS if result is Verdict.NOT_MEASURED and Verdict.PASS in seen else result


class Record(BaseModel):
    """Base of the stored models."""

    model_config = ConfigDict(allow_inf_nan=False)


class Conditions(Record):
    """The state of the device while a row was measured."""

    carriers_hz: list[float] = []
    spacing_hz: float | None = Field(None, description="Channel spacing; null where there is none or they differ.")
    spacings_hz: list[float] = Field([], description="The spacing of each carrier.")
    supply_v: float | None = None
    supply: Literal["low", "rated", "high"] | None = None
    port: str | None = Field(None, description="An antenna port, or `sum` for a total.")
    environment: str = Field("ambient", description="ambient, cold, hot, damp or vibrated.")
    drive: Literal["one_port", "total"] | None = Field(None, description="Drive state of an adaptive array.")


class Row(Record):
    """One measured value with its limit, or one step that was not measured."""

    suite: str
    clause: str
    section: str
    case_id: str = ""
    conditions: Conditions
    quantity: str
    label: Text = Field("", description="The band, window or step that the row belongs to.")
    value: float | None = None
    unit: str = ""
    at_hz: float | None = None
    bandwidth_hz: float | None = None
    low: float | None = None
    high: float | None = None
    limit_name: str | None = None
    limit_source: str | None = None
    limit_status: LimitStatus | None = None
    margin: float | None = Field(None, description="Distance inside the limit: dB for levels, else in `unit`.")
    marginal: bool = False
    verdict: Verdict | None = Field(None, description="Null for a row that is shown only for reference.")
    either: str | None = Field(None, description="Rows of a case that share this name need only one to pass.")
    unproved: list[Claim] = Field([], description="What this PASS rests on, and the bench could not show.")
    uncertainty: float | None = Field(None, description="Expanded uncertainty (k = 2), in the unit of `margin`.")
    note: Text = ""
    technique: Text = ""
    details: dict[str, _StoredDetail] = {}
    evidence: list[int] = Field([], description="Indices into the case's `traces`.")
    bench: str = ""
    sample: str = Field("", description="Serial number of the device measured.")


class TraceRecord(Record):
    """What is known of a stored trace. Its points are in the case's trace file."""

    kind: Literal["spectrum", "time", "pattern", "curve"] = "spectrum"
    """x is Hz for spectrum and curve, s for time, and degrees for pattern."""
    label: Text = ""
    unit: str = "dBm"
    settings: dict[str, _StoredDetail] = {}


class Step(Record):
    """One step of a procedure, with the bench time that it took."""

    title: Text
    seconds: float = 0.0
    one_off: bool = Field(False, description="Done once for all cases in the same conditions, as a soak or warm-up is.")


class Instrument(Record):
    """An instrument that took part."""

    role: str
    maker: str = ""
    model: str = ""
    serial: str = ""
    firmware: str = ""
    driver: str = ""
    calibration_due: str | None = None
    out_of_calibration: bool = False
    unverified_commands: list[str] = []
    found: list[Text] = Field([], description="Settings that outlive a reset, as they were found.")


class Room(Record):
    """Room conditions, and whether the method allows them; null where they were not recorded."""

    temperature_c: float | None = None
    humidity_percent: float | None = None
    in_range: bool | None = None


class Bench(Record):
    """A bench that took part."""

    name: str
    source: Source
    sample: str = ""
    instruments: list[Instrument] = []
    room: Room = Room()
    decision_rule: Literal["shared_risk", "guard_band"] = "shared_risk"
    warnings: list[Text] = []
    sitting: int = Field(0, description="Index into `run.sittings`: the first at which it was so.")


class CaseSummary(Record):
    """One finished case, without its rows."""

    suite: str
    clause: str
    section: str
    title: Text
    title_ja: str = ""
    case_id: str
    order: int = Field(0, description="Place in the method's own order.")
    conditions: Conditions
    verdict: Verdict
    bench: str = ""
    bench_seconds: float = 0.0
    steps: list[Step] = []
    premises: list[Premise] = []
    documents: list[Text] = Field([], description="Steps of the clause that papers settle, not measurement.")
    allows_scan: bool = Field(False, description="The method lets papers cover a range that was not searched.")
    traces: list[TraceRecord] = []
    trace_file: str | None = Field(None, description="Relative to the results folder.")
    sitting: int = Field(0, description="Index into `run.sittings`.")
    files_digest: str = Field("", description="Of its sitting's `facts`.")
    uses: list[str] = Field([], description="The groups of its sitting's `facts` that it depends on.")
    stale: list[str] = Field([], description="What it depends on, and has changed since it was measured.")

    @property
    def key(self) -> str:
        """What identifies the case in every run: suite, clause and conditions, never a node id."""
        return case_key(self.suite, self.clause, self.case_id)


class CaseRecord(CaseSummary):
    """One finished case."""

    rows: list[Row] = []


def case_key(suite: str, clause: str, case_id: str) -> str:
    """See `CaseSummary.key`."""
    return f"{suite}/{clause}/{case_id}"


class Device(Record):
    """The device, as its DUT file declares it."""

    name: str
    serial: str = ""
    notes: str = ""
    approval: str = ""
    declared: dict[str, _StoredDetail] = Field({}, description="Rated power, antenna system and the like.")


class MethodRecord(Record):
    """What a report needs of the method."""

    title: Text
    tables: Tables = Tables()
    japanese: dict[str, str] = Field({}, description="The method's own translations, by their English templates.")


class Change(NamedTuple):
    """One key of the files at two sittings. A key that was not there is empty."""

    key: str
    before: str
    after: str


class Sitting(Record):
    """One start of pytest on a run. Release 0.1.0 recorded none of this."""

    ALL_CASES: ClassVar[str] = "all cases"
    THE_PLAN: ClassVar[str] = "the plan"
    NO_CASE: ClassVar[str] = "no case"

    kind: Literal["run", "resume", "retest"] = "run"
    started: str = ""
    software_version: str = ""
    source: Source | None = None
    fingerprints: dict[str, str] = {}
    facts: dict[str, dict[str, str]] = Field(
        {}, description="The files' keys, grouped by the cases that depend on them. A value after # is a digest."
    )

    @property
    def files_digest(self) -> str:
        """Each case carries it, so that a lost line of the journal cannot put the case under other files."""
        return hashlib.sha256(json.dumps(self.facts, sort_keys=True).encode()).hexdigest()[:16]

    def changes_since(self, earlier: "Sitting", groups: Iterable[str] | None = None) -> list[Change]:
        """How the facts differ, in some groups or in all."""
        if not (earlier.facts and self.facts):
            return []
        found = []
        for group in earlier.facts | self.facts if groups is None else groups:
            before, after = earlier.facts.get(group, {}), self.facts.get(group, {})
            found += [Change(key, before.get(key, ""), after.get(key, "")) for key in before | after]
        return [change for change in found if change.before != change.after]


class Run(Record):
    """What holds for the run as a whole."""

    suite: str
    source: Source
    verdict: Verdict = Verdict.NOT_MEASURED
    complete: bool = False
    unproved: list[Claim] = Field([], description="What some PASS rests on, and the bench could not show.")
    strict: bool = Field(False, description="The run had --radiocert-strict.")
    interrupted: bool = Field(False, description="Some selected case did not finish.")
    bench_seconds: float = Field(0.0, description="Summed over all benches.")
    cases_planned: int = 0
    cases_finished: int = 0
    cases_not_run: dict[str, int] = Field(
        {}, description="By clause: cases that the method asks for, and the run lacks."
    )
    clauses_not_run: list[str] = Field([], description="Clauses of which no case ran.")
    language: Literal["en", "ja"] = Field("en", description="The language in which reports were asked for.")
    started: str = ""
    strategy: str = "fast"
    software_version: str = ""
    fingerprints: dict[str, str] = Field({}, description="Digests of the DUT file, the benches and the limits.")
    method: MethodRecord | None = Field(None, description="Null in a run of release 0.1.0.")
    device: Device
    benches: list[Bench] = []
    waivers: list[Text] = Field([], description="Waivers of the common conditions, each citing the method.")
    sittings: list[Sitting] = []
    awaiting_retest: list[str] = Field([], description="Cases that a retest selected and did not finish.")
    warnings: list[Text] = Field([], description="What the user must know about the files and the command line.")
    frequencies_chosen: list[Text] = Field([], description="Where some declared frequencies stand for all: which.")
    own_limits: list[str] = Field([], description="The names of limits that the user added to the method's.")


class Results(Record):
    """The content of results.json."""

    schema_version: Literal[1] = 1
    run: Run
    cases: list[CaseSummary] = []
    results: list[Row] = []
    other_attempts: list[CaseRecord] = Field([], description="Attempts at the same cases that do not stand.")

    def records(self) -> list[CaseRecord]:
        """The cases, each with its rows."""
        rows: dict[str, list[Row]] = {}
        for row in self.results:
            rows.setdefault(case_key(row.suite, row.clause, row.case_id), []).append(row)
        return [CaseRecord.model_construct(**dict(case), rows=rows.get(case.key, [])) for case in self.cases]
