"""The limits of a run: the built-in files, with the user's overrides laid over them."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pytest_radiocert.config.dut import Carrier, Dut
from pytest_radiocert.config.fields import keyword
from pytest_radiocert.config.validate import suggestion, validate
from pytest_radiocert.config.yaml_file import Document, Location, read_yaml
from pytest_radiocert.errors import InputError
from pytest_radiocert.limits.case_limits import REFERENCE_BANDWIDTH, Limits
from pytest_radiocert.limits.overrides import Override, Row, refuse_inside_carrier, warnings_about
from pytest_radiocert.limits.rule import Rule
from pytest_radiocert.messages import msg
from pytest_radiocert.units import decibels

__all__ = ["DOMAINS", "LimitBook", "Limits"]

DOMAINS = Path(__file__).with_name("domains.yaml")
"""The limit file that places the spurious and out-of-band domains of ORE Annex 3."""

_VALUE_KEYS = ("low", "high", "within")
_SHAPE_KEYS = ("slope", "slope_from", "per", "cap", "ratio", "join", "unknown", "unit")


def _validated_rule(row: object, document: Document, at: Location) -> Rule:
    """Validate `row` as if it stood at `at` in the document, so that errors name that place."""
    data: Any = row
    for key in reversed(at):
        data = {key: data}
    return validate(Rule, Document(document.path, data, document.lines), at)


class LimitBook:
    """Every limit by name, as rows."""

    def __init__(self, dut: Dut, dut_file: Document) -> None:
        self._dut = dut
        self._rows: dict[str, list[Row]] = {}
        self.rules: dict[str, list[Rule]] = {}
        self._overrides: list[Override] = []
        for path in dut.limit_files():
            self._add_built_in(read_yaml(path))
        self._built_in = dict(self.rules)
        if isinstance(dut.limits, str):
            document = read_yaml(dut_file.path.parent / dut.limits.replace("\\", "/"))
            inner = document.data.get("limits")
            wrapped = isinstance(inner, dict) and set(document.data) <= {"limits", "format_version"}
            if document.data.get("format_version", "1") != "1":
                raise InputError(document.problem(("format_version",), msg("this release reads version 1")))
            overrides = inner if isinstance(inner, dict) and wrapped else document.data
            self._override_all(overrides, document, ("limits",) if wrapped else ())
        elif dut.limits:
            self._override_all(dut.limits, dut_file, ("limits",))
        ends = [self.for_carriers([channels[end]]) for channels in dut.channels() for end in (0, -1)]
        for override in self._overrides:
            refuse_inside_carrier(override, self.rules[override.name], ends)

    @property
    def own_names(self) -> list[str]:
        """The limits that the user has added. Only a test of the user's can ask for them."""
        return [name for name in self.rules if name not in self._built_in]

    def warnings(self, carrier_groups: Sequence[Sequence[Carrier]]) -> list[str]:
        """What the user wrote, and cases with these carriers do not judge as it is written."""
        cases = [self.for_carriers(carriers) for carriers in carrier_groups] if self._overrides else []
        found: list[str] = []
        for name in dict.fromkeys(override.name for override in self._overrides):
            overrides = [override for override in self._overrides if override.name == name]
            found += warnings_about(overrides, self._rows[name], self.rules[name], self._built_in.get(name), cases)
        return found

    def _add_built_in(self, document: Document) -> None:
        limits: Any = document.data["limits"]
        for name, rows in limits.items():
            self._rows[name] = rows
            self.rules[name] = [
                _validated_rule(row, document, ("limits", name, index)) for index, row in enumerate(rows)
            ]

    def _override_all(self, overrides: dict[str, Any], document: Document, at: Location) -> None:
        for key, value in overrides.items():
            if key != "format_version":
                self._override(keyword(key), value, document, (*at, key))

    def _override(self, key: str, value: object, document: Document, at: Location) -> None:
        name, _, row_id = key.partition(".")
        own = {"source": f"{document.path.name}, set by the user", "status": "user"}
        if name not in self.rules and isinstance(value, dict) and "source" in value:
            value = [value]
        if isinstance(value, list) and value and not row_id and (name in self.rules or _all_sourced(value)):
            rows = [own | row if isinstance(row, dict) else row for row in value]
            domain = self.rules[name][0].domain if name in self.rules else None
            rows = [row | {"domain": domain} if domain and isinstance(row, dict) else row for row in rows]
            rules = [_validated_rule(row, document, (*at, index)) for index, row in enumerate(rows)]
            # What the user's ranges leave of a domain must not go unsearched.
            kept = len(self.rules.get(name, ())) if domain or name == REFERENCE_BANDWIDTH else 0
            written = [Override(name, document, (*at, n), row, {kept + n: rows[n]}) for n, row in enumerate(value)]
            rows, rules = self._rows.get(name, [])[:kept] + rows, self.rules.get(name, [])[:kept] + rules
        else:
            ids = [f"{n}.{rule.id}" for n, known in self.rules.items() for rule in known if rule.id]
            if key not in (*self.rules, *ids):
                unknown = msg(
                    "is not a limit of this suite; {suggestion} A limit of your own needs a `source`.",
                    suggestion=suggestion(key, [*self.rules, *ids]),
                )
                raise InputError(document.problem(at, unknown))
            rows = [
                _overridden_row(row, value, own) if row_id in ("", row.get("id")) else row for row in self._rows[name]
            ]
            rules = [_validated_rule(row, document, at) for row in rows]
            changes = {
                place: {key: item for key, item in new.items() if key not in own and item != old.get(key)}
                for place, (old, new) in enumerate(zip(self._rows[name], rows, strict=True))
                if new is not old
            }
            written = [Override(name, document, at, value if isinstance(value, dict) else {}, changes)]
        if problem := _mismatch_with(self.rules.get(name, rules)[0], rules):
            raise InputError(document.problem(at, problem))
        self._rows[name], self.rules[name] = rows, rules
        self._overrides += written

    def for_carriers(self, carriers: Sequence[Carrier]) -> Limits:
        """The limits of one case."""
        facts = self._dut.facts() | {"carrier_count": float(len(carriers))}
        if carriers:
            facts |= {"frequency": carriers[0].frequency_hz, "spacing": carriers[0].spacing_hz}
        if carriers and "necessary_bandwidth" in facts:
            facts["upper_edge"] = carriers[-1].frequency_hz + float(facts["necessary_bandwidth"]) / 2
        if "power" in facts:
            facts["carrier_power"] = float(facts["power"]) - decibels(max(len(carriers), 1))
        return Limits(self.rules, facts, tuple(carriers), self._dut.facts_by_limit())


