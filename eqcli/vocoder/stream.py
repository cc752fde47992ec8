"""What every vocoder shares: it turns a stream into batches of frames, and batches back into a stream."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

from eqcli.arrays import Floats
from eqcli.vocoder.stft import Places, Samples
from eqcli.vocoder.tape import Tape
from eqcli.vocoder.timeline import Timeline

_BATCH_SAMPLES = 1 << 16  # of output, in all channels: enough to hide Python, and still in the cache
_MAX_BATCH_FRAMES = 256


class Vocoder(ABC):
    """Output frames are a hop apart, and each is made from the input near its place on the timeline.

    Batches depend on the timeline alone, never on how the input arrives, so neither does the output.
    """

    def __init__(self, timeline: Timeline, tape: Tape, channels: int, hop: int, spread: int, reach: int):
        """A frame writes up to `spread` each side of its target, and reads `reach` each side of its source."""
        self._timeline = timeline
        self._tape = tape
        self._hop = hop
        self._spread = spread
        self._reach = reach
        self._batch_frames = min(max(4, _BATCH_SAMPLES // (hop * channels)), _MAX_BATCH_FRAMES)
        self._overlap: Samples = np.empty((channels, 0), np.float32)
        self._length: int | None = None
        self._plan(-(spread // hop) * hop)

    @abstractmethod
    def _render(self, targets: Places, sources: Floats) -> Samples:
        """The sum of a batch's frames, as a new array that starts at `targets[0] - spread`."""

    def feed(self, block: Samples) -> Iterator[Samples]:
        self._tape.append(block)
        while self._sources[-1] + self._reach < self._tape.end:
            yield self._advance()

    def finish(self, frames: int) -> Iterator[Samples]:
        """The rest of an output that is at least this long."""
        self._length = self._tape.end
        self._run_on()
        end, last = self._timeline.target(self._length), frames + self._spread
        while self._targets[0] < last:
            count = np.searchsorted(self._targets, last)
            self._targets = self._targets[:count]
            # Past the end, as before the start, time passes unchanged.
            beyond = self._length + (self._targets - end)
            self._sources = np.where(self._targets > end, beyond, self._sources[:count])
            yield self._advance()

    def _run_on(self) -> None:
        self._tape.run_on(self._reach + self._spread)

    def _plan(self, first: int) -> None:
        targets = first + self._hop * np.arange(self._batch_frames)
        sources = self._timeline.sources(targets)
        # At a high tempo, a full batch would need minutes of input at once.
        count = np.searchsorted(sources, sources[0] + 4 * self._hop * self._batch_frames)
        self._targets, self._sources = targets[:count], sources[:count]

    def _advance(self) -> Samples:
        first, done = int(self._targets[0]), len(self._targets) * self._hop
        total = self._render(self._targets, self._sources)
        total[:, : self._overlap.shape[1]] += self._overlap
        self._overlap = total[:, done : done + 2 * self._spread]
        self._tape.forget(int(self._sources[-1]) - self._reach)
        self._plan(first + done)
        return total[:, max(0, self._spread - first) : done]
