"""radiocert validate: evidence that the software gives right verdicts on devices whose faults are known."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from pytest_radiocert.validation.campaign import Trial


def validate(
    devices: Annotated[int, typer.Option(min=1, help="How many devices. The kinds of fault take turns.")] = 100,
    seed: Annotated[int, typer.Option(help="The same seed gives the same devices.")] = 1,
    suite: Annotated[
        list[str] | None, typer.Option(help="Only this suite, or the method in this folder; may be repeated.")
    ] = None,
    strategy: Annotated[str, typer.Option(help="fast or as-written.")] = "fast",
    jobs: Annotated[int, typer.Option(min=1, help="Processes.")] = min(os.cpu_count() or 1, 8),
    csv_path: Annotated[
        Path | None, typer.Option("--csv", help="Write every device's true and measured value.")
    ] = None,
) -> None:
    """Plant known faults in simulated devices, run the real suites, and count false passes and false fails."""
    from pytest_radiocert.config.methods import installed_names
    from pytest_radiocert.errors import InputError
    from pytest_radiocert.validation import campaign, physics
    from pytest_radiocert.version import __version__

    for name in suite or ():
        if not campaign.faults_of(name):
            raise InputError(f"--suite: {name} has no faults.py that plants faults")
    print(f"pytest-radiocert {__version__}: {devices} SIMULATED devices, seed {seed}, strategy {strategy}\n")
    comparisons = physics.closed_forms() + physics.against_iq()
    print(f"{'simulated analyser':<48}{'reads':>9}{'expected':>10}{'allowed':>9}")
    for item in comparisons:
        figures = f"{item.read_dbm:>9.2f}{item.expected_dbm:>10.2f}{item.tolerance_db:>9.2f}"
        print(f"{item.name:<48}{figures}  {'ok' if item.holds else 'WRONG'}", flush=True)
    trials = list(campaign.run_trials(devices, seed, suite or installed_names(), strategy, min(jobs, devices)))
    _print_tallies(trials)
    if csv_path:
        _write_csv(csv_path, trials)
    if not (all(item.holds for item in comparisons) and all(trial.is_right for trial in trials)):
        raise typer.Exit(1)


def _print_tallies(trials: list["Trial"]) -> None:
    from pytest_radiocert.validation.campaign import Tally

    groups: dict[tuple[str, str, str], list[Trial]] = {}
    for trial in trials:
        groups.setdefault((trial.suite, trial.clause, trial.fault), []).append(trial)
    heading = f"{'devices':>8}{'false pass':>11}{'false fail':>11}{'undecided':>10}   error: mean, worst; last device"
    last_suite = None
    for (suite, clause, fault), group in groups.items():
        if suite != last_suite:
            print(f"\n{suite:<50}{heading}")
        tally, last, last_suite = Tally(group), group[-1], suite
        unit = "dB" if last.unit.startswith("dB") else last.unit
        counts = f"{len(group):>8}{tally.false_passes:>11}{tally.false_fails:>11}{tally.undecided:>10}"
        errors = f"{tally.bias:+.3g}, {max(tally.errors, key=abs, default=0):+.3g} {unit}"
        print(f"  {clause + ': ' + fault:<48}{counts}   {errors}; {_reading(last)}")
    for trial in trials:
        if not trial.is_right:
            print(f"WRONG: device {trial.number}, {trial.suite} {trial.clause}: {trial.verdict}, {_reading(trial)}")
    total = Tally(trials)
    wrong = f"{total.false_passes} false passes, {total.false_fails} false fails"
    print(f"\n{len(trials)} devices: {wrong}, {total.undecided} undecided")


def _reading(trial: "Trial") -> str:
    measured = "nothing" if trial.measured is None else f"{trial.measured:.5g}"
    return f"{measured} for a true {trial.true_value:.5g} {trial.unit}"


def _write_csv(path: Path, trials: list["Trial"]) -> None:
    import csv

    from pytest_radiocert.errors import InputError

    try:
        with path.open("w", encoding="utf-8-sig", newline="") as stream:
            writer = csv.DictWriter(stream, list(vars(trials[0])))
            writer.writeheader()
            writer.writerows(map(vars, trials))
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from error
