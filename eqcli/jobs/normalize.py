"""Scaling a stream so that its peak lands on a level, in two passes and bounded memory."""

from collections.abc import Iterable, Iterator
from typing import IO

import numpy as np

from eqcli.arrays import Block
from eqcli.audio.quantize import interleaved, peak_of
from eqcli.audio.scratch import scratch_errors


def normalized(
    blocks: Iterable[Block], level_dbfs: float, ceiling: float, block_frames: int, scratch: IO[bytes]
) -> Iterator[Block]:
    """Nothing comes out until all has gone in. It waits in `scratch` unrounded, so effects run only once.

    `ceiling` is the highest peak that the output holds: integers stop one step short of 0 dBFS.
    """
    peak, channels, frames = 0.0, 0, 0
    for block in blocks:
        peak, channels, frames = max(peak, peak_of(block)), len(block), frames + block.shape[1]
        with scratch_errors():
            scratch.write(interleaved(block, np.float64).data)
    level = 10 ** (level_dbfs / 20)
    if level_dbfs <= 0:
        level = min(level, ceiling)

    with scratch_errors():
        scratch.seek(0)
        for start in range(0, frames, block_frames):
            data = scratch.read(8 * channels * min(block_frames, frames - start))
            # Dividing first puts the peak at exactly 1, and cannot overflow however faint it was.
            samples = np.frombuffer(data).reshape(-1, channels) / (peak or 1)
            samples *= level
            yield samples.T
