"""Coefficients: what `design` makes, `engine` runs and `report` evaluates.

Every filter has `response(omega)` and `group_delay(omega)`, with omega in radians per sample
and the delay in samples.
"""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from eqcli.arrays import Complexes, Floats
from eqcli.filters.cascade import Cascade, Section
from eqcli.filters.fir import Delay, Fir
from eqcli.filters.parallel import Parallel

Filter: TypeAlias = Cascade | Parallel | Fir | Delay

Series: TypeAlias = tuple[Filter, ...]
"""What one channel runs, in order."""

__all__ = ["Cascade", "Delay", "Filter", "Fir", "Parallel", "Section", "Series", "channel_groups", "decibels"]


def channel_groups(channels: Sequence[Series]) -> dict[Series, list[int]]:
    """Each distinct series, with the channels (from 0) that run it."""
    groups: dict[Series, list[int]] = {}
    for index, series in enumerate(channels):
        groups.setdefault(series, []).append(index)
    return groups


def decibels(response: Complexes) -> Floats:
    """A true zero reads as -300 dB, since JSON has no infinity."""
    gains_db: Floats = 20 * np.log10(np.maximum(abs(response), 1e-15))
    return gains_db
