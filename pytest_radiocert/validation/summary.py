"""What a campaign prints and exports."""

import csv
from collections.abc import Callable, Iterator
from dataclasses import fields
from pathlib import Path

from pytest_radiocert.messages import msg
from pytest_radiocert.validation.campaign import Campaign
from pytest_radiocert.validation.physics import Comparison
from pytest_radiocert.validation.tally import MOST_UNDECIDED, Tally
from pytest_radiocert.validation.trial import Outcome, Trial
from pytest_radiocert.validation.trial_log import unwritable
from pytest_radiocert.version import __version__

_HEADING = f"{'devices':>8}{'false pass':>11}{'false fail':>11}{'undecided':>10}{'withheld':>9}"


def opening(campaign: Campaign, devices: int, comparisons: list[Comparison]) -> Iterator[str]:
    """The campaign, and the checks of the simulator."""
    yield msg(
        "pytest-radiocert {version}: {devices} SIMULATED devices, seed {seed}, strategy {strategy}",
        version=__version__,
        devices=devices,
        seed=campaign.seed,
        strategy=campaign.strategy,
    )
    yield f"\n{'simulated analyser':<48}{'reads':>9}{'expected':>10}{'allowed':>9}"
    for item in comparisons:
        figures = f"{item.read_dbm:>9.2f}{item.expected_dbm:>10.2f}{item.tolerance_db:>9.2f}"
        yield f"{item.name:<48}{figures}  {'ok' if item.holds else 'WRONG'}"


def closing(total: Tally) -> Iterator[str]:
    """The counts by fault, by bench and by trouble; each device that went wrong; and the totals."""
    for suite, of_suite in _grouped(total, lambda trial: trial.suite).items():
        yield f"\n{suite:<54}{_HEADING}   error: mean, worst"
        for name, tally in _grouped(of_suite, lambda trial: f"{trial.clause}: {trial.fault}").items():
            unit = next((trial.unit for trial in tally.trials if trial.unit), "")
            errors = f"{tally.bias:+.3g}, {max(tally.errors, key=abs, default=0):+.3g}"
            yield f"{_counts(name, tally)}   {errors} {'dB' if unit.startswith('dB') else unit}"
    yield f"\n{'bench':<54}{_HEADING}"
    yield from (_counts(*item) for item in _grouped(total, lambda trial: trial.bench).items())
    yield f"\n{'trouble':<54}{_HEADING}"
    yield from (_counts(*item) for item in _grouped(total, lambda trial: trial.trouble or "none").items())
    yield ""
    for trial in total.trials:
        if trial.is_wrong or (trial.deserves_pass and trial.outcome is Outcome.UNDECIDED):
            yield _account(trial)
    yield from _totals(total)


def _grouped(tally: Tally, key: Callable[[Trial], str]) -> dict[str, Tally]:
    groups: dict[str, Tally] = {}
    for trial in tally.trials:
        groups.setdefault(key(trial), Tally([])).trials.append(trial)
    return dict(sorted(groups.items()))


def _counts(name: str, tally: Tally) -> str:
    undecided = tally.deserving.count(Outcome.UNDECIDED)
    wrong = f"{tally.count(Outcome.FALSE_PASS):>11}{tally.count(Outcome.FALSE_FAIL):>11}"
    return f"  {name:<52}{len(tally.trials):>8}{wrong}{undecided:>10}{tally.count(Outcome.UNDECIDED) - undecided:>9}"


def _account(trial: Trial) -> str:
    measured = "nothing" if trial.measured is None else f"{trial.measured:.5g}"
    drawn = "; ".join(filter(None, (trial.shape, trial.bench, trial.trouble, trial.note)))
    reading = f"{measured} for a true {trial.true_value:.5g} {trial.unit}".rstrip()
    word = "WRONG" if trial.is_wrong else "UNDECIDED"
    return f"{word}: device {trial.number}, {trial.suite} {trial.clause}: {trial.verdict}, {reading} ({drawn})"


def _totals(total: Tally) -> Iterator[str]:
    yield msg(
        "{devices} devices: {passes} false passes, {fails} false fails, {undecided} undecided",
        devices=len(total.trials),
        passes=total.count(Outcome.FALSE_PASS),
        fails=total.count(Outcome.FALSE_FAIL),
        undecided=total.deserving.count(Outcome.UNDECIDED),
    )
    yield msg(
        "Undecided: {share:.1%} of {good} good devices on a sound bench. It must be under {most:.0%}.",
        share=total.undecided_share,
        good=len(total.deserving.trials),
        most=MOST_UNDECIDED,
    )
    yield msg(
        "Counted apart: {biased} fails within a stated detector bias, and {marked} passes marked as unproved.",
        biased=total.count(Outcome.BIASED_FAIL),
        marked=total.count(Outcome.MARKED_PASS),
    )


def write_csv(path: Path, trials: list[Trial]) -> None:
    """A row for each device."""
    columns = [field.name for field in fields(Trial) if field.name != "tape"]
    try:
        with path.open("w", encoding="utf-8-sig", newline="") as stream:
            writer = csv.DictWriter(stream, columns, extrasaction="ignore")
            writer.writeheader()
            writer.writerows(map(vars, trials))
    except OSError as error:
        raise unwritable(path, error) from error
