"""一 3 試験場の条件(正規化サイトアッテネーション)"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from pytest_radiocert import (
    Bench,
    BenchError,
    Carriers,
    Check,
    Claim,
    Detector,
    Evidence,
    Finding,
    Limit,
    Limits,
    NotMeasuredError,
    Premise,
    Sweep,
    Trace,
    Verdict,
    clause,
    joined,
    msg,
    proved,
    refuted,
)
from pytest_radiocert.method import Dut, load_correction
from pytest_radiocert.procedures import burst_mean
from pytest_radiocert.radiated import (
    DBUV_PER_DBM,
    LIGHT_M_PER_S,
    POLARIZATIONS,
    Aerial,
    Climb,
    Polarization,
    Position,
    Reach,
    Stand,
    normalised_site_attenuation_db,
)
from pytest_radiocert.units import hertz_text

from .notice import MAST_M, height_step_m

QUANTITY = "site_attenuation"
FREQUENCIES_HZ = [
    1e6 * mhz
    for mhz in (*range(30, 50, 5), *range(50, 100, 10), *range(100, 200, 20), 200, 250, *range(300, 1001, 100))
]

_LEVEL_DBM = -50.0  # it also goes straight into a preamplifier
_RBW_HZ = 1e3
_CLEAR_DB = 16.0  # of the reading over the ambient, which then moves it by 1.5 dB at the very most
_DIRECT_DOUBT_DB, _DIRECT_BROKEN_DB = 3.0, 10.0
_DIPOLE_HEIGHTS_M = {"horizontal": 2.0, "vertical": 2.75}
_POLARIZATION_TEXT = {"horizontal": msg("horizontal"), "vertical": msg("vertical")}
_TIP_CLEARANCE_M = 0.25
_ANY_DB = 1000.0
_THEORY = msg("theory is computed by two rays, and was not checked against the notice's own table")


def _waiver(device: Dut) -> str | None:
    low_hz, high_hz = device.scan_hz or (0.0, 1e9)
    is_outside = high_hz <= FREQUENCIES_HZ[0] or low_hz >= FREQUENCIES_HZ[-1]
    return (
        msg("I-3 concerns only sites that measure from 30 MHz to 1 GHz, and `scan` lies outside")
        if is_outside
        else None
    )


@clause(
    "I-3",
    msg("Normalised site attenuation"),
    ja="正規化サイトアッテネーション",
    carriers=Carriers.NONE,
    waiver=_waiver,
    documents=[msg("I-1: state that the site is flat, with nothing that reflects inside an ellipse of 6 m by 5.2 m.")],
)
def test_site_attenuation(bench: Bench, limits: Limits, check: Check) -> None:
    site = bench.site
    pairs: dict[tuple[str, str], list[tuple[float, Aerial]]] = {}
    lacking: dict[float, str] = {}
    for frequency_hz in FREQUENCIES_HZ:
        try:
            aerial = _aerial(bench, frequency_hz)
            pairs.setdefault((site.sender_name(frequency_hz), aerial.name), []).append((frequency_hz, aerial))
        except NotMeasuredError as reason:
            lacking[frequency_hz] = str(reason)
    if lacking:
        label = joined(map(hertz_text, lacking), ", ")
        check.all([Finding(QUANTITY, label=label, verdict=Verdict.NOT_MEASURED, note=next(iter(lacking.values())))])

    found: dict[Polarization, list[Finding]] = {polarization: [] for polarization in POLARIZATIONS}
    try:
        for points in pairs.values():
            site.switch_device_off()
            bench.step(msg("I-3 Read the generator through the joined cables"))
            direct = {frequency_hz: _direct(bench, frequency_hz, aerial) for frequency_hz, aerial in points}
            for polarization in POLARIZATIONS:
                bench.step(
                    msg(
                        "I-3 Read it through the antennas, {polarization}, at the best height",
                        polarization=_POLARIZATION_TEXT[polarization],
                    )
                )
                found[polarization] += (
                    _measure(bench, *point, polarization, direct[point[0]], limits[QUANTITY]) for point in points
                )
    finally:
        for findings in found.values():
            check.all(_with_curve(findings))


def _aerial(bench: Bench, frequency_hz: float) -> Aerial:
    """The antenna that measures just above the frequency, or at 1 GHz just below it."""
    ends = (frequency_hz, frequency_hz + 1) if frequency_hz < FREQUENCIES_HZ[-1] else (frequency_hz - 1, frequency_hz)
    part = bench.site.aerials(*ends)[0]
    if not isinstance(part, Aerial):
        raise NotMeasuredError(msg("the bench cannot receive {frequency}", frequency=hertz_text(frequency_hz)))
    return part


def _level(bench: Bench, frequency_hz: float, aerial: Aerial) -> float:
    """At the receiving antenna's connector, in dBm."""
    sweep = Sweep(frequency_hz, frequency_hz, _RBW_HZ, Detector.RMS, 0.02, 101, vbw_ratio=3)
    return burst_mean(bench.site.sweep(sweep, aerial), None) - aerial.factor.at(frequency_hz) - DBUV_PER_DBM


