"""Max hold until the trace stops changing."""

import numpy as np

from pytest_radiocert.dsp.trace import Detector, Trace
from pytest_radiocert.instruments.sweep import Sweep
from pytest_radiocert.station.bench import Analyzer
from pytest_radiocert.units import decibels

_SETTLED_DB = 0.2
_MOST_SWEEPS = 30


def hold_until_stable(analyzer: Analyzer, sweep: Sweep, least_sweeps: int = 2) -> Trace:
    """Sweep until one more adds under 0.2 dB to the trace's total. The trace's `sweeps` says how many it took."""
    held, count = analyzer.sweep(sweep), 1
    while analyzer.repeats and sweep.detector is Detector.PEAK and count < _MOST_SWEEPS:
        before_mw = float(np.sum(held.power))
        held, count = held.with_level(np.maximum(held.level, analyzer.sweep(sweep).level)), count + 1
        if count >= least_sweeps and decibels(float(np.sum(held.power)) / before_mw) < _SETTLED_DB:
            break
    return held.with_level(held.level, sweeps=count, trace_mode="max_hold") if count > 1 else held
