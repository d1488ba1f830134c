"""What a PASS of a stretch rests on: a live antenna, a low floor, and steps that no beam fits between."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.ndimage import median_filter

from pytest_radiocert import Bench, Claim, Detector, Floats, Mask, Premise, Sweep, msg, proved, refuted, unproved
from pytest_radiocert.radiated import DBUV_PER_DBM, LIGHT_M_PER_S
from pytest_radiocert.units import decibels, hertz_text, range_text, seconds_text

from .notice import HEIGHT_M, Stretch, limit_line
from .prescan import FRAME_S, mean_shortfall_db, sweep_settings_of
from .readings import IMPULSIVE_EXTRA_DB, wider_rbws_hz
from .spots import Searched

ASSUMED_SIZE_M = 0.3
"""Of a device that declares no `size`."""
LOWER_THE_FLOOR = msg(
    "use a preamplifier at the antenna, an antenna with more gain or, above 1 GHz, a shorter distance"
)

_THERMAL_DBM_HZ = -174.0
_NOISE_DOUBT_DB = 2.0
_NOISE_RBW_HZ, _NOISE_POINTS, _SMOOTHED_POINTS = 100e3, 401, 5
_UNSEEN_LOSS_DB = 30.0  # a pass with more to spare than this is not marked for a loss in a path that is live
_ASIDE_DB = 0.5


def _over(stretch: Stretch, premise: Premise) -> Premise:
    return premise.over(stretch.aerial.low_hz, stretch.aerial.high_hz)


def path_premise(bench: Bench, stretch: Stretch, *, has_carrier: bool = False) -> Premise:
    """That the stretch's antenna is connected. Raises where it does not pick up the generator."""
    name, verified = stretch.aerial.name, stretch.aerial.verified
    if has_carrier:
        premise = proved(Claim.PATH, msg("{path} received the carrier", path=name))
    elif bench.site.prove(stretch.aerial):
        premise = proved(Claim.PATH, msg("{path} received the generator's signal", path=name))
    elif verified:
        premise = proved(
            Claim.PATH, msg("the bench file says that {path} was verified on {day}", path=name, day=str(verified))
        )
    else:
        premise = unproved(
            Claim.PATH,
            msg("nothing proved that {path} was connected", path=name),
            msg("add a path from the generator to `air`, or check this path and give it `verified`"),
        )
    return _over(stretch, premise)


def level_premises(bench: Bench, stretch: Stretch) -> Iterator[Premise]:
    """With the device off. An amplifier's own noise has a known level, so less of it shows a loss or a lost gain."""
    aerial = stretch.aerial
    if aerial.noise_figure_db is None:
        if aerial.verified is None:
            why = msg("{path} has no amplifier whose noise would show its loss", path=aerial.name)
            mend = msg("check its loss, and give it `verified`")
            yield _over(stretch, unproved(Claim.PATH, why, mend).hiding(_UNSEEN_LOSS_DB))
        return
    rbw_hz = min(stretch.band.search_hz, _NOISE_RBW_HZ)
    time_s = _NOISE_POINTS * 200 / rbw_hz
    sweep = Sweep(aerial.low_hz, aerial.high_hz, rbw_hz, Detector.RMS, time_s, _NOISE_POINTS, vbw_ratio=3)
    trace = bench.site.sweep(sweep, aerial)
    noise_dbm = trace.level - aerial.factor.along(trace.x) - DBUV_PER_DBM
    lowest_dbm = float(np.min(median_filter(noise_dbm, _SMOOTHED_POINTS, mode="mirror")))
    short_db = _THERMAL_DBM_HZ + aerial.noise_figure_db + decibels(trace.rbw_hz or rbw_hz) - lowest_dbm
    if short_db <= _NOISE_DOUBT_DB:
        shown = msg("the noise of the amplifier in {path} arrived at its level", path=aerial.name)
        yield _over(stretch, proved(Claim.PATH, shown))
        return
    seen = msg(
        "the noise of the amplifier in {path} reads {short:.1f} dB too low, so every level there reads low",
        path=aerial.name,
        short=short_db,
    )
    mend = msg("check the amplifier's supply, the cables, and the path's `gain`, `loss` and `noise_figure`")
    yield _over(stretch, refuted(Claim.PATH, seen, mend))


