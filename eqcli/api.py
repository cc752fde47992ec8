"""The Python API: the same settings and the same engine as the command line."""

import os
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Literal, cast, get_args

import numpy as np
from numpy.typing import ArrayLike

from eqcli.arrays import Floats
from eqcli.audio.options import Bits, Container, Output
from eqcli.channels import Speakers, speakers
from eqcli.design.equalizer import design
from eqcli.engine.stage import stream
from eqcli.errors import EqcliError, EqcliWarning, FileError, SettingsError, Warn
from eqcli.jobs import pipeline
from eqcli.jobs.file import run_file
from eqcli.jobs.job import Job, Result
from eqcli.limits import MAX_CHANNELS, MAX_RATE_HZ, MIN_RATE_HZ
from eqcli.report.measure import Response, measure
from eqcli.spec import presets, timemap
from eqcli.spec.band import Band, Width, check_band_count
from eqcli.spec.band_syntax import parse_band
from eqcli.spec.effect import Effect, Gain, Linear
from eqcli.spec.sliders import Sliders
from eqcli.spec.stretch import Stretch
from eqcli.spec.units import checked_gain_db

__all__ = [
    "Band",
    "Effect",
    "EqcliError",
    "EqcliWarning",
    "FileError",
    "Gain",
    "Response",
    "Result",
    "SettingsError",
    "Sliders",
    "Stretch",
    "Width",
    "parse_band",
    "process_array",
    "process_file",
    "read_preset",
    "read_time_map",
    "response",
]

Effects = Effect | str | Iterable[Effect | str]
"""One effect or several, in order. Text is a band, as `peq -b` takes it."""


def process_file(
    input_path: str | os.PathLike[str],
    output_path: str | os.PathLike[str],
    effects: Effects,
    *,
    container: Container | None = None,
    bits: Bits | Literal[8, 16, 24, 32] | None = None,
    normalize_dbfs: float | None = None,
    dither: bool = False,
    force: bool = False,
    strict: bool = False,
) -> Result:
    """Stream one file through the effects. The keywords are the command line's output options."""
    depth = None if bits is None else cast(Bits, str(bits))
    for name, given, kind in ("container", container, Container), ("bits", depth, Bits):
        if given not in (None, *get_args(kind)):
            raise SettingsError(f"{name} cannot be {given!r}; use one of {', '.join(get_args(kind))}")
    if normalize_dbfs is not None:
        checked_gain_db(normalize_dbfs)
    job = Job(_listed(effects), output=Output(container, depth, normalize_dbfs, dither, force), strict=strict)
    with _warning_the_caller() as warn:
        result = run_file(job, os.fspath(input_path), os.fspath(output_path))
        for message in result.warnings:
            warn(message)
    if result.error:
        raise result.error
    return result


def process_array(samples: ArrayLike, rate_hz: int, effects: Effects, *, channel_axis: int = 0) -> Floats:
    """Floating-point audio through the effects, to a new float64 array with the same axes.

    `samples` is shaped (frames,) or (channels, frames). For (frames, channels), as soundfile
    reads them, pass `channel_axis=1`. Nothing is clipped.
    """
    given = np.asarray(samples)
    if given.dtype.kind != "f" or given.ndim not in (1, 2) or channel_axis not in (0, 1, -1):
        raise SettingsError(
            "samples must be floating-point (full scale 1) in one or two axes, and channel_axis 0 or 1"
        )
    if not np.isfinite(given).all():
        raise SettingsError(
            f"the sample at {np.argwhere(~np.isfinite(given))[0].tolist()} is NaN or infinite"
        )
    audio = (given[None] if given.ndim == 1 else given.T if channel_axis else given).astype(
        np.float64, copy=False
    )
    if len(audio) > MAX_CHANNELS and not channel_axis:
        raise SettingsError(
            f"{len(audio)} channels are past the limit; for frames first, pass channel_axis=1"
        )

    layout = _layout(rate_hz, len(audio))
    with _warning_the_caller() as warn:
        stages = pipeline.build(_listed(effects), int(rate_hz), layout, audio.shape[1], warn)
        blocks = stream(stages, [audio], pipeline.default_block_frames(len(audio)))
        output = np.concatenate([audio[:, :0], *blocks], axis=1)
    return output[0] if given.ndim == 1 else output.T if channel_axis else output


def response(
    effects: Effects, frequencies_hz: ArrayLike, rate_hz: int = 48000, channels: int = 2
) -> Response:
    """Gain, phase and group delay of each channel, from the coefficients that would run."""
    chain = _listed(effects)
    linear = [effect for effect in chain if isinstance(effect, Linear)]
    if len(linear) < len(chain):
        raise SettingsError("a change of pitch or tempo has no frequency response; leave the Stretch out")
    with _warning_the_caller() as warn:
        filters = design(linear, int(rate_hz), _layout(rate_hz, channels), warn)
    return measure(filters, int(rate_hz), np.array(frequencies_hz, dtype=np.float64).ravel())


def read_preset(
    path: str | os.PathLike[str], *, shelves: Literal["corner", "centre"] = "corner"
) -> list[Effect]:
    """The effects of any file that `-p` takes."""
    with _warning_the_caller() as warn:
        return list(presets.read_preset(os.fspath(path), warn, shelves))


def read_time_map(path: str | os.PathLike[str]) -> timemap.TimeMap:
    """A `--time-map` file, for `Stretch(time_map=...)`."""
    return timemap.read_time_map(os.fspath(path))


def _listed(effects: Effects) -> tuple[Effect, ...]:
    given = [effects] if isinstance(effects, str | Effect) else effects
    chain = tuple(parse_band(each) if isinstance(each, str) else each for each in given)
    for each in chain:
        if isinstance(each, list | tuple):
            raise TypeError("effects are one flat list; unpack with *, as in [*read_preset(path), band]")
        if not isinstance(each, Effect):
            raise TypeError(f"an effect is a Band, Gain, Sliders, Stretch or a band's text, not {each!r}")
    check_band_count(chain)
    return chain


def _layout(rate_hz: int, channels: int) -> Speakers:
    if not (MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ and rate_hz == int(rate_hz)):
        raise SettingsError(f"the rate must be a whole {MIN_RATE_HZ} to {MAX_RATE_HZ} Hz, not {rate_hz}")
    if not 1 <= channels <= MAX_CHANNELS:
        raise SettingsError(f"there must be 1 to {MAX_CHANNELS} channels, not {channels}")
    return speakers(channels)


@contextmanager
def _warning_the_caller() -> Iterator[Warn]:
    """Warnings wait for the work to end, so that each points at the caller's own line."""
    messages: list[str] = []
    yield messages.append
    for message in messages:
        warnings.warn(message, EqcliWarning, stacklevel=4)
