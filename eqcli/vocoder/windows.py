"""Which windows each method uses. They are lengths of time, so they follow the sample rate."""

import math
from typing import NamedTuple

from eqcli.errors import SettingsError
from eqcli.spec.stretch import Stretch
from eqcli.spec.timemap import Time, in_frames

MIN_WINDOW = 16
MAX_WINDOW = 1 << 17
MAX_HOPS_PER_WINDOW = 64

_CLASSIC_WINDOW_S = 1024 / 44100
_FAST_HOP_S = 512 / 44100
_FAST_WINDOW_HOPS = 6
_FINE_HOP_S = 256 / 44100
# The analysis and synthesis windows in hops, and the crossover above. Long windows tell bass notes
# apart; short ones follow vibrato and drums.
_FINE_BANDS = ((20, 8, 400.0), (8, 6, 3000.0), (4, 3, math.inf))


class Band(NamedTuple):
    window: int
    synthesis: int
    top_hz: float = math.inf


class Layout(NamedTuple):
    hop: int
    bands: tuple[Band, ...]
    """From low to high. The last reaches half the sample rate."""


def layout(stretch: Stretch, rate_hz: int) -> Layout:
    if stretch.method == "fine":
        hop = _convenient(_FINE_HOP_S * rate_hz)
        bands = [Band(window * hop, synthesis * hop, top_hz) for window, synthesis, top_hz in _FINE_BANDS]
        last = next(index for index, band in enumerate(bands) if band.top_hz > rate_hz / 3)
        return Layout(hop, (*bands[:last], bands[last]._replace(top_hz=math.inf)))
    if stretch.method == "fast":
        usual = _FAST_WINDOW_HOPS * _convenient(_FAST_HOP_S * rate_hz)
        window, hop = _chosen(stretch, rate_hz, usual, _FAST_WINDOW_HOPS)
        return Layout(hop, (Band(window, max(2 * hop, min(3 * hop, window - hop))),))
    usual = max(MIN_WINDOW, 1 << round(math.log2(_CLASSIC_WINDOW_S * rate_hz)))
    window, hop = _chosen(stretch, rate_hz, usual, 4)
    return Layout(hop, (Band(window, window),))


def _convenient(frames: float) -> int:
    """The nearest length that transforms quickly and halves many times."""
    lengths = (odd << shift for odd in (1, 3, 5, 9, 15) for shift in range(2, 16))
    return min(lengths, key=lambda length: abs(math.log(length / frames)))


def _chosen(stretch: Stretch, rate_hz: int, usual_window: int, hops_per_window: int) -> tuple[int, int]:
    """The window and hop that the user asked for, or else the usual ones."""

    def frames(time: Time | None, usual: int) -> int:
        return usual if time is None else round(in_frames(time, rate_hz))

    window = frames(stretch.window, usual_window)
    if not MIN_WINDOW <= window <= MAX_WINDOW:
        raise SettingsError(
            f"--window: {window} frames is past the limit; use {MIN_WINDOW} to {MAX_WINDOW} frames"
        )
    hop = frames(stretch.hop, window // hops_per_window)
    shortest = -(-window // MAX_HOPS_PER_WINDOW)
    if not shortest <= hop <= window // 2:
        raise SettingsError(
            f"--hop: {hop} frames does not suit a window of {window}; use {shortest} to {window // 2} frames"
        )
    return window, hop
