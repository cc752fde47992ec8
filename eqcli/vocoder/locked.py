"""The phase-locked vocoder behind `fast` (one band) and `fine` (several)."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from eqcli.arrays import Floats
from eqcli.vocoder import stft
from eqcli.vocoder.attacks import Attacks
from eqcli.vocoder.crossover import Crossover
from eqcli.vocoder.locking import Analysis, PhaseLock
from eqcli.vocoder.resolution import Resolution
from eqcli.vocoder.sharpening import Sharpener
from eqcli.vocoder.steadiness import WindowChooser
from eqcli.vocoder.stft import Places, Samples, Spectra
from eqcli.vocoder.stream import Synthesis, Vocoder
from eqcli.vocoder.tape import Tape
from eqcli.vocoder.timeline import Timeline
from eqcli.vocoder.windows import Layout

_ATTACK_S = 0.003
# How many times its power beside the attack a region needs, to count as the attack's: in a frame that
# plays the attack, and in one that only sees it. There, a held note that was left unturned would flutter.
_RISE_WHEN_PLAYED = 8.0
_RISE_WHEN_SEEN = 100.0


class LockedVocoder(Vocoder):
    """Each output frame is an input frame whose partials are rotated to join the frame before.

    Round an attack, time passes unchanged and the bins that it brings are not rotated, so it comes
    out once and whole, while notes that are held through it go on undisturbed.
    """

    def __init__(self, timeline: Timeline, layout: Layout, rate_hz: int, channels: int) -> None:
        self._bands = bands = [Resolution(band, layout.hop, rate_hz) for band in layout.bands]
        self._crossover = Crossover(bands, rate_hz)
        self._choosers = [WindowChooser(band) for band in bands]
        self._lock = PhaseLock(bands)
        self._sharpener = Sharpener(layout, bands, rate_hz, channels) if layout.sharpens else None
        self._last_seams: list[Spectra] = [np.zeros((channels, band.bins), np.complex64) for band in bands]

        self._attacks = Attacks(timeline, layout.bands, rate_hz)
        self._attack_frames = round(_ATTACK_S * rate_hz)
        self._margin = self._attacks.sight + self._attack_frames + bands[0].size + layout.hop
        """How far from a frame's place its analysis reads: up to a window beyond an attack in sight."""
        reach = self._attacks.reach + bands[0].size + layout.hop
        tape = Tape(channels, rate_hz, np.float32)
        super().__init__(timeline, tape, channels, layout.hop, self._crossover.spread, reach)

    def _analyse(self, targets: Places, sources: Floats) -> Synthesis:
        self._attacks.search(self._tape, sources, self._length)
        places, plays = self._attacks.bent(targets, sources)
        start = int(places.min()) - self._margin
        signals = self._crossover.split(self._tape.read(start, int(places.max()) + self._margin))

        choices = [self._choosers[i].choices(signal, start, places) for i, signal in enumerate(signals)]
        bands = [self._frames(i, signal, places - start, choices[i]) for i, signal in enumerate(signals)]
        analysis = Analysis.joined([each for _, each in bands])
        novelty = self._novelty(signals, start, places, plays, analysis.power)
        if self._sharpener:
            self._sharpener.expect(signals[-1], targets, places - start, self._attacks)
        return partial(self._synthesise, [spectra for spectra, _ in bands], choices, analysis, novelty)

    def finish(self, frames: int) -> Iterator[Samples]:
        return super().finish(frames + (self._sharpener.window if self._sharpener else 0))

    def _overlapped(self, synthesis: Synthesis, first: int, frames: int) -> Samples:
        output = super()._overlapped(synthesis, first, frames)
        return self._sharpener.process(output) if self._sharpener else output

    def _synthesise(
        self,
        frames: Sequence[Spectra],
        choices: Sequence[Places],
        analysis: Analysis,
        novelty: Samples | None,
    ) -> Samples:
        factors, discord = self._lock.factors(analysis, novelty)
        if self._sharpener:
            self._sharpener.allow(discord)
        parts = []
        for band, spectra, factor, chosen in zip(self._bands, frames, factors, choices, strict=True):
            spectra *= factor[:, None]
            parts.append(band.synthesise(spectra, chosen))
        return self._crossover.join(parts, len(analysis.power) * self._hop)

    def _frames(
        self, index: int, signal: Samples, centres: Places, choices: Places
    ) -> tuple[Spectra, Analysis]:
        band = self._bands[index]
        early, late = band.seams(signal, centres, choices)
        spectra = band.joined(early, late)
        slip = np.conjugate(early, out=early)
        slip[0] *= self._last_seams[index]
        slip[1:] *= late[:-1]
        self._last_seams[index] = late[-1].copy()
        return spectra, Analysis(stft.power(spectra), slip.sum(axis=1), np.abs(slip).sum(axis=1))

    def _novelty(
        self, signals: Sequence[Samples], start: int, places: Places, plays: NDArray[np.bool_], power: Samples
    ) -> Samples | None:
        """For frames near an attack, the power beyond what the sound beside it explains. Else zeros."""
        frames, attacks = self._attacks.seen_from(places)
        if not len(frames):
            return None
        playing, past = plays[frames, None], (places[frames] > attacks)[:, None]
        attacks, which = np.unique(attacks, return_inverse=True)
        before, after = self._power_beside(signals, attacks - start)[:, which]
        # Once the attack is over, what it left ringing is a held note like any other.
        beside = np.where(past & ~playing, np.maximum(before, after), before)
        rise = np.where(playing, _RISE_WHEN_PLAYED, _RISE_WHEN_SEEN).astype(np.float32)
        novelty = np.zeros_like(power)
        novelty[frames] = power[frames] - rise * beside
        return novelty

    def _power_beside(self, signals: Sequence[Samples], attacks: Places) -> Samples:
        """In windows that end before each attack, and that begin after it. Shaped (2, attacks, bins)."""
        powers = []
        for band, signal in zip(self._bands, signals, strict=True):
            centres = np.r_[attacks - band.window // 2, attacks + self._attack_frames + band.window // 2]
            powers.append(stft.power(2 * band.spectra(signal, centres)))  # a frame is two such windows
        return np.concatenate(powers, axis=1).reshape(2, len(attacks), -1)