def _all_sourced(rows: list[object]) -> bool:
    return all(isinstance(row, dict) and "source" in row for row in rows)


def _overridden_row(row: Row, value: object, own: Row) -> Row:
    """`row` with some keys changed, or with a single value in place of its own."""
    if "domain" in row:  # a level or a ratio from the user replaces the whole cell of the table
        given = (
            value if isinstance(value, dict) else {"ratio" if keyword(str(value)).endswith("dbc") else "high": value}
        )
        given = {keyword(key): item for key, item in given.items()}
        cell = ("high", "ratio", "join") if given.keys() & {"high", "ratio"} else ()
        return {key: item for key, item in row.items() if key not in cell} | own | given
    if not isinstance(value, dict):
        key = row.get("unknown") or next((key for key in ("within", "high", "low") if key in row), "high")
        return {k: v for k, v in row.items() if k not in _SHAPE_KEYS} | {key: value} | own
    given = {keyword(key): item for key, item in value.items()}
    replaced = {"within": _VALUE_KEYS, "low": ("within", "unknown"), "high": ("within", "unknown")}
    dropped = {old for key in given for old in replaced.get(key, ())}
    kept = {key: item for key, item in row.items() if key not in dropped}
    if "within" in row and "within" not in given and given.keys() & {"low", "high"} and not {"low", "high"} <= {*given}:
        kept["within"] = row["within"]  # one side alone would silently drop the other; validation says so
    return kept | own | given


def _mismatch_with(model: Rule, rules: list[Rule]) -> str | None:
    for rule in rules:
        if rule.base_unit != model.base_unit:
            return msg(
                "must be in {wanted} or a unit like it, not in {unit}", wanted=model.base_unit, unit=rule.base_unit
            )
        if rule.domain != model.domain:
            return msg("cannot move to another `domain`")
        if (rule.range is None) != (model.range is None) and not model.domain:
            if model.range:
                return msg("is a mask, so each row needs a `range`")
            return msg("is not a mask, so it takes no `range`")
        if model.offset_hz and not rule.offset_hz:
            return msg("each row needs an `offset`")
        if model.bandwidth_hz and not rule.bandwidth_hz:
            return msg("each row needs a `bandwidth`")
    return None
