"""Seeded choices, which can be made again with small changes."""

import math
import random
from collections.abc import Sequence
from typing import Any

LEAST_MARGIN_DB = 0.5
"""No device lies nearer than this to a limit on a level."""
_RECORDED_SHARE = 0.15


class Dice(random.Random):
    """Seeded choices for one device. Half of all devices get a fault that must fail.

    Every choice comes from numbers between 0 and 1, which `tape` keeps. A tape that is given is used up first.
    """

    def __init__(self, seed: int, number: int, tape: Sequence[float] = ()) -> None:
        super().__init__(f"{seed}/{number}")
        self._given = tape
        self.tape: list[float] = []
        self.fails = self.random() < 0.5
        self._distance = self.random() ** 2
        self.prefers_recording = self.chance(_RECORDED_SHARE)
        self.seed_value = self.randrange(10**6)

    def random(self) -> float:
        """The next number."""
        index = len(self.tape)
        self.tape.append(self._given[index] if index < len(self._given) else round(0.999999 * super().random(), 6))
        return self.tape[-1]

    def choice(self, seq: Any) -> Any:
        """One of `seq`. A small change on the tape keeps the choice, or takes its neighbour."""
        return seq[int(self.random() * len(seq))]

    def chance(self, share: float) -> bool:
        """True for this share of all devices."""
        return self.random() < share

    def over_db(self) -> float:
        """0.5 to 6 dB over a limit, or 0.5 to 2.5 dB under it. Most lie at the near end."""
        far_db = 6.0 if self.fails else 2.5
        margin_db = round(LEAST_MARGIN_DB + self._distance * (far_db - LEAST_MARGIN_DB), 2)
        return margin_db if self.fails else -margin_db

    def share(self) -> float:
        """Of a tolerance: 10 % or more outside it, or 10 % or more inside it."""
        return 1.1 + 0.4 * self._distance if self.fails else 0.9 - 0.3 * self._distance

    def sign(self) -> int:
        """Above or below."""
        return -1 if self.chance(0.5) else 1

    def spread(self, low: float, high: float) -> float:
        """A number, evenly spread on a log scale."""
        return math.exp(self.uniform(math.log(low), math.log(high)))

    def between(self, low: float, high: float) -> float:
        """A frequency, evenly spread on a log scale."""
        return round(self.spread(low, high))


def mutated(tape: Sequence[float], rng: random.Random) -> list[float]:
    """The tape of a like device: on the same side of its limit but nearer, and with a few other choices moved."""
    side, distance, *choices = tape
    for index in rng.sample(range(len(choices)), min(rng.randint(1, 4), len(choices))):
        choices[index] = round(min(max(choices[index] + rng.gauss(0, rng.choice((0.05, 0.3))), 0.0), 0.999999), 6)
    return [side, round(distance * rng.random() / 2, 6), *choices]
