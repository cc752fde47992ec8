"""Collecting a stream into whole rows, for stages that work on many frames at a time."""

from collections.abc import Callable

import numpy as np

from eqcli.arrays import Block

CACHED_SAMPLES = 1 << 17
"""About as many as are worth working on at once: more would fall out of the cache."""

NEGLIGIBLE = 1e-100
"""Decayed values are zeroed here, well above the subnormals, which many processors compute slowly."""


def longest_row(channels: int) -> int:
    """A power of two of frames that keeps a row of all the channels near 4 MB."""
    return max(2048, (1 << 19) >> (channels - 1).bit_length())


class Rows:
    """Holds frames back until they fill a row. They are copied once, however small the blocks."""

    def __init__(self, channels: int, row_frames: int) -> None:
        self._row_frames = row_frames
        self._pieces = [np.empty((channels, 0))]
        self._frames = 0

    def add(self, block: Block) -> Block:
        """The frames of all the rows that this block completes."""
        self._pieces.append(block)
        self._frames += block.shape[1]
        if self._frames < self._row_frames:
            return block[:, :0]
        held = block if self._frames == block.shape[1] else self.rest()
        self._frames %= self._row_frames
        ready = held.shape[1] - self._frames
        self._pieces = [held[:, ready:].copy()]
        return held[:, :ready]

    def finish(self, process: Callable[[Block], Block]) -> Block:
        """The output for the frames that are held, once silence has filled their row."""
        frames = self._frames
        return process(np.zeros((len(self._pieces[0]), -frames % self._row_frames)))[:, :frames]

    def rest(self) -> Block:
        """The frames that are held."""
        return np.concatenate(self._pieces, axis=1)
