"""Pitch and tempo: stretch time by pitch / tempo with a phase vocoder, then resample by the pitch ratio."""

from eqcli.engine.stage import Stage
from eqcli.errors import Warn
from eqcli.spec.stretch import Stretch
from eqcli.vocoder import windows
from eqcli.vocoder.classic import ClassicVocoder
from eqcli.vocoder.formants import FormantKeeper
from eqcli.vocoder.locked import LockedVocoder
from eqcli.vocoder.retimer import Retimer
from eqcli.vocoder.stream import Vocoder
from eqcli.vocoder.timeline import Timeline, timeline_for


def build(stretch: Stretch, rate_hz: int, channels: int, frames: int | None, warn: Warn) -> list[Stage]:
    """Fresh stages for one stream, whose length is `frames` if that is known. Neutral settings give none."""
    timeline, pitch = timeline_for(stretch, rate_hz, frames, warn), stretch.frequency_ratio
    vocoder = _vocoder(stretch, timeline.slowed(pitch), rate_hz, channels)
    if vocoder is None and pitch == 1 and stretch.time_map is None:
        return []
    stages: list[Stage] = [Retimer(timeline, vocoder, pitch, channels)]
    if stretch.formants and pitch != 1:
        stages.insert(0, FormantKeeper(pitch, rate_hz, channels))
    return stages


def _vocoder(stretch: Stretch, timeline: Timeline, rate_hz: int, channels: int) -> Vocoder | None:
    """None where resampling alone does the job, as on a tape run fast."""
    layout = windows.layout(stretch, rate_hz, timeline.max_tempo)
    if timeline.is_identity:
        return None
    if stretch.method == "classic":
        return ClassicVocoder(timeline, layout.bands[0].window, layout.hop, rate_hz, channels)
    return LockedVocoder(timeline, layout, rate_hz, channels)
