"""The settings that only presets make. Each holds its data by value, so a job needs no file but its input."""

import math
from dataclasses import dataclass, field
from typing import Literal

from eqcli.errors import SettingsError
from eqcli.limits import MAX_GAIN_DB, MIN_CURVE_DB
from eqcli.spec.effect import Linear

MAX_IIR_ORDER = 32
MAX_DELAY_S = 60


@dataclass(frozen=True)
class Iir(Linear):
    """H(z) = (b0 + b1 / z + ...) / (a0 + a1 / z + ...)."""

    b: tuple[float, ...]
    a: tuple[float, ...]
    rate_hz: int | None = None
    """The rate that the coefficients were made for, where the preset says."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 0 < len(self.b) == len(self.a) <= MAX_IIR_ORDER + 1:
            raise SettingsError(f"the order is past the limit; use 1 to {MAX_IIR_ORDER}")
        if not 1e-30 < abs(self.a[0]) < 1e30:
            raise SettingsError(f"a0 cannot be {self.a[0]:g}; give the b coefficients, then the a")
        if not all(abs(each / self.a[0]) < 1e12 for each in self.b + self.a):
            raise SettingsError("a coefficient is too large; keep each under 1e12 times a0")
        if not _is_stable(self.a):
            raise SettingsError(
                "the filter is unstable; give the b coefficients, then the a, "
                "with the signs of H = (b0 + b1/z ...) / (a0 + a1/z ...)"
            )


def _is_stable(a: tuple[float, ...]) -> bool:
    """Schur and Cohn's step-down, in more digits than poles crowded against z = 1 can cancel."""
    from decimal import Context, Decimal, localcontext

    with localcontext(Context(prec=120)):
        rest = [Decimal(each) for each in a]
        while len(rest) > 1:
            reflection = rest[-1] / rest[0]
            if 1 - abs(reflection) < Decimal("1e-60"):
                return False
            rest = [x - reflection * y for x, y in zip(rest[:-1], rest[:0:-1], strict=True)]
    return True


@dataclass(frozen=True)
class Curve(Linear):
    """Points of (Hz, dB) joined by straight lines. The outer gains hold down to DC and up to Nyquist."""

    points: tuple[tuple[float, float], ...]
    axis: Literal["log", "linear"] = "log"
    phase: Literal["minimum", "linear"] = "minimum"
    window_taps: int | None = None
    """Smooth a linear-phase curve by cutting its filter to this length, under a Blackman window."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.points:
            raise SettingsError("the curve has no points; give at least one frequency and gain")
        for point in self.points:
            checked_point(*point)
        object.__setattr__(self, "points", tuple(sorted(self.points, key=lambda point: point[0])))


def checked_point(frequency_hz: float, gain_db: float) -> tuple[float, float]:
    if not 0 <= frequency_hz < math.inf:
        raise SettingsError(
            f"{frequency_hz:g} Hz is not a frequency; give the frequency first, then the gain"
        )
    if not MIN_CURVE_DB <= gain_db <= MAX_GAIN_DB:
        raise SettingsError(
            f"{gain_db:g} dB is past the limit; use a gain from {MIN_CURVE_DB:g} to +{MAX_GAIN_DB:g} dB"
        )
    return frequency_hz, gain_db


@dataclass(frozen=True)
class TimeDelay(Linear):
    """A delay, which is rounded to whole frames."""

    amount: float
    unit: Literal["ms", "samples"]

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 0 <= self.amount < 1e12 or (self.unit == "ms" and self.amount > MAX_DELAY_S * 1000):
            raise SettingsError(f"the delay is past the limit; use 0 to {MAX_DELAY_S} s")


@dataclass(frozen=True)
class ImpulseResponse(Linear):
    """One response for each of its own channels, which are dealt in turn to the selected ones."""

    taps: tuple[bytes, ...] = field(repr=False)
    """Little-endian doubles."""
    rate_hz: int
