"""Follow each thing that the user wrote under `limits`, and say so where it does not take effect as written."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pytest_radiocert.config.fields import keyword
from pytest_radiocert.config.validate import suggestion
from pytest_radiocert.config.yaml_file import Document, Location
from pytest_radiocert.errors import InconclusiveError, InputError
from pytest_radiocert.limits.case_limits import Limits
from pytest_radiocert.limits.rule import Rule
from pytest_radiocert.messages import english, joined, msg
from pytest_radiocert.units import hertz_text, range_text

Row = dict[str, Any]

_KEYS_OF_MASKS = ("origin", "inside", "slope", "slope_from", "per", "cap")
_DESCRIPTIVE_KEYS = ("source", "status")


@dataclass(frozen=True)
class Override:
    """One entry under `limits`, or one row of a list there."""

    name: str
    document: Document
    at: Location
    given: Row
    """Its keys, as the user wrote them."""
    changes: dict[int, Row]
    """What it put into each of the limit's rows, by that row's place."""

    def warning(self, problem: str) -> str:
        """`problem`, led by the line and the key. Reports show it, so the file goes without its folder."""
        document = replace(self.document, path=Path(self.document.path.name))
        return msg("{place} {problem}", place=english(document.problem(self.at, "")).rstrip(), problem=problem)

    def places_in(self, rows: Sequence[Row]) -> list[int]:
        """The rows in which no later entry has undone it."""
        return [
            place
            for place, change in self.changes.items()
            if place < len(rows)
            and all(rows[place].get(key) == item for key, item in change.items() if key not in _DESCRIPTIVE_KEYS)
        ]


def refuse_inside_carrier(override: Override, rules: Sequence[Rule], cases: Sequence[Limits]) -> None:
    """Raise for a row that holds nothing but the carrier's own frequencies, in every one of the cases."""
    for rule in (rules[place] for place in override.changes if place < len(rules)):
        if not (rule.domain and rule.range):
            continue
        with suppress(InconclusiveError):  # the boundary is not known, which each case will say
            masks = [(case.domains.placed(override.name, rule), case.domains.necessary_band) for case in cases]
            if all(mask.segments and not mask.without(band).segments for mask, band in masks):
                span, band = masks[0][0].segments[0].span, masks[0][1]
                problem = msg(
                    "{range} lies inside the necessary band, {band}, where an emission cannot be told from the "
                    "carrier; move the `range`, or take the row out",
                    range=range_text(span.low, span.high),
                    band=range_text(band.low, band.high),
                )
                raise InputError(override.document.problem(override.at, problem))


def warnings_about(
    overrides: Sequence[Override],
    rows: Sequence[Row],
    rules: Sequence[Rule],
    built_in: Sequence[Rule] | None,
    cases: Sequence[Limits],
) -> Iterator[str]:
    """For the overrides of one limit. `rows` and `rules` are that limit as it now stands."""
    try:
        in_force = {place for case in cases for place in case.rows_in_force(overrides[0].name)}
    except InconclusiveError:  # the boundary is not known, which each case will say
        return
    for override in overrides:
        places = override.places_in(rows)
        holding = [rules[place] for place in places if place in in_force]
        if not holding:
            yield override.warning(_why_idle(override.name, [rules[place] for place in places], cases))
            continue
        if keys := _idle_keys(override.given, holding[-1], built_in):
            yield override.warning(msg("this limit makes no use of {keys}", keys=joined(keys, ", ")))
        if "range" in map(keyword, override.given) and (problem := _across_carrier(holding[-1], cases)):
            yield override.warning(problem)


def _why_idle(name: str, rules: Sequence[Rule], cases: Sequence[Limits]) -> str:
    if not rules:
        return msg("has no effect, because a later entry replaces it")
    facts = cases[0].facts(name)
    if unknown := [key for rule in rules for key in rule.when if key not in facts]:
        return msg(
            "has no effect, because `when` knows no `{key}`; {mend}",
            key=unknown[0],
            mend=suggestion(unknown[0], list(facts)),
        )
    if not any(rule.applies(case.facts(name)) for rule in rules for case in cases):
        keys = dict.fromkeys(f"`{key}`" for rule in rules for key in rule.when)
        return msg("has no effect, because it is for another {keys} than those tested", keys=joined(keys, ", "))
    if any(rule.range for rule in rules):
        return msg("has no effect, because later rows cover its `range`, or that lies outside what the limit covers")
    return msg("has no effect, because a later row holds in its place")


def _idle_keys(given: Row, rule: Rule, built_in: Sequence[Rule] | None) -> list[str]:
    """The keys that the user gave, and that nothing reads in such a row."""
    written = {keyword(key): value for key, value in given.items()}
    is_mask = bool(rule.range or rule.domain)
    idle = [] if is_mask else list(_KEYS_OF_MASKS)
    if rule.slope is None:
        idle.append("slope_from")
    if rule.high is None or rule.ratio_dbc is None:
        idle.append("join")
    if keyword(written.get("domain")) != rule.domain:
        idle.append("domain")
    if built_in and not built_in[0].offset_hz:
        idle.append("offset")
    if built_in and not (built_in[0].bandwidth_hz or rule.domain):
        idle.append("bandwidth")
    return [f"`{key}`" for key in written if key in idle]


def _across_carrier(rule: Rule, cases: Sequence[Limits]) -> str | None:
    crossed = [case.domains for case in cases if rule.domain and case.domains.covers_carrier(rule)]
    if not crossed:
        return None
    carrier, boundary = hertz_text(crossed[0].carrier.frequency_hz), hertz_text(crossed[0].boundary_hz)
    if rule.domain == "spurious":
        return msg(
            "its `range` holds the carrier at {carrier}, whose necessary band is left out. Up to {boundary} from the "
            "carrier the row is judged unmodulated, with the out-of-band domain, unless you have set a limit for "
            "that. To judge it modulated there, end the `range` beside the carrier",
            carrier=carrier,
            boundary=boundary,
        )
    return msg(
        "its `range` holds the carrier at {carrier}, whose necessary band is left out. Beyond {boundary} from the "
        "carrier the row is judged with the spurious domain, unless you have set a limit for that",
        carrier=carrier,
        boundary=boundary,
    )
