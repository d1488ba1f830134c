"""The limits of one case."""

from dataclasses import dataclass, field, replace

from pytest_radiocert.config.dut import Carrier, Facts
from pytest_radiocert.errors import InconclusiveError, InputError
from pytest_radiocert.limits.domains import Domains
from pytest_radiocert.limits.limit import Limit, Mask
from pytest_radiocert.limits.masks import build_mask
from pytest_radiocert.limits.rule import Rule
from pytest_radiocert.messages import msg

REFERENCE_BANDWIDTH = "reference_bandwidth"


@dataclass(frozen=True)
class Limits:
    """The limits that apply to one case: `limits["name"]` for a pair of bounds, `limits.mask("name")` for a mask."""

    _rules: dict[str, list[Rule]]
    _facts: Facts
    _carriers: tuple[Carrier, ...]
    _facts_by_limit: dict[str, Facts] = field(default_factory=dict)
    asked: set[str] = field(default_factory=set, compare=False)
    """The names of the limits that have been looked up, and on which the case's results therefore depend."""

    def facts(self, name: str) -> Facts:
        """What selects among the rows of a limit."""
        return self._facts | self._facts_by_limit.get(name, {})

    def rules(self, name: str) -> list[Rule]:
        """The rows of a limit that apply to this case."""
        self.asked.add(name)
        return [rule for rule in self._rules.get(name, ()) if rule.applies(self.facts(name))]

    def __contains__(self, name: str) -> bool:
        return bool(self.rules(name))

    def _required(self, name: str) -> list[Rule]:
        if not (rules := self.rules(name)):
            raise InconclusiveError(
                msg("no limit is known for this device; set `limits.{name}` in the DUT file", name=name)
            )
        return rules

    def __getitem__(self, name: str) -> Limit:
        rule = self._required(name)[-1]
        low, high, within = (b.resolve(self._facts) if b else None for b in (rule.low, rule.high, rule.within))
        if within is not None:
            low, high = -abs(within), abs(within)
        return Limit(name, rule.base_unit, low, high, rule.bandwidth_hz, rule.offset_hz, rule.source, rule.status)

    def centered_on(self, frequency_hz: float) -> "Limits":
        """The same limits, with masks placed around the frequency at which the carrier was found."""
        carrier = replace(self._carriers[0], frequency_hz=frequency_hz)
        return replace(self, _facts=self._facts | {"frequency": frequency_hz}, _carriers=(carrier,))

    def line(self, name: str) -> Mask:
        """A limit against frequency that does not depend on the carrier, and need have no reference bandwidth."""
        return build_mask(name, self.rules(name), self._facts, [Carrier(0.0)])

    def mask(self, name: str) -> Mask:
        """A limit against frequency, placed around this case's carriers."""
        rules = self._required(name)
        if rules[0].domain:
            return self.domains.mask(name, rules)
        if any(rule.range is None or rule.bandwidth_hz is None for rule in rules):
            raise InputError(msg("limits.{name}: each row of a mask needs a `range` and a `bandwidth`", name=name))
        return build_mask(name, rules, self._facts, self._carriers)

    @property
    def domains(self) -> Domains:
        """The domains of ORE Annex 3 around this case's carrier."""
        self._required(REFERENCE_BANDWIDTH)
        return Domains(self._facts, self._carriers[0], self["domain_boundary"].maximum, self.line(REFERENCE_BANDWIDTH))

    def overreach(self, name: str) -> Mask:
        """The part of a limit with a `domain` that the user's ranges carry into the other domain."""
        rules = self.rules(name)
        if not any(rule.range for rule in rules):
            return Mask(())
        others = (other for other, rows in self._rules.items() if rows[0].domain not in (None, rules[0].domain))
        other = next((self.mask(other) for other in others if other in self), Mask(()))
        return self.domains.overreach(name, rules, other)

    def rows_in_force(self, name: str) -> set[int]:
        """The places, among a limit's rows, of those by which something in this case can be judged."""
        numbered = [rule.model_copy(update={"source": str(n)}) for n, rule in enumerate(self._rules[name])]
        limits = replace(self, _rules=self._rules | {name: numbered})
        rules = limits.rules(name)
        if rules and rules[0].domain:
            segments = limits.mask(name) + limits.overreach(name)
        elif rules and all(rule.range for rule in rules):
            segments = build_mask(name, rules, self._facts, self._carriers)
        else:
            return {int(rule.source) for rule in rules[-1:]}
        return {int(segment.limit.source) for segment in segments}
