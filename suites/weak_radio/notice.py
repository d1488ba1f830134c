"""The notice's four bands, and what it does to a reading before the limit is applied."""

import math
from dataclasses import dataclass

import numpy as np

from pytest_radiocert import Bench, Finding, Floats, Limits, Mask, Timing
from pytest_radiocert.procedures import within_scan
from pytest_radiocert.radiated import LIGHT_M_PER_S, POLARIZATIONS, Aerial, Gap, Position, Reach, Site
from pytest_radiocert.units import range_text

from .method import WeakRadio

LOWEST_HZ = 9e3
HEIGHT_M = 1.5
MAST_M = (1.0, 4.0)
CORRECTED_TO_HZ = 15e6
FINEST_STEP_DEG = 1.0


@dataclass(frozen=True)
class Band:
    """One paragraph of section V. Its lower end belongs to the band below."""

    section: str
    low_hz: float
    high_hz: float
    quasi_peak_hz: float | None
    """The field strength meter's bandwidth; None where the peak is the result."""
    narrow_hz: float
    """The RBW of E1."""
    wide_hz: float | None
    """The RBW of E10."""
    search_hz: float
    """The pre-scan's RBW."""
    search_heights_m: tuple[float, ...] = (HEIGHT_M,)
    search_step_deg: float = 30.0

    @property
    def has_loop(self) -> bool:
        """Whether the antenna is a loop (IV-2)."""
        return self.high_hz <= 30e6

    def setups(self) -> list[Position]:
        """The ways in which the antenna stands: two polarisations, or a loop facing the device and edge on."""
        if self.has_loop:
            return [Position(0.0, HEIGHT_M, loop_deg=angle_deg) for angle_deg in (0.0, 90.0)]
        return [Position(0.0, HEIGHT_M, polarization) for polarization in POLARIZATIONS]


BANDS = (
    Band("V-1", LOWEST_HZ, 150e3, 200.0, 1e3, None, 1e3, search_step_deg=45.0),
    Band("V-2", 150e3, 30e6, 9e3, 10e3, 100e3, 10e3, search_step_deg=45.0),
    # The result can be E10 + 5 dB, so the search has E10's RBW. At any frequency one height is within 3 dB.
    Band("V-3", 30e6, 1e9, 120e3, 100e3, 1e6, 1e6, search_heights_m=(1.0, 1.3, 1.65)),
    Band("V-4", 1e9, math.inf, None, 1e6, None, 1e6, search_step_deg=15.0),
)


def band_of(frequency_hz: float) -> Band:
    """The band whose rule holds at a frequency."""
    return next(band for band in BANDS if frequency_hz <= band.high_hz)


def height_step_m(frequency_hz: float) -> float:
    """A quarter wavelength: the direct and the reflected ray then slip by less than a quarter turn."""
    return min(LIGHT_M_PER_S / frequency_hz / 4, 0.5)


@dataclass(frozen=True, eq=False)
class Stretch:
    """Frequencies that share a band and an antenna."""

    band: Band
    aerial: Aerial
    device: WeakRadio
    timing: Timing | None = None
    """The period that every reading has to last: the declared one, or a longer one that was seen."""

    @property
    def search_step_deg(self) -> float:
        """The table's step in the pre-scan. An aperture D wide sends no beam much narrower than λ/D."""
        if self.device.size_m is None or self.band.section != "V-4":
            return self.band.search_step_deg
        beam_deg = math.degrees(LIGHT_M_PER_S / self.aerial.high_hz / self.device.size_m)
        return min(max(beam_deg, FINEST_STEP_DEG), self.band.search_step_deg)

    @property
    def search_angles_deg(self) -> list[float]:
        """One turn in those steps."""
        return Reach(self.search_step_deg).angles

    def reach(self, frequency_hz: float) -> Reach:
        """Where the maximum is looked for. Only V-3 moves the mast."""
        heights_m = MAST_M if len(self.band.search_heights_m) > 1 else None
        return Reach(min(self.search_step_deg, 20.0), heights_m, height_step_m(frequency_hz))

    @property
    def label(self) -> str:
        """How rows and steps name it."""
        return range_text(self.aerial.low_hz, self.aerial.high_hz)

    def conversion_db(self, frequency_hz: Floats) -> Floats:
        """From the antenna's distance to the limit's, inversely with distance (V-4(3))."""
        from_m, to_m = self.aerial.distance_m, self.device.limit_distance_m
        # Coming closer within the near field, a small source's field grows with the cube.
        near_m = np.clip(LIGHT_M_PER_S / (2 * math.pi * frequency_hz), to_m, max(from_m, to_m))
        return np.asarray(20 * math.log10(from_m / to_m) + 40 * np.log10(near_m / to_m))

    def aside_db(self, device_height_m: float) -> float:
        """What `conversion_db` takes off too much, where the device is above or below an antenna that stays put."""
        rise_m = 0.0 if len(self.band.search_heights_m) > 1 else device_height_m - HEIGHT_M
        return 20 * math.log10(math.hypot(1, rise_m / self.aerial.distance_m) / math.hypot(1, rise_m / 3))

    def correction_db(self, frequency_hz: Floats) -> Floats:
        """What is taken off up to 15 MHz (V-1(3), V-2(4)). It belongs to the limit at 3 m."""
        applies = (frequency_hz <= CORRECTED_TO_HZ) & (self.device.station == "at_3m")
        return np.where(applies, 24 - 20 * np.log10(frequency_hz / 1e6), 0.0)

    def to_result_db(self, frequency_hz: Floats) -> Floats:
        """What is added to a reading."""
        return self.conversion_db(frequency_hz) - self.correction_db(frequency_hz)

    def offset_db(self, frequency_hz: float) -> float:
        """`to_result_db` at one frequency."""
        return float(self.to_result_db(np.array([frequency_hz]))[0])


def device_of(bench: Bench) -> WeakRadio:
    """The DUT file, with this suite's own keys."""
    declared = bench.dut.declared
    assert isinstance(declared, WeakRadio)
    return declared


def whole_mask(limits: Limits) -> Mask:
    """The limit against frequency."""
    return limits.line("field_strength")


def scanned_mask(bench: Bench, limits: Limits) -> tuple[Mask, list[Finding]]:
    """The limit over the range to be searched, and a row for each stretch that is left to documents."""
    return within_scan(bench, whole_mask(limits).within(LOWEST_HZ, math.inf))


def limit_line(mask: Mask, frequency_hz: Floats) -> Floats:
    """The limit at rising frequencies; at the ends of the mask, that of the nearest segment."""
    line = mask.segments[0].line(frequency_hz)
    for segment in mask.segments[1:]:
        span = segment.span
        line = np.where(
            frequency_hz >= span.low if span.has_low else frequency_hz > span.low, segment.line(frequency_hz), line
        )
    return line


def stretches(site: Site, device: WeakRadio, mask: Mask) -> tuple[list[Stretch], list[Gap]]:
    """The mask's range by band and antenna, and what the bench cannot reach of it."""
    found: list[Stretch] = []
    gaps: list[Gap] = []
    timing = Timing(device.burst.period_s, device.burst.length_s) if device.burst else None
    for band in BANDS:
        if segments := mask.within(band.low_hz, band.high_hz).segments:
            for part in site.aerials(segments[0].span.low, segments[-1].span.high):
                if isinstance(part, Aerial):
                    found.append(Stretch(band, part, device, timing))
                else:
                    gaps.append(part)
    return found, gaps
