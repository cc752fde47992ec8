"""Effects to running stages, once the stream's rate and channels are known."""

from collections.abc import Sequence
from functools import lru_cache

from eqcli.channels import Speakers
from eqcli.design.equalizer import design
from eqcli.engine import equalizer
from eqcli.engine.rows import CACHED_SAMPLES
from eqcli.engine.stage import Stage, position
from eqcli.errors import Warn, blame
from eqcli.filters import Series
from eqcli.spec.effect import Effect, Linear

# glibc hands freed blocks back to the system, to be faulted in again for the next, until it has seen
# a larger one freed (mallopt(3), M_MMAP_THRESHOLD). This one is never touched, so it costs nothing.
bytes(30 << 20)


def default_block_frames(channels: int) -> int:
    """A power of two that keeps a block near 1 MB: long enough to hide Python, short enough for the cache."""
    return CACHED_SAMPLES >> (channels - 1).bit_length()


def build(
    effects: Sequence[Effect], rate_hz: int, layout: Speakers, frames: int | None, warn: Warn
) -> list[Stage]:
    """Fresh stages for one stream, whose length is `frames` if that is known."""
    stages: list[Stage] = []
    linear: list[Linear] = []  # neighbours are designed together, so that they can merge
    for effect in effects:
        if isinstance(effect, Linear):
            linear.append(effect)
        else:
            stages += _equalize(tuple(linear), rate_hz, layout, warn)
            linear.clear()
            frames_here = None if frames is None else position(stages, frames)
            stages += _stretch(effect, rate_hz, len(layout), frames_here, warn)
    return stages + _equalize(tuple(linear), rate_hz, layout, warn)


def _equalize(effects: tuple[Linear, ...], rate_hz: int, layout: Speakers, warn: Warn) -> list[Stage]:
    channels, warnings = _designed(effects, tuple(effect.origin for effect in effects), rate_hz, layout)
    for message in warnings:
        warn(message)
    return equalizer.build(channels, warn)


@lru_cache(maxsize=16)
def _designed(
    effects: tuple[Linear, ...], _origins: tuple[str, ...], rate_hz: int, layout: Speakers
) -> tuple[tuple[Series, ...], list[str]]:
    """A batch designs once per rate. Origins are in the key because the warnings name them."""
    warnings: list[str] = []
    return design(effects, rate_hz, layout, warnings.append), warnings


def _stretch(effect: Effect, rate_hz: int, channels: int, frames: int | None, warn: Warn) -> list[Stage]:
    from eqcli import vocoder
    from eqcli.spec.stretch import Stretch

    if not isinstance(effect, Stretch):
        raise TypeError(f"{effect!r} is not an effect that eqcli knows")
    with blame(effect.origin):
        return vocoder.build(effect, rate_hz, channels, frames, warn)
