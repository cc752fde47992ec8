"""Takes a batch down to each band's rate, and joins the bands' outputs again."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from eqcli.vocoder import stft
from eqcli.vocoder.resolution import CROSSOVER_WIDTH, Resolution
from eqcli.vocoder.stft import Samples

_RING_CYCLES = 16  # of the lowest crossover. By then its filters have died away.


class Crossover:
    """Linear-phase filters that sum to 1. They act last, so each band analyses the sound as it was."""

    def __init__(self, bands: Sequence[Resolution], rate_hz: int) -> None:
        self._bands = bands
        self._rate_hz = rate_hz
        self.step = bands[0].step
        ring = int(_RING_CYCLES * rate_hz / bands[0].top_hz) // self.step * self.step
        self.spread = max(band.spread for band in bands) + ring
        """How far before its first frame's centre a joined batch starts."""

    def split(self, signal: Samples) -> list[Samples]:
        """The length must be a multiple of `step`. The cut rings, but only in bins that no band uses."""
        if self.step == 1:
            return [signal] * len(self._bands)
        spectrum = stft.transform(signal)
        sizes = [signal.shape[1] // band.step for band in self._bands]
        return [signal if size == signal.shape[1] else stft.restore(spectrum, size) * size for size in sizes]

    def join(self, parts: Sequence[Samples], frames: int) -> Samples:
        """`frames` is the distance from the first frame's centre to a hop past the last one's."""
        if len(parts) == 1:
            return parts[0]
        size = stft.fast_size(frames + 2 * self.spread, 2 * self.step)
        total = np.zeros((len(parts[0]), size // 2 + 1), np.complex64)
        gains = _gains(size, self._rate_hz, tuple(band.top_hz for band in self._bands[:-1]))
        for band, part, gain in zip(self._bands, parts, gains, strict=True):
            padded = np.zeros((len(part), size // band.step), np.float32)
            start = (self.spread - band.spread) // band.step
            padded[:, start : start + part.shape[1]] = part
            spectrum = stft.transform(padded)
            spectrum *= gain[: spectrum.shape[1]]
            total[:, : spectrum.shape[1]] += spectrum
        return stft.restore(total, size)


@lru_cache(maxsize=4)
def _gains(size: int, rate_hz: int, crossovers_hz: tuple[float, ...]) -> Samples:
    """Each band's gain at each bin, times `size` for the way back."""
    hz = np.fft.rfftfreq(size, 1 / rate_hz)
    across = [np.clip((hz / centre - 1) / CROSSOVER_WIDTH, -1, 1) for centre in crossovers_hz]
    below = [0 * hz, *(0.5 - 0.5 * np.sin(np.pi / 2 * each) for each in across), 0 * hz + 1]
    return (size * np.diff(below, axis=0)).astype(np.float32)
