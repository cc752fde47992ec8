"""Gain, phase and delay of a design."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from eqcli.arrays import Complexes, Floats
from eqcli.errors import SettingsError
from eqcli.filters import Cascade, Series

FLOOR_DB = -300.0
"""Stands for a true zero, since JSON has no infinity."""


@dataclass(frozen=True, eq=False)
class Response:
    """`frequency_hz` is shaped (points,), and the others (channels, points)."""

    frequency_hz: Floats
    gain_db: Floats
    phase_deg: Floats
    group_delay_ms: Floats


class Peak(NamedTuple):
    gain_db: float
    frequency_hz: float


def measure(channels: Sequence[Series], rate_hz: int, hz: Floats) -> Response:
    if outside := [each for each in hz if not 0 <= each <= rate_hz / 2]:
        raise SettingsError(
            f"{outside[0]:g} Hz is outside what a rate of {rate_hz} Hz can hold; use 0 to {rate_hz / 2:g} Hz"
        )
    omega = 2 * np.pi * hz / rate_hz
    measured = {}
    for series in set(channels):
        values = _response(series, omega)
        delay_frames = sum((each.group_delay(omega) for each in series), np.zeros(len(hz)))
        measured[series] = _decibels(values), np.angle(values, deg=True), 1000 * delay_frames / rate_hz
    return Response(hz, *np.stack([measured[series] for series in channels], axis=1))


def gain_db(series: Series, rate_hz: int, hz: Floats) -> Floats:
    return _decibels(_response(series, 2 * np.pi * hz / rate_hz))


def peak(channels: Sequence[Series], rate_hz: int) -> Peak:
    """The highest gain on any channel, from DC to half the rate."""
    return max(_peak(series, rate_hz) for series in set(channels))


def resonances_hz(series: Series, rate_hz: int) -> list[float]:
    """Where sections have their poles. A grid that lacks these can step over a narrow band."""
    cascades = [each for each in series if isinstance(each, Cascade)]
    return [math.atan(section.warp) * rate_hz / math.pi for each in cascades for section in each.sections]


def _peak(series: Series, rate_hz: int) -> Peak:
    hz = np.unique([0, *np.geomspace(1, rate_hz / 2, 4000), *resonances_hz(series, rate_hz)])
    for _ in range(4):  # close in on the best point
        gains = gain_db(series, rate_hz, hz)
        best = int(np.argmax(gains))
        found = Peak(float(gains[best]), float(hz[best]))
        hz = np.unique([hz[best], *np.linspace(hz[max(best - 1, 0)], hz[min(best + 1, len(hz) - 1)], 33)])
    return found


def _response(series: Series, omega: Floats) -> Complexes:
    total = np.ones(len(omega), np.complex128)
    with np.errstate(over="ignore", invalid="ignore"):
        for each in series:
            total *= each.response(omega)
    if not np.isfinite(total).all():
        raise SettingsError("the gains add up to more than a number can hold; use fewer or smaller boosts")
    return total


def _decibels(values: Complexes) -> Floats:
    levels: Floats = 20 * np.log10(np.maximum(abs(values), 10 ** (FLOOR_DB / 20)))
    return levels
