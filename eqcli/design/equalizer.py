"""A run of linear effects to the filters of each channel."""

from collections.abc import Iterable, Sequence
from itertools import cycle

from eqcli.channels import Speakers, channel_index
from eqcli.design import parametric
from eqcli.errors import SettingsError, Warn, blame
from eqcli.filters import Cascade, Filter, Series
from eqcli.spec.band import Band
from eqcli.spec.effect import Gain, Linear


def design(effects: Iterable[Linear], rate_hz: int, layout: Speakers, warn: Warn) -> tuple[Series, ...]:
    """What each channel runs. Neighbouring cascades merge, and neutral effects drop out."""
    channels: list[list[Filter]] = [[] for _ in layout]
    for effect in effects:
        with blame(effect.origin):
            warn_here = _naming(effect.origin, warn)
            selected = _selected_channels(effect, layout, warn_here)
            for index, made in zip(selected, cycle(_filters(effect, rate_hz, warn_here))):
                _append(channels[index], made)
    return tuple(map(tuple, channels))


def _selected_channels(effect: Linear, layout: Speakers, warn: Warn) -> list[int]:
    """The channels that an effect acts on, from 0."""
    if not effect.channels:
        return list(range(len(layout)))
    found = {name: channel_index(name, layout) for name in effect.channels}
    if missing := [name for name, index in found.items() if index is None]:
        has = " ".join(layout) if len(layout) <= 18 else f"1 to {len(layout)}"
        problem = f"the audio has no channel {' or '.join(missing)}, only {has}"
        if not effect.lenient:
            raise SettingsError(f"{problem}; name one of those, or a number up to {len(layout)}")
        warn(f"{problem}, so that part is left out")
    return list(dict.fromkeys(index for index in found.values() if index is not None))


def _filters(effect: Linear, rate_hz: int, warn: Warn) -> Sequence[Filter]:
    """One filter for all the effect's channels, or several to be dealt out among them in turn."""
    if isinstance(effect, Gain):
        return [Cascade(gain=parametric.linear(effect.gain_db))]
    if isinstance(effect, Band):
        return [parametric.design(effect, rate_hz, warn)]

    # The rest load only for jobs that use them.
    from eqcli.spec.sliders import Sliders

    if isinstance(effect, Sliders):
        from eqcli.design import graphic

        return [graphic.design(effect, rate_hz, warn)]
    from eqcli.design import stored

    return stored.design(effect, rate_hz, warn)


def _append(series: list[Filter], made: Filter) -> None:
    if series and isinstance(made, Cascade) and isinstance(last := series[-1], Cascade):
        made = last.then(made)
        series.pop()
    if made != Cascade():
        series.append(made)


def _naming(origin: str, warn: Warn) -> Warn:
    return lambda message: warn(f"{origin}: {message}" if origin else message)
