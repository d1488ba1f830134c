"""Going on with the run in a folder: what may have changed, and which of its cases are kept."""

from pathlib import Path

from pytest_radiocert.errors import InputError
from pytest_radiocert.messages import joined, msg
from pytest_radiocert.results import journal
from pytest_radiocert.results.model import Run, Sitting, Verdict
from pytest_radiocert.results.stored_text import to_json

_MOST_NAMED = 5


def kept_cases(folder: Path, now: Run, sitting: Sitting) -> dict[str, str]:
    """The cases that are not measured again, as JSON by key. Raises where `sitting` cannot join that run."""
    if not journal.has_run(folder):
        if sitting.kind == "retest":
            raise InputError(
                msg("--radiocert-retest needs an earlier run, and {folder} holds none", folder=folder),
            )
        return {}
    earlier = journal.load(folder).run
    _require_same_kind(folder, earlier, now, sitting)
    if sitting.kind == "retest":
        return {}
    _require_same_files(folder, earlier, sitting)
    results = journal.load(folder, next_sitting=sitting)
    # An ERROR says nothing about the device, so that case runs again. No other verdict is retried unasked.
    return {
        case.key: to_json(case)
        for case in results.records()
        if case.verdict is not Verdict.ERROR and not case.stale and case.key not in results.run.awaiting_retest
    }


def _require_same_kind(folder: Path, earlier: Run, now: Run, sitting: Sitting) -> None:
    if earlier.suite != now.suite:
        raise InputError(msg("the run in {folder} is of the suite {suite}", folder=folder, suite=earlier.suite))
    if earlier.strategy != now.strategy:
        raise InputError(
            msg(
                "the run in {folder} was begun with --radiocert-strategy {strategy}; go on with it so too",
                folder=folder,
                strategy=earlier.strategy,
            )
        )
    source = earlier.sittings[0].source if earlier.sittings else None
    if sitting.kind == "retest" and source not in (None, sitting.source):
        raise InputError(
            msg(
                "the results in {folder} come from `{earlier}`, so results from `{now}` cannot join them",
                folder=folder,
                earlier=source,
                now=sitting.source,
            )
        )


def _require_same_files(folder: Path, earlier: Run, sitting: Sitting) -> None:
    if earlier.sittings and earlier.sittings[-1].facts:
        keys = [change.key for change in sitting.changes_since(earlier.sittings[-1])]
    else:  # where the shipped limits have changed since release 0.1.0, its cases are stale and are measured again
        keys = [name for name in ("DUT file", "bench") if earlier.fingerprints.get(name) != sitting.fingerprints[name]]
    if keys:
        raise InputError(
            msg(
                "the run in {folder} cannot be resumed, because these have changed since: {keys}. Put them back; or "
                "use --radiocert-retest; or leave out --radiocert-resume to start again, and the earlier run is kept",
                folder=folder,
                keys=joined([*keys[:_MOST_NAMED], "..." if len(keys) > _MOST_NAMED else ""]),
            )
        )