def _direct(bench: Bench, frequency_hz: float, aerial: Aerial) -> float:
    bench.site.send(frequency_hz, _LEVEL_DBM, None, aerial.name)
    level_dbm = _level(bench, frequency_hz, aerial)
    if abs(level_dbm - _LEVEL_DBM) > _DIRECT_BROKEN_DB:
        raise BenchError(
            msg(
                "through the joined cables {frequency} reads {error:+.0f} dB against what the paths' losses say; "
                "check the connection",
                frequency=hertz_text(frequency_hz),
                error=level_dbm - _LEVEL_DBM,
            )
        )
    return level_dbm


def _path_premise(aerial: Aerial, direct_dbm: float) -> Premise:
    """An error of the cables drops out of site attenuation, but the field strength is read through them too."""
    if abs(error_db := direct_dbm - _LEVEL_DBM) <= _DIRECT_DOUBT_DB:
        return proved(Claim.PATH, msg("through the joined cables, {path} read the generator's level", path=aerial.name))
    seen = msg(
        "through the joined cables, {path} reads {error:+.0f} dB against what the paths' losses say",
        path=aerial.name,
        error=error_db,
    )
    return refuted(Claim.PATH, seen, msg("check both cables, and the `loss` and `gain` of their paths"))


def _clearance_premise(clearance_db: float) -> Premise:
    if clearance_db >= _CLEAR_DB:
        return proved(
            Claim.RANGE, msg("the generator was {clearance:g} dB or more over the ambient", clearance=_CLEAR_DB)
        )
    seen = msg("the generator is not {clearance:g} dB over the ambient", clearance=_CLEAR_DB)
    return refuted(Claim.RANGE, seen, msg("check the antennas' cables"), explains_db=_ANY_DB)


def _measure(
    bench: Bench, frequency_hz: float, aerial: Aerial, polarization: Polarization, direct_dbm: float, limit: Limit
) -> Finding:
    site, is_vertical = bench.site, polarization == "vertical"
    own = site.config.vertical if is_vertical else site.config.horizontal
    stand = Stand(
        own.transmit_height_m or (_DIPOLE_HEIGHTS_M[polarization] if site.config.tuned_dipoles else 1.0), polarization
    )
    tip_m = LIGHT_M_PER_S / frequency_hz / 4 + _TIP_CLEARANCE_M if site.config.tuned_dipoles and is_vertical else 0.0
    heights_m = (round(max(MAST_M[0], tip_m), 2), MAST_M[1])

    sender = site.send(frequency_hz, _LEVEL_DBM, stand, aerial.name)
    reach = Reach(360.0, heights_m, height_step_m(frequency_hz))
    climb = Climb(site, partial(_level, bench, frequency_hz, aerial), reach, Position(0.0, heights_m[0], polarization))
    climb.lift()
    site.stop_sending()
    clearance_db = climb.level - _level(bench, frequency_hz, aerial)

    coupling_db = load_correction(own.coupling, "gain").at(frequency_hz)
    measured_db = direct_dbm - climb.level - sender.factor_db - aerial.factor.at(frequency_hz) - coupling_db
    theory_db = normalised_site_attenuation_db(
        frequency_hz,
        vertical=is_vertical,
        transmit_height_m=stand.height_m,
        heights_m=heights_m,
        distance_m=aerial.distance_m,
    )
    return Finding(
        QUANTITY,
        measured_db - theory_db,
        limit,
        at_hz=frequency_hz,
        label=_POLARIZATION_TEXT[polarization],
        note=_THEORY,
        premises=(_path_premise(aerial, direct_dbm), _clearance_premise(clearance_db)),
        details={
            "measured_db": round(measured_db, 2),
            "theory_db": round(theory_db, 2),
            "coupling_db": round(coupling_db, 2),
            "polarization": _POLARIZATION_TEXT[polarization],
            "height_m": climb.best.height_m,
            "transmit_height_m": stand.height_m,
        },
    )


def _with_curve(findings: list[Finding]) -> Iterator[Finding]:
    """Each finding with the plot of all of them: the measured values inside the band around theory."""
    if not findings or (limit := findings[0].limit) is None:
        return
    points = sorted((f.at_hz or 0.0, f.details["measured_db"], f.details["theory_db"]) for f in findings)
    x, measured_db, theory_db = np.array(points, dtype=float).T
    curve = Evidence(
        Trace(x, measured_db, "dB", settings={"polarization": findings[0].label}),
        high=lambda at_hz: np.interp(at_hz, x, theory_db) + limit.maximum,
        low=lambda at_hz: np.interp(at_hz, x, theory_db) + (limit.low or -limit.maximum),
        kind="curve",
    )
    yield from (replace(finding, evidence=(curve,)) for finding in findings)
