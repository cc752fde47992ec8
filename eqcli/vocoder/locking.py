"""Phase locking: how far to rotate each bin so that a frame joins the one before.

The bins round a peak turn together (Laroche and Dolson, "Improved phase vocoder time-scale
modification of audio", 1999), and all channels turn alike, which keeps the stereo image.
Arrays are shaped (frames, bins), with every band's bins side by side, from the lowest band up.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from eqcli.vocoder.resolution import Resolution
from eqcli.vocoder.stft import Places, Samples, Spectra

_FAINT = 1e-30  # gives silence a direction, so that its rotation stays as it was


class Regions:
    """A batch's spectra, cut at their valleys. Regions are numbered through the whole batch."""

    def __init__(self, power: Samples, edges: Places) -> None:
        rising = np.empty(power.shape, bool)
        np.greater(power[:, 1:], power[:, :-1], out=rising[:, 1:])
        rises_next = np.roll(rising, -1)
        rising[:, edges[:-1]], rises_next[:, edges[1:] - 1] = True, False
        valleys = rises_next > rising
        valleys[:, edges[:-1]] = True

        self.starts = np.flatnonzero(valleys)
        """Where each region begins, in the flattened batch."""
        self.frames, self.peaks = np.divmod(np.flatnonzero(rising > rises_next), power.shape[1])
        widths = np.diff(self.starts, append=power.size)
        self.of_bin = np.repeat(np.arange(len(widths)), widths).reshape(power.shape)


class PhaseLock:
    def __init__(self, bands: Sequence[Resolution]) -> None:
        self._bands = bands
        self.edges = np.cumsum([0, *(band.bins for band in bands)])
        """Where each band's bins begin, and where the last one's end."""
        self._rotation: Spectra = np.ones(self.edges[-1], np.complex64)

    def rotations(self, power: Samples, slip: Spectra, novelty: Samples | None) -> Spectra:
        """Unit factors for a batch's bins.

        `slip` is the previous frame times the conjugate of this one, at the seam between them. Summed
        over a region, its angle is the turn that makes them agree best. Where `novelty` sums to
        more than zero, the region is a new sound, and passes as it is.
        """
        regions = Regions(power, self.edges)
        leaders = self._leaders(regions)
        turns = np.ones(len(leaders) + 1, np.complex64)
        if novelty is not None:
            is_new = np.add.reduceat(novelty.ravel(), regions.starts) > 0
            leaders[is_new[leaders]] = len(leaders)
        followed = leaders[regions.of_bin]
        first_bins = regions.starts - regions.frames * power.shape[1]
        bounds = [*regions.of_bin[:, 0].tolist(), len(leaders)]

        slip += _FAINT
        rotation = self._rotation
        for row, lead, (first, last) in zip(slip, followed, pairwise(bounds), strict=True):
            row *= rotation
            np.sign(np.add.reduceat(row, first_bins[first:last]), out=turns[first:last])
            rotation = turns.take(lead, out=row, mode="clip")
        self._rotation = rotation.copy()
        return slip

    def _leaders(self, regions: Regions) -> Places:
        """The region whose turn each one takes: its own, unless the partial belongs to the next band.

        A partial in a crossover sounds in two bands, and would cancel if they turned it differently.
        """
        leaders = np.arange(len(regions.peaks))
        for index, (low, high) in enumerate(pairwise(self._bands)):
            low_start, high_start, high_end = self.edges[index : index + 3]
            crossover, scale = low_start + low.top_hz / low.bin_hz, high.bin_hz / low.bin_hz
            shared_end = min(high_end, high_start + (low.bins - 1) / scale)

            upper = np.flatnonzero((regions.peaks >= high_start) & (regions.peaks < shared_end))
            bins = low_start + np.rint((regions.peaks[upper] - high_start) * scale).astype(int)
            twins = regions.of_bin[regions.frames[upper], bins]
            leaders[upper] = np.where(regions.peaks[twins] < crossover, leaders[twins], upper)

            lower = np.flatnonzero((regions.peaks >= crossover) & (regions.peaks < high_start))
            bins = high_start + np.rint((regions.peaks[lower] - low_start) / scale).astype(int)
            leaders[lower] = leaders[regions.of_bin[regions.frames[lower], bins]]
        return leaders
