"""Other programs' presets, recognised by content.

A format is a module with `recognises(text)` and `read(text, path, ...)`, which gives the same settings
as the flags do, or those of `eqcli.spec.stored`.
"""

import re
from typing import Literal

from eqcli.errors import SettingsError, Warn
from eqcli.spec.effect import Linear
from eqcli.text import read_text

Shelves = Literal["corner", "centre"]


def _warn_in_python(message: str) -> None:
    import warnings

    warnings.warn(message, stacklevel=2)


def read_preset(path: str, shelves: Shelves = "corner", warn: Warn = _warn_in_python) -> tuple[Linear, ...]:
    """The effects in a preset file. `shelves` says what the frequency of an `LS` or `HS` line is."""
    from eqcli.spec.presets import apo, audacity, table

    if shelves not in ("corner", "centre"):
        raise SettingsError(f"shelves cannot be {shelves!r}; use corner or centre")
    text = read_text(path, "preset")
    if re.match(r"\s*(\{\\rtf|<!doctype|<html|<\?xml)", text, re.IGNORECASE):
        raise SettingsError(f"{path} is rich text, a web page or XML; save the preset as plain text")

    if audacity.recognises(text):
        effects = audacity.read(text, path, warn)
    elif apo.recognises(text) or not table.recognises(text):  # APO's reader explains a near miss best
        effects = apo.read(text, path, shelves == "corner", warn)
    else:
        effects = table.read(text, path, warn)
    if not effects:
        raise SettingsError(
            f"{path} has no filter that is on; expected lines such as "
            "'Filter: ON PK Fc 1000 Hz Gain 3 dB Q 1.4', an Audacity curve, or rows of frequency and dB"
        )
    return tuple(effects)
