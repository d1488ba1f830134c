"""From clauses to ordered cases."""

from dataclasses import dataclass

import pytest

from pytest_radiocert.config.methods import method_of_module
from pytest_radiocert.errors import InputError
from pytest_radiocert.messages import english, msg
from pytest_radiocert.plugin.clauses import Clause
from pytest_radiocert.plugin.inputs import Inputs
from pytest_radiocert.plugin.marker import MARKER
from pytest_radiocert.plugin.matrix import bench_cases, bench_order, method_cases
from pytest_radiocert.plugin.other_suites import OtherSuites
from pytest_radiocert.report.terminal import plain
from pytest_radiocert.results.assembly import Plan
from pytest_radiocert.results.model import case_key
from pytest_radiocert.station.case import Case

_PER_CLAUSE = 100_000
FORKED = msg("pytest-forked would end each case without switching the bench off; leave out --forked and its mark")


@dataclass(frozen=True)
class Planned:
    """A case of a clause."""

    suite: str
    name: str
    clause: Clause
    case: Case
    order: int
    case_id: str
    documents: tuple[str, ...] = ()

    @property
    def key(self) -> str:
        """What identifies it in the journal."""
        return case_key(self.suite, self.name, self.case_id)


def planned_of(item: pytest.Item) -> Planned | None:
    """The case that a test item stands for; None for a test that is not a clause."""
    return item.stash.get(_PLANNED, None)


_PLANNED = pytest.StashKey[Planned]()


class Collecting:
    """Parameterises clauses, drops those of other suites, and orders the rest."""

    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs
        self._planned: dict[str, list[str]] = {}
        self._files: dict[str, str] = {}
        self._other_suites: set[str] = set()
        self._problem: str | None = None
        self._given = OtherSuites()
        self.plan = Plan()

    def pytest_sessionstart(self, session: pytest.Session) -> None:
        self._given = OtherSuites.given_to(session.config, self._inputs.dut.suite)
        self._inputs.warnings.extend(self._given.warnings(self._inputs.dut.suite))

    def pytest_report_header(self) -> list[str]:
        """The summary repeats these, but by then the bench time is spent."""
        return [plain(f"radiocert: WARNING: {english(warning)}") for warning in self._inputs.warnings]

    def pytest_generate_tests(self, metafunc: pytest.Metafunc) -> None:
        marker = metafunc.definition.get_closest_marker(MARKER)
        if marker is None:
            return
        dut, clause = self._inputs.dut, marker.args[0]
        name, path = metafunc.definition.name.removeprefix("test_"), metafunc.definition.path
        if (owner := method_of_module(metafunc.function.__module__)) and owner.name != dut.suite:
            self._other_suites.add(owner.name)
            return
        if self._files.setdefault(name, str(path)) != str(path):
            self._problem = msg(
                "the clause {name} is defined in both {first} and {second}",
                name=name,
                first=self._files[name],
                second=path,
            )
        try:
            whole = method_cases(dut, clause)
            cases = bench_cases(dut, self._inputs.benches[0], clause) if self._inputs.benches[0].recordings else whole
        except InputError as error:
            self._problem, whole, cases = str(error), [], []
        order = list(self._inputs.method.clauses)
        first = (order.index(name) if name in order else len(order)) * _PER_CLAUSE
        documents = clause.documents_for(dut)
        planned = [
            Planned(dut.suite, name, clause, case, first + n, case.id, documents) for n, case in enumerate(cases)
        ]
        self._planned[name] = [case_key(dut.suite, name, case.id) for case in whole]
        metafunc.parametrize("case", planned, ids=[each.case_id for each in planned], indirect=True)

    @pytest.hookimpl(tryfirst=True)
    def pytest_collection_modifyitems(self, items: list[pytest.Item]) -> None:
        suite = self._inputs.dut.suite
        if self._other_suites and not self._planned:
            self._problem = msg(
                "the DUT file is for the suite {suite}, and these tests are {other}",
                suite=suite,
                other=min(self._other_suites),
            )
        if self._problem:
            raise pytest.UsageError(english(self._problem))
        clauses: list[tuple[Planned, pytest.Item]] = []
        others = []
        for item in items:
            parameters = getattr(getattr(item, "callspec", None), "params", {})
            if isinstance(planned := parameters.get("case"), Planned):
                if item.get_closest_marker("forked"):
                    raise pytest.UsageError(english(FORKED))
                # The user's own parameters make further cases. That of a repeating plugin makes further attempts.
                if any(name != "case" and not name.startswith("__") for name in parameters):
                    planned = Planned(**{**vars(planned), "case_id": item.name.partition("[")[2][:-1]})
                    self._planned[planned.name] = [*self._own_keys(planned), planned.key]
                item.stash[_PLANNED] = planned
                clauses.append((planned, item))
            elif not item.get_closest_marker(MARKER):
                others.append(item)
        is_fast = self._inputs.strategy == "fast"
        clauses.sort(key=lambda pair: bench_order(pair[0].case, pair[0].order) if is_fast else (pair[0].order,))
        items[:] = others + [item for _, item in clauses]

    def _own_keys(self, planned: Planned) -> list[str]:
        plain = case_key(planned.suite, planned.name, planned.case.id)
        return [key for key in self._planned[planned.name] if key != plain]

    def pytest_collection_finish(self, session: pytest.Session) -> None:
        missing = [name for name in self._inputs.method.clauses if name not in self._planned]
        missing += [f"{suite}/*" for suite in sorted(self._other_suites - self._given.passed_over)]
        self.plan = Plan(
            planned=[key for keys in self._planned.values() for key in keys],
            selected=[planned.key for item in session.items if (planned := planned_of(item))],
            missing_clauses=missing,
        )
