"""How far to rotate each bin, so that a frame joins its neighbours.

All channels turn alike, which keeps the stereo image. Arrays are shaped as in `regions`.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from eqcli.vocoder.regions import Regions
from eqcli.vocoder.resolution import Resolution
from eqcli.vocoder.stft import FAINT, Places, Samples, Spectra

_MAKE_UP = 0.2  # the gain added where frames do not agree at all; chosen so that noise keeps its level


class Analysis(NamedTuple):
    power: Samples

    slip: Spectra
    """The previous frame times the conjugate of this one, at the seam between them, summed over channels.
    Summed over a region too, its angle is the turn that makes the two frames agree best there."""

    best_slip: Samples
    """Its size if all channels agreed."""

    @staticmethod
    def joined(bands: "Sequence[Analysis]") -> "Analysis":
        if len(bands) == 1:
            return bands[0]
        return Analysis._make(np.concatenate(parts, axis=1) for parts in zip(*bands, strict=True))


class PhaseLock:
    def __init__(self, bands: Sequence[Resolution]) -> None:
        self._bands = bands
        self._last: Spectra = np.ones(sum(band.bins for band in bands), np.complex64)

    def factors(self, analysis: Analysis, novelty: Samples | None) -> tuple[list[Spectra], Samples]:
        """What to multiply each band's bins by, and each bin's discord.

        Discord is how far a region still disagrees with the frame before, from 0 to 1.
        A region whose `novelty` sums to more than zero is a new sound, and passes as it is.
        """
        regions = Regions(analysis.power, self._bands)
        leaders = regions.leaders()
        if novelty is not None:
            frames = np.flatnonzero(novelty.any(axis=1))
            is_new = regions.totals(novelty[frames], frames) > 0
            leaders[is_new[leaders]] = regions.count  # one past the last, where there is always a 1
        followed = leaders.take(regions.of_bin)

        rotations, agreed = _turned(self._last, analysis.slip, regions, followed)
        if len(self._bands) > 1:
            _reconsider(rotations, analysis.slip, regions, followed)
        self._last, factors = rotations[-1].copy(), rotations[1:]
        # Not the lowest band: bass notes lie too few bins apart to give any up to a gentler step.
        upper = np.s_[:, regions.edges[1] :]
        factors[upper] = _softened(factors[upper], analysis.power[upper])

        # Frames that do not quite agree, as in noise, lose level where they overlap.
        agreement = np.abs(agreed) / (regions.totals(analysis.best_slip) + FAINT)
        discord = np.append(1 - agreement, np.float32(0)).take(followed)
        factors *= 1 + _MAKE_UP * discord
        return np.split(factors, regions.edges[1:-1], axis=1), discord


def _turned(last: Spectra, slip: Spectra, regions: Regions, followed: Places) -> tuple[Spectra, Spectra]:
    """The one serial step: each frame joins the one before, as that was turned.

    Returns `last` with each frame's rotations after it, and each region's slip.
    """
    rotations = np.empty((len(slip) + 1, len(last)), np.complex64)
    rotations[0] = last
    sums, turns = np.full(regions.count, FAINT, np.complex64), np.ones(regions.count + 1, np.complex64)
    for frame, (first, stop) in enumerate(pairwise([*regions.of_bin[:, 0].tolist(), regions.count])):
        np.add.at(sums, regions.of_bin[frame], slip[frame] * rotations[frame])
        np.sign(sums[first:stop], out=turns[first:stop])
        turns.take(followed[frame], out=rotations[frame + 1], mode="clip")
    return rotations, sums


def _reconsider(rotations: Spectra, slip: Spectra, regions: Regions, followed: Places) -> None:
    """Turn every other frame to suit the frame after it as well as the one before; then the rest."""
    for first in (0, 1):
        frames = np.s_[first::2]
        pull = slip[frames] * rotations[first:-1:2]
        from_next = slip[first + 1 :: 2].conj() * rotations[first + 2 :: 2]
        pull[: len(from_next)] += from_next
        turns = np.append(_unit(regions.totals(pull, frames)), np.complex64(1))
        rotations[first + 1 :: 2] = turns.take(followed[frames])


def _softened(rotations: Spectra, power: Samples) -> Spectra:
    """Each bin leans towards its neighbours, by their strength. A sharp step between regions would ring."""
    weighted = rotations * np.sqrt(power)
    leaning = weighted + weighted
    leaning[:, 1:] += weighted[:, :-1]
    leaning[:, :-1] += weighted[:, 1:]
    return _unit(leaning)


def _unit(values: Spectra) -> Spectra:
    """In place. Quicker than numpy's `sign` on large arrays."""
    values += FAINT
    values *= 1 / np.maximum(np.abs(values), FAINT)
    return values