def watch_premise(stretch: Stretch) -> Premise:
    """How long the search stayed. A sweep that was read back as faster refutes this by a premise of its own."""
    if stretch.timing:
        time = seconds_text(sweep_settings_of(stretch).watch_s(math.inf))
        return proved(Claim.WATCHED, msg("each RBW was watched for {time} or more at every position", time=time))
    time = seconds_text(FRAME_S)
    return proved(Claim.WATCHED, msg("each RBW was watched for {time} or more at every third position", time=time))


def geometry_premises(stretch: Stretch, device_height_m: float) -> Iterator[Premise]:
    """Whether the antenna met the device's beams."""
    if (aside_db := stretch.aside_db(device_height_m)) > _ASIDE_DB:
        seen = msg(
            "the device is not at the antenna's height of {height:g} m, so this near it reads {error:.1f} dB low",
            height=HEIGHT_M,
            error=aside_db,
        )
        yield _over(stretch, refuted(Claim.LEVEL_SCALE, seen, msg("raise the table, or move the antenna back")))
    if stretch.band.section != "V-4":
        return
    step_deg, size_m = stretch.search_step_deg, stretch.device.size_m or ASSUMED_SIZE_M
    up_to_hz = LIGHT_M_PER_S / (size_m * math.radians(step_deg)) * (1 + 1e-9)
    if stretch.aerial.high_hz <= up_to_hz:
        shown = msg(
            "steps of {step:.3g} degrees meet every beam of a device up to {size:g} m across",
            step=step_deg,
            size=size_m,
        )
        yield _over(stretch, proved(Claim.CANDIDATES, shown))
        return
    why = msg(
        "above {frequency}, a device {size:g} m across can send a beam that fits between steps of {step:.3g} degrees",
        frequency=hertz_text(float(f"{up_to_hz:.2g}")),
        size=size_m,
        step=step_deg,
    )
    mend = msg("measure its beam by hand") if stretch.device.size_m else msg("give the device's `size`")
    yield _over(stretch, unproved(Claim.CANDIDATES, why, mend))


def floor_premise(mask: Mask, stretch: Stretch, searched: Searched) -> Premise:
    """Whether an emission that the rule puts over the limit would have stood out of the noise."""
    x, top = searched.ceilings[searched.whole]
    most = limit_line(mask, x) - stretch.to_result_db(x)
    if np.any(top > most):
        seen = msg("the receiver's noise is over the limit, so an emission could hide in it")
        return refuted(Claim.RANGE, seen, LOWER_THE_FLOOR, explains_db=float(np.max(top - most)) + 1)
    hides_hz = x[_faintest_result(stretch, searched) > most]
    if not len(hides_hz):
        return proved(Claim.RANGE, msg("an emission at the limit would have stood out of the noise"))
    where = range_text(float(f"{hides_hz[0]:.3g}"), float(f"{hides_hz[-1]:.3g}"))
    if stretch.band.has_loop:
        why = msg("in {range}, short pulses that V-2(4) reads at a wide RBW could hide in the noise", range=where)
    else:
        why = msg("in {range}, a broadband emission, to which V-3(6) adds 5 dB, could hide in the noise", range=where)
    return unproved(Claim.RANGE, why, LOWER_THE_FLOOR)


def _faintest_result(stretch: Stretch, searched: Searched) -> Floats:
    """What the broadband rule could make of an emission that none of the sweeps shows."""
    x, top = searched.ceilings[searched.whole]
    if stretch.band.wide_hz is None:
        return top
    faintest = np.full(len(x), np.inf) if stretch.band.has_loop else top + IMPULSIVE_EXTRA_DB
    widest_hz = np.array([max([stretch.band.wide_hz, *wider_rbws_hz(hz)]) for hz in x])
    for sweep, (its_x, its_top) in searched.ceilings.items():
        if stretch.band.has_loop:
            level = np.interp(x, its_x, its_top) + 20 * np.log10(widest_hz / sweep.rbw_hz)
        elif sweep.detector is Detector.RMS:
            level = top + mean_shortfall_db(stretch, sweep)
        else:
            continue
        faintest = np.where((x >= sweep.start_hz) & (x <= sweep.stop_hz), np.minimum(faintest, level), faintest)
    return faintest
