"""Equalizers, pitch and tempo change for audio files.

>>> import eqcli
>>> eqcli.process_file("in.wav", "out.wav", ["highpass:80", eqcli.Stretch(tempo=0.8)])

The names in `__all__` are the public API; the modules behind them are not.
"""

from typing import TYPE_CHECKING

__version__ = "0.1.0"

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

if TYPE_CHECKING:
    from eqcli.api import process_array, process_file, read_preset, read_time_map, response
    from eqcli.errors import EqcliError, EqcliWarning, FileError, SettingsError
    from eqcli.jobs.job import Result
    from eqcli.report.measure import Response
    from eqcli.spec.band import Band, Width
    from eqcli.spec.band_syntax import parse_band
    from eqcli.spec.effect import Effect, Gain
    from eqcli.spec.sliders import Sliders
    from eqcli.spec.stretch import Stretch
else:

    def __getattr__(name: str) -> object:
        """The API loads on first use, so that the command line does not pay for it."""
        if name not in __all__:
            raise AttributeError(f"module 'eqcli' has no attribute {name!r}")
        from eqcli import api

        return getattr(api, name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
