"""Where each moment of the input belongs in the output, in frames."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from eqcli.arrays import Floats
from eqcli.errors import SettingsError, Warn
from eqcli.limits import MAX_TEMPO, MIN_TEMPO
from eqcli.spec.stretch import Stretch
from eqcli.spec.timemap import Seconds, TimeMap

_ROUNDING_S = 0.0005  # how far a length typed to the millisecond can pass the true one


class Timeline:
    """Straight pieces. Piece i starts at sources[i] in the input and targets[i] in the output.

    The last piece has no end. Before the first, which starts at 0, time passes unchanged.
    """

    def __init__(
        self,
        sources: ArrayLike,
        targets: ArrayLike,
        tempos: ArrayLike,
        check_length: Callable[[int], None] = lambda _frames: None,
    ) -> None:
        self._sources, self._targets, self._tempos = (np.array(a, float) for a in (sources, targets, tempos))
        self.check_length = check_length
        """Refuses an input of the wrong length."""

    @property
    def is_identity(self) -> bool:
        return bool(np.abs(self._tempos - 1).max() < 1e-14)

    @property
    def max_growth(self) -> float:
        return float(1 / self._tempos.min())

    @property
    def max_tempo(self) -> float:
        return float(self._tempos.max())

    def slowed(self, factor: float) -> "Timeline":
        return Timeline(self._sources, self._targets * factor, self._tempos / factor)

    def target(self, source: float) -> float:
        piece = max(0, int(np.searchsorted(self._sources, source, "right")) - 1)
        return float(self._targets[piece] + (source - self._sources[piece]) / self._tempos[piece])

    def sources(self, targets: ArrayLike) -> Floats:
        targets = np.asarray(targets, float)
        piece = np.searchsorted(self._targets, targets, "right") - 1
        inside = self._sources[piece] + (targets - self._targets[piece]) * self._tempos[piece]
        return np.where(targets < 0, targets, inside)


def timeline_for(stretch: Stretch, rate_hz: int, frames: int | None, warn: Warn) -> Timeline:
    if stretch.time_map is not None:
        return _mapped(stretch.time_map, rate_hz, frames, warn)
    if stretch.duration_s is not None:
        return Timeline([0], [0], [_tempo_to_fit(float(stretch.duration_s), rate_hz, frames)])
    return Timeline([0], [0], [stretch.tempo])


def _tempo_to_fit(duration_s: float, rate_hz: int, frames: int | None) -> float:
    if frames is None:
        raise SettingsError("--duration needs an input whose length is known; use --tempo")
    if not frames:
        raise SettingsError("--duration: the input is empty, so no tempo makes it last that long")
    wanted, length_s = round(duration_s * rate_hz), frames / rate_hz
    if not wanted or not MIN_TEMPO <= frames / wanted <= MAX_TEMPO:
        raise SettingsError(
            f"--duration: {length_s:.6g} s in {duration_s:g} s is a tempo of {length_s / duration_s:.4g}, "
            f"past the limit; ask for {length_s / MAX_TEMPO:.6g} to {length_s / MIN_TEMPO:.6g} s"
        )
    return frames / wanted


def _mapped(time_map: TimeMap, rate_hz: int, frames: int | None, warn: Warn) -> Timeline:
    sources, targets = time_map.knots(rate_hz)
    last = time_map.points[-1][0]
    slack = _ROUNDING_S * rate_hz if isinstance(last, Seconds) else 0

    def check_length(frames: int) -> None:
        if sources[-1] > frames + slack:
            raise SettingsError(
                f"{time_map.where(-1)}: {last} is past the end of the input, "
                f"which has {frames} frames ({frames / rate_hz:.3f}s); end the map by then"
            )

    if frames is not None:
        check_length(frames)
    if not isinstance(last, Seconds) and last < rate_hz / 50:
        warn(f"{time_map.where(-1)}: the map ends at frame {last}; if that is seconds, type {last}s")
    return Timeline(sources[:-1], targets[:-1], np.diff(sources) / np.diff(targets), check_length)
