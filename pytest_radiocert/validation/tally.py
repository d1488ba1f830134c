"""Counts of trials, and whether a campaign holds."""

from dataclasses import dataclass
from statistics import fmean

from pytest_radiocert.validation.trial import Outcome, Trial

MOST_UNDECIDED = 0.02
"""Of the good devices on a sound bench."""


@dataclass(frozen=True)
class Tally:
    """Some trials."""

    trials: list[Trial]

    def count(self, outcome: Outcome) -> int:
        """How many ended so."""
        return sum(trial.outcome is outcome for trial in self.trials)

    @property
    def deserving(self) -> "Tally":
        """The good devices on a sound bench."""
        return Tally([trial for trial in self.trials if trial.deserves_pass])

    @property
    def undecided_share(self) -> float:
        """Of the good devices on a sound bench."""
        return self.deserving.count(Outcome.UNDECIDED) / max(len(self.deserving.trials), 1)

    @property
    def holds(self) -> bool:
        """No wrong verdict, and few good devices without their answer."""
        return not any(trial.is_wrong for trial in self.trials) and self.undecided_share < MOST_UNDECIDED

    @property
    def errors(self) -> list[float]:
        """Measured less true, where the bench was sound and gave a verdict."""
        sound = [trial for trial in self.trials if not trial.trouble and trial.outcome is not Outcome.UNDECIDED]
        return [trial.measured - trial.true_value for trial in sound if trial.measured is not None]

    @property
    def bias(self) -> float:
        """The mean error."""
        return fmean(self.errors or [0.0])
