"""One parametric band to its sections."""

import math

from eqcli.design import butterworth, matched
from eqcli.errors import SettingsError, Warn
from eqcli.filters import Cascade, Section
from eqcli.spec.band import SHELVES, Band
from eqcli.spec.units import format_hz

# Past these, a section's poles are too near the unit circle for doubles to tell them from it.
_MIN_DAMPING, _MAX_DAMPING = 1e-6, 1e6
_MIN_OMEGA = 1e-8


def linear(gain_db: float) -> float:
    return math.pow(10, gain_db / 20)


def design(band: Band, rate_hz: float, warn: Warn) -> Cascade:
    omega = 2 * math.pi * band.frequency_hz / rate_hz
    if omega > math.pi - _MIN_OMEGA:
        problem = f"{format_hz(band.frequency_hz)} is not below half the sample rate of {rate_hz:g} Hz"
        if not band.lenient:
            raise SettingsError(f"{problem}; use a frequency under {format_hz(rate_hz / 2)}")
        warn(f"{problem}, so the band is left out")
        return Cascade()
    if omega < _MIN_OMEGA:
        raise SettingsError(f"{band.frequency_hz:g} Hz is too low to filter; use 0.01 Hz or more")
    if band.kind in ("bell", *SHELVES) and band.gain_db == band.reference_db:
        return Cascade(gain=linear(band.gain_db))

    damping = _band_damping(band, rate_hz)
    if band.kind == "bell":
        return Cascade(tuple(_bell(band, omega, damping, warn)))
    return Cascade(tuple(_cookbook(band, math.tan(omega / 2), damping)))


def _band_damping(band: Band, rate_hz: float) -> float:
    """The band's width as 1 / Q. A matched bell is measured on its analog prototype, with no warping."""
    value, unit = band.actual_width
    omega = 2 * math.pi * band.frequency_hz / rate_hz
    if unit == "q":
        damping = 1 / value
    elif unit == "oct":
        octaves = value if band.matched else value * omega / math.sin(omega)
        damping = 2 * math.sinh(min(math.log(2) / 2 * octaves, 100))
    elif unit == "slope":
        damping = _slope_damping(value, band.gain_db)
    elif band.matched or band.kind in (*SHELVES, "lowpass", "highpass"):
        damping = value / band.frequency_hz  # these have no two edges to hold apart
    elif value < rate_hz / 2:
        damping = 2 * math.tan(math.pi * value / rate_hz) / math.sin(omega)
    else:
        raise SettingsError(f"the width must be under half the sample rate: less than {rate_hz / 2:g}hz")
    if not _MIN_DAMPING <= damping <= _MAX_DAMPING:
        fault = "narrow" if damping < _MIN_DAMPING else "wide"
        raise SettingsError(f"the band is too {fault} to make at {rate_hz:g} Hz; use a width nearer 1q")
    return damping


def _slope_damping(slope: float, gain_db: float) -> float:
    spread = linear(gain_db / 2) + linear(-gain_db / 2)
    square = spread * (1 / slope - 1) + 2
    if square <= 0:
        steepest = spread / (spread - 2) if spread > 2 else slope
        raise SettingsError(f"the slope is too steep for {gain_db:g} dB; keep it under {steepest:.3g}s")
    return math.sqrt(square)


def _cookbook(band: Band, warp: float, damping: float) -> list[Section]:
    own_damping = damping if band.order == 2 else None
    match band.kind:
        case "lowshelf":
            return butterworth.low_shelf(warp, linear(band.gain_db), band.order, own_damping)
        case "highshelf":
            return butterworth.high_shelf(warp, linear(band.gain_db), band.order, own_damping)
        case "lowpass":
            return butterworth.lowpass(warp, band.order, own_damping)
        case "highpass":
            return butterworth.highpass(warp, band.order, own_damping)
        case "bandpass":
            return [Section(warp, damping, 0, damping, 0)]
        case "notch":
            return [Section(warp, damping, 1, 0, 1)]
    return [Section(warp, damping, 1, -damping, 1)]


def _bell(band: Band, omega: float, damping: float, warn: Warn) -> list[Section]:
    """Orfanidis's five-parameter bell. Reiss's and the cookbook's differ from it only in the edge level."""
    gain = linear(band.gain_db - band.reference_db)
    damping *= _edge_ratio(band, gain, warn) ** (1 / band.order)
    if band.matched:
        sections = [matched.bell(omega, damping, gain)]
    else:
        sections = butterworth.bell(math.tan(omega / 2), damping, gain, band.order)
    return [sections[0].scaled(linear(band.reference_db)), *sections[1:]]


def _edge_ratio(band: Band, gain: float, warn: Warn) -> float:
    """(GB^2 - G0^2) / (G^2 - GB^2), with `gain` being G / G0."""
    if isinstance(band.edge_db, str):
        return 1 / gain if band.edge_db == "mid" else 1.0
    edge = linear(band.edge_db - band.reference_db)
    ratio = (edge**2 - 1) / (gain**2 - edge**2) if edge != gain else math.inf
    advice = f"put it between the two, such as gb={(band.gain_db + band.reference_db) / 2:g}"
    if not 1e-12 < abs(ratio) < 1e12:
        raise SettingsError(f"the level GB is too close to the gain G or the reference G0; {advice}")
    if ratio < 0:  # Published settings do this, and work through the absolute value.
        warn(
            f"the bell runs from {band.reference_db:g} to {band.gain_db:g} dB and never reaches "
            f"GB = {band.edge_db:g} dB, so its width is not the one given; {advice}"
        )
    return abs(ratio)
