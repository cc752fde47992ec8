"""Sliders to a filter. Each method is a module with `design(sliders, target)`."""

from importlib import import_module

from eqcli.arrays import Floats
from eqcli.design.fir import judged_range_hz
from eqcli.design.graphic.target import Target
from eqcli.errors import Warn
from eqcli.filters import Cascade, Filter
from eqcli.spec.sliders import Sliders
from eqcli.spec.units import format_hz


def design(sliders: Sliders, rate_hz: float, warn: Warn) -> Filter:
    target = Target(sliders, rate_hz)
    _warn_of_lost_sliders(sliders, target, warn)
    if not target.gains_db.any():
        return Cascade()
    method = import_module(f"{__name__}.{sliders.method.replace('-', '_')}")
    made: Filter = method.design(sliders, target)
    if promise_db := promised_db(sliders):
        error_db, hz = target.worst_error(made, target.grid_hz(*target.range_hz))
        if error_db > promise_db:
            warn(
                f"the {sliders.method} method misses these sliders by {error_db:.3g} dB near "
                f"{format_hz(hz, 3)}, more than its usual {promise_db:g} dB; {_advice(sliders)}"
            )
    return made


def promised_db(sliders: Sliders) -> float | None:
    """The error that a method keeps to for sliders within 12 dB. Those made of bands follow no curve."""
    match sliders.method:
        case "parallel":
            return 0.1
        case "parallel-classic":
            return 3.5 if sliders.unweighted else 1.0
        case "fir":
            return 0.1 if sliders.phase == "linear" else 0.02
    return None


def target_db(sliders: Sliders, rate_hz: float, hz: Floats) -> Floats:
    return Target(sliders, rate_hz)(hz)


def worst_error(sliders: Sliders, rate_hz: float, made: Filter) -> tuple[float, float]:
    """The largest distance in dB from the target over the judged range, and the frequency where it is."""
    target = Target(sliders, rate_hz)
    return target.worst_error(made, target.grid_hz(*judged_range_hz(rate_hz)))


def _warn_of_lost_sliders(sliders: Sliders, target: Target, warn: Warn) -> None:
    """Sliders at 0 dB go without a word: moving one slider must not warn of the rest of its layout."""
    beyond = list(zip(sliders.frequencies_hz, sliders.gains_db, strict=True))[len(target.centres_hz) :]
    lost = [format_hz(hz) for hz, gain_db in beyond if gain_db]
    half_rate = f"not below half the sample rate of {target.rate_hz:g} Hz"
    if len(lost) == 1:
        warn(f"the {lost[0]} slider is {half_rate}, so it is left out")
    elif lost:
        warn(f"the sliders from {lost[0]} to {lost[-1]} are {half_rate}, so they are left out")


def _advice(sliders: Sliders) -> str:
    other = {"parallel": "fir"}.get(sliders.method, "parallel")
    return f"try --method {other}, or smaller steps between neighbours"
