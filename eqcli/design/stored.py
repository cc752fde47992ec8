"""The settings that only presets make, to filters."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from eqcli.arrays import Floats
from eqcli.design import fir
from eqcli.design.parametric import linear
from eqcli.errors import SettingsError, Warn
from eqcli.filters import Cascade, Delay, Filter, Fir, Section
from eqcli.spec.effect import Linear
from eqcli.spec.stored import MAX_DELAY_S, Curve, Iir, ImpulseResponse, TimeDelay
from eqcli.spec.units import format_hz

_PROMISED_DB = 0.1
_LOG_AXIS_START_HZ = 1.0  # where a point at 0 Hz is drawn
_LOWEST_JUDGED_HZ = 5.0


def design(effect: Linear, rate_hz: float, warn: Warn) -> Sequence[Filter]:
    """One filter, or several to be dealt in turn to the effect's channels."""
    if isinstance(effect, Curve):
        return [_curve(effect, rate_hz, warn)]
    if isinstance(effect, Iir):
        return [_iir(effect, rate_hz)]
    if isinstance(effect, TimeDelay):
        return [_delay(effect, rate_hz)]
    if isinstance(effect, ImpulseResponse):
        if effect.rate_hz != rate_hz:
            raise SettingsError(
                f"the impulse response is for {effect.rate_hz} Hz and the audio is at {rate_hz:g} Hz; "
                "use one made for that rate"
            )
        return [Fir(np.frombuffer(taps, "<f8").astype(np.float64)) for taps in effect.taps]
    raise TypeError(f"{effect!r} is not an effect that eqcli knows")


def target_db(curve: Curve, hz: Floats) -> Floats:
    """The curve as it is drawn."""
    return _drawn(curve)(hz)


def _drawn(curve: Curve) -> Callable[[Floats], Floats]:
    def along_axis(hz: Floats) -> Floats:
        return np.log(np.maximum(hz, _LOG_AXIS_START_HZ)) if curve.axis == "log" else hz

    frequencies_hz, gains_db = np.array(curve.points, dtype=np.float64).T
    places = along_axis(frequencies_hz)
    return lambda hz: np.interp(along_axis(hz), places, gains_db)


def _curve(curve: Curve, rate_hz: float, warn: Warn) -> Filter:
    frequencies_hz, gains_db = np.array(curve.points, dtype=np.float64).T
    if not np.ptp(gains_db):
        return Cascade(gain=linear(gains_db[0]))
    low_hz, high_hz = fir.judged_range_hz(rate_hz)
    low_hz = np.clip(frequencies_hz[0], _LOWEST_JUDGED_HZ, low_hz)
    high_hz = np.clip(frequencies_hz[-1], high_hz, 0.49 * rate_hz)
    made, error_db, worst_hz = fir.design(
        _drawn(curve),
        rate_hz,
        _tolerance_db(curve, gains_db),
        linear_phase=curve.phase == "linear",
        corners_hz=frequencies_hz,
        range_hz=(low_hz, high_hz),
    )
    if curve.window_taps and curve.phase == "linear":
        return _windowed(made, curve.window_taps)
    if error_db > _PROMISED_DB:
        warn(
            f"the curve is too steep near {format_hz(worst_hz, 3)}, where the filter misses it "
            f"by {error_db:.2g} dB; move the points there further apart"
        )
    return made


def _tolerance_db(curve: Curve, gains_db: Floats) -> float:
    """A closer fit takes a longer, slower filter, which is wasted on gains that were rounded anyway."""
    if curve.phase == "linear":
        return 0.05
    return 0.02 if np.allclose(gains_db, gains_db.round(2), rtol=0, atol=1e-9) else 0.004


def _windowed(symmetric: Fir, length: int) -> Fir:
    half = length // 2
    taps = np.pad(symmetric.taps, half)[symmetric.latency_frames :][: 2 * half + 1]
    return Fir(taps * np.blackman(len(taps)), half)


def _iir(iir: Iir, rate_hz: float) -> Cascade:
    if iir.rate_hz not in (None, rate_hz):
        # Leaving the section out, or running it at the wrong frequency, would both spoil the whole.
        raise SettingsError(
            f"these coefficients are for {iir.rate_hz} Hz and the audio is at {rate_hz:g} Hz; "
            f"export the preset again with --rate {rate_hz:g}"
        )
    if len(iir.a) == 2:
        (b0, b1), (a0, a1) = iir.b, iir.a
        return Cascade(
            (Section.first_order((a0 + a1) / (a0 - a1), (b0 - b1) / (a0 - a1), (b0 + b1) / (a0 + a1)),)
        )
    if len(iir.a) == 3:
        return Cascade((Section.from_biquad(iir.b, iir.a),))

    from eqcli.design.factoring import from_polynomials

    try:
        made = from_polynomials(iir.b, iir.a)
        if all(section.damping > 0 and all(map(math.isfinite, section)) for section in made.sections):
            return made
    except (ValueError, ArithmeticError):  # rounding has moved a pole across the unit circle
        pass
    raise SettingsError("the filter is too near instability to run; split it into sections of order 2")


def _delay(delay: TimeDelay, rate_hz: float) -> Filter:
    frames = math.floor(0.5 + (delay.amount * rate_hz / 1000 if delay.unit == "ms" else delay.amount))
    if frames > MAX_DELAY_S * rate_hz:
        raise SettingsError(f"the delay is past the limit; use 0 to {MAX_DELAY_S} s")
    return Delay(frames) if frames else Cascade()
