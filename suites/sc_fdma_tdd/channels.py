"""Where the adjacent channels and the interferer lie, for one carrier or several."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise, product

from pytest_radiocert import Carrier, Interval, msg
from pytest_radiocert.procedures import Window
from pytest_radiocert.units import hertz_text

INTERFERER_WIDTH_HZ = 5e6
FROM_EDGE_HZ = (2.5e6, 7.5e6, 12.5e6)
"""The interferer's centre from the channel edge. This gives every offset in notes 10 and 11 of chapters 6 and 7."""

_GAP_WINDOW_HZ = 4.5e6


def outer_window(carrier: Carrier, channels: int) -> Window:
    """The first or second adjacent channel: above the carrier for +1 and +2, below it for -1 and -2 (8.4, note 7)."""
    offset_hz = channels * carrier.spacing_hz
    return Window(
        hertz_text(offset_hz, signed=True), carrier.frequency_hz + offset_hz, 0.9 * carrier.spacing_hz, (carrier,)
    )


def gap_windows(lower: Carrier, upper: Carrier) -> list[Window]:
    """The windows between two carriers (8.4.7), each against one carrier's power or both (8.6.8, 8.6.9)."""
    gap_hz = upper.low_hz - lower.high_hz
    windows: dict[float, Window] = {}
    for offset_hz, is_measured, own_from_hz in ((2.5e6, gap_hz >= 5e6, 15e6), (7.5e6, gap_hz > 10e6, 20e6)):
        for carrier, edge_hz, step_hz in ((lower, lower.high_hz, offset_hz), (upper, upper.low_hz, -offset_hz)):
            references = (carrier,) if gap_hz >= own_from_hz else (lower, upper)
            label = msg("gap, {edge} {offset}", edge=hertz_text(edge_hz), offset=hertz_text(step_hz, signed=True))
            if is_measured:
                windows.setdefault(edge_hz + step_hz, Window(label, edge_hz + step_hz, _GAP_WINDOW_HZ, references))
    return [windows[center_hz] for center_hz in sorted(windows)]


def all_windows(carriers: Sequence[Carrier]) -> list[Window]:
    """Each carrier's adjacent channels that lie outside all the carriers, and the windows of every gap (8.4.6)."""
    outer = [outer_window(carriers[-1], n) for n in (1, 2)] + [outer_window(carriers[0], n) for n in (-1, -2)]
    block = Interval(carriers[0].low_hz, carriers[-1].high_hz)
    for carrier, channels in product(carriers, (1, 2, -1, -2)):
        window = outer_window(carrier, channels)
        if window not in outer and not window.span.overlap(block):
            label = msg("{offset} from {carrier}", offset=window.label, carrier=hertz_text(carrier.frequency_hz))
            outer.append(replace(window, label=label))
    return outer + [window for pair in pairwise(carriers) for window in gap_windows(*pair)]


def interferer_span(center_hz: float) -> Interval:
    """The interferer's channel."""
    return Interval(center_hz - INTERFERER_WIDTH_HZ / 2, center_hz + INTERFERER_WIDTH_HZ / 2)


def interferer_positions(carriers: Sequence[Carrier]) -> list[float]:
    """Outside the outermost carriers and inside each gap, but never on a carrier (7.4.4, 7.4.5)."""
    positions = [carriers[0].low_hz - offset_hz for offset_hz in FROM_EDGE_HZ]
    positions += [carriers[-1].high_hz + offset_hz for offset_hz in FROM_EDGE_HZ]
    for lower, upper in pairwise(carriers):
        inside = [hz for offset_hz in FROM_EDGE_HZ for hz in (lower.high_hz + offset_hz, upper.low_hz - offset_hz)]
        positions += [hz for hz in inside if min(hz - lower.high_hz, upper.low_hz - hz) >= INTERFERER_WIDTH_HZ / 2]
    return sorted(set(positions))
