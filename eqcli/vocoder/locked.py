"""The phase-locked vocoder behind `fast` (one band) and `fine` (several)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from eqcli.arrays import Floats
from eqcli.vocoder import stft
from eqcli.vocoder.attacks import AttackFinder
from eqcli.vocoder.crossover import Crossover
from eqcli.vocoder.locking import PhaseLock
from eqcli.vocoder.resolution import Resolution
from eqcli.vocoder.stft import Places, Samples, Spectra
from eqcli.vocoder.stream import Vocoder
from eqcli.vocoder.tape import Tape
from eqcli.vocoder.timeline import Timeline
from eqcli.vocoder.windows import Layout

_ATTACK_S = 0.003
_JUMP = 4.0
_NEAR_JUMP = 30.0
_RIGID = 1.0
_NEAR = 1.0


class _Attack(NamedTuple):
    source: int
    target: int


class LockedVocoder(Vocoder):
    """Each output frame is an input frame whose partials are rotated to join the frame before.

    Round an attack, time passes unchanged and the bins that it brings are not rotated, so it comes
    out once and whole, while notes that are held through it go on undisturbed.
    """

    def __init__(self, timeline: Timeline, layout: Layout, rate_hz: int, channels: int) -> None:
        self._bands = [Resolution(band, layout.hop, rate_hz) for band in layout.bands]
        self._crossover = Crossover(self._bands, rate_hz)
        self._lock = PhaseLock(self._bands)
        self._finder = AttackFinder(rate_hz)
        self._attacks: list[_Attack] = []
        self._attack_frames = round(_ATTACK_S * rate_hz)
        self._rigid = int(self._bands[-1].spread * _RIGID)
        """Frames nearer than this to an attack hold it in their output."""
        self._near = int(_NEAR * max(self._rigid, self._bands[min(1, len(self._bands) - 1)].window // 2))
        """Frames nearer than this have it in their analysis."""
        self._last_seams: list[Spectra] = [
            np.zeros((channels, band.bins), np.complex64) for band in self._bands
        ]
        self._margin = self._near + self._attack_frames + 5 * self._bands[0].window // 4 + layout.hop
        reach = self._margin + self._rigid + self._finder.reach
        tape = Tape(channels, rate_hz, np.float32)
        super().__init__(timeline, tape, channels, layout.hop, self._crossover.spread, reach)

    def _render(self, targets: Places, sources: Floats) -> Samples:
        self._find_attacks(sources)
        places = self._bend(targets, sources)
        start, length = int(places.min()) - self._margin, int(np.ptp(places)) + 2 * self._margin
        signal = self._tape.read(start, start + length)
        if self._crossover.step > 1:
            signal = np.pad(signal, ((0, 0), (0, stft.fast_size(length, 2 * self._crossover.step) - length)))
        signals = self._crossover.split(signal)

        spectra, slips = zip(
            *(self._analyse(index, each, places - start) for index, each in enumerate(signals))
        )
        power = np.concatenate([stft.power(each) for each in spectra], axis=1)
        novelty = self._novelty(signals, start, places, power)
        rotations = self._lock.rotations(power, np.concatenate(slips, axis=1), novelty)

        parts = []
        for band, each, rotation in zip(
            self._bands, spectra, np.split(rotations, self._lock.edges[1:-1], axis=1)
        ):
            each *= rotation[:, None]
            parts.append(band.synthesise(each))
        return self._crossover.join(parts, len(targets) * self._hop)

    def _analyse(self, index: int, signal: Samples, centres: Places) -> tuple[Spectra, Spectra]:
        band = self._bands[index]
        early, late = band.seams(signal, centres)
        spectra = band.joined(early, late)
        slip = np.conjugate(early, out=early)
        slip[0] *= self._last_seams[index]
        slip[1:] *= late[:-1]
        self._last_seams[index] = late[-1].copy()
        return spectra, slip.sum(axis=1)

    def _find_attacks(self, sources: Floats) -> None:
        reach = self._near + self._rigid
        start, stop = int(sources[0]) - reach, int(sources[-1]) + reach
        attacks = [attack for attack in self._attacks if attack.source > start - 2 * self._rigid]
        for source in self._finder.find(self._tape, start, stop):
            attack = _Attack(source, round(self._timeline.target(max(0, source))))
            apart = not attacks or min(np.subtract(attack, attacks[-1])) >= 2 * self._rigid
            if apart and (self._length is None or source < self._length):
                attacks.append(attack)
        self._attacks = attacks

    def _bend(self, targets: Places, sources: Floats) -> Places:
        places = np.rint(sources).astype(np.int64)
        for attack in self._attacks:
            offsets = targets - attack.target
            close = np.abs(places - attack.source) < self._rigid
            places[close] = attack.source + np.sign(offsets[close]) * self._rigid
        for attack in self._attacks:
            offsets = targets - attack.target
            close = np.abs(offsets) < self._rigid
            places[close] = attack.source + offsets[close]
        return places

    def _novelty(
        self, signals: Sequence[Samples], start: int, places: Places, power: Samples
    ) -> Samples | None:
        sources = np.array([attack.source for attack in self._attacks], np.int64)
        distances = places[:, None] - sources
        sources = sources[(np.abs(distances) < self._near).any(axis=0)]
        if not len(sources):
            return None
        distances = places[:, None] - sources
        nearest = np.abs(distances).argmin(axis=1)
        distance = places - sources[nearest]

        def beside(side: int, gap: int) -> Samples:
            return 4 * np.concatenate(
                [
                    stft.power(band.spectra(signal, sources - start + gap + side * band.window // 2))
                    for band, signal in zip(self._bands, signals)
                ],
                axis=1,
            )

        before = beside(-1, 0)
        both = np.maximum(before, beside(1, self._attack_frames))
        novelty = np.zeros_like(power)
        for rows, usual, jump in (
            (np.abs(distance) < self._rigid, before, _JUMP),
            ((distance <= -self._rigid) & (distance > -self._near), before, _NEAR_JUMP),
            ((distance >= self._rigid) & (distance < self._near), both, _NEAR_JUMP),
        ):
            novelty[rows] = power[rows] - jump * usual[nearest[rows]]
        return novelty
