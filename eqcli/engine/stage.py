"""The contract that every step of a stream keeps, and the loop that drives such steps."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Protocol, TypeGuard

from eqcli.arrays import Block


class Stage(Protocol):
    """A stateful step in a stream. Blocks are float64, shaped (channels, frames).

    A block may have any strides. Nobody writes to a block once it is handed on, since the next
    step may hold it, or read it on another thread. How the stream is cut does not change the result.
    """

    def process(self, block: Block) -> Block:
        """Take any number of frames; return those that are ready, possibly none."""

    def flush(self) -> Block:
        """Return what is still held. A stage hides its own latency."""


class Retiming(Stage, Protocol):
    """A stage that moves time. All others return as many frames as they took."""

    max_growth: float
    """The most output frames per input frame, anywhere in the stream."""

    def position(self, frame: int) -> int:
        """Where an input frame lands. The input's length gives the output's."""


def moves_time(stage: Stage) -> TypeGuard[Retiming]:
    return hasattr(stage, "position")


def position(stages: Iterable[Stage], frame: int) -> int:
    """Where an input frame lands after all the stages."""
    for stage in stages:
        if moves_time(stage):
            frame = stage.position(frame)
    return frame


def stream(stages: Sequence[Stage], blocks: Iterable[Block], block_frames: int) -> Iterator[Block]:
    """Run blocks through the stages in turn, then drain them. Blocks stay near `block_frames` long."""
    for stage in stages:
        blocks = _through(stage, blocks, block_frames)
    return (block for block in blocks if block.shape[1])


def _through(stage: Stage, blocks: Iterable[Block], block_frames: int) -> Iterator[Block]:
    growth = max(1.0, stage.max_growth) if moves_time(stage) else 1.0
    step = max(1, int(block_frames / growth))
    for block in blocks:
        for start in range(0, block.shape[1], step):
            yield stage.process(block[:, start : start + step])
    yield stage.flush()
