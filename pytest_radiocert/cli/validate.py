"""radiocert validate: evidence that the software gives right verdicts on devices whose faults are known."""

import os
from pathlib import Path
from typing import Annotated

import typer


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
    log_path: Annotated[
        Path | None, typer.Option("--log", help="Add each device to this JSON-lines file, and go on from those in it.")
    ] = None,
    keep: Annotated[
        Path | None, typer.Option(help="Copy the DUT and bench files of each device that went wrong into this folder.")
    ] = None,
) -> None:
    """Plant known faults in simulated devices, run the real suites, and count false passes and false fails."""
    from pytest_radiocert.config.methods import installed_names
    from pytest_radiocert.validation import physics, summary
    from pytest_radiocert.validation.campaign import campaign_for, run_trials
    from pytest_radiocert.validation.tally import Tally
    from pytest_radiocert.validation.trial_log import TrialLog, unwritable

    campaign = campaign_for(seed, suite or installed_names(), strategy)
    try:
        if keep:
            keep.mkdir(parents=True, exist_ok=True)
        if csv_path:
            csv_path.open("ab").close()
    except OSError as error:
        raise unwritable(Path(error.filename), error) from error
    log = TrialLog(log_path, campaign) if log_path else None
    trials = {number: trial for number, trial in log.trials.items() if number < devices} if log else {}
    comparisons = physics.closed_forms() + physics.against_iq()
    print("\n".join(summary.opening(campaign, devices, comparisons)), flush=True)
    try:
        for trial in run_trials(campaign, devices, min(jobs, devices), trials, keep):
            trials[trial.number] = trial
            if log:
                log.add(trial)
    finally:  # a campaign that was stopped still counts, as far as it got
        tally = Tally([trials[number] for number in sorted(trials)])
        print("\n".join(summary.closing(tally)))
        if csv_path:
            summary.write_csv(csv_path, tally.trials)
    if not (all(item.holds for item in comparisons) and tally.holds):
        raise typer.Exit(1)
