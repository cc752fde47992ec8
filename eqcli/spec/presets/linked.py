"""The files that a preset names: other presets, and impulse responses."""

import os
import re
from contextlib import closing

from eqcli.errors import FileError, SettingsError, Warn
from eqcli.spec.presets.reading import Budget
from eqcli.spec.stored import ImpulseResponse
from eqcli.text import quote


def locate(name: str, preset_path: str) -> str:
    """The regular file that a preset means, though it was written on Windows or has a comment after it."""
    if not name:
        raise SettingsError("the file's name is missing; add it after the colon")
    folder = os.path.dirname(preset_path) or os.curdir
    bare = re.split(r"\s#", name, maxsplit=1)[0].strip().strip('"').replace("\\", "/")
    path = os.path.join(folder, name)
    if not os.path.exists(path):
        path = _in_any_case(os.path.join(folder, bare))
    if not os.path.exists(path):
        raise SettingsError(f"there is no file {quote(name, 120)}; a path counts from the preset's folder")
    if not os.path.isfile(path):  # a pipe or a device could keep us waiting for ever
        raise SettingsError(f"{quote(name, 120)} is not a regular file; name a file on disk")
    return path.removeprefix(os.curdir + os.sep)


def _in_any_case(path: str) -> str:
    missing: list[str] = []
    found = path
    while not os.path.exists(found) and len(missing) < 64:
        found, name = os.path.split(found)
        missing.append(name.lower())
    try:
        for name in reversed(missing):
            (entry,) = (each for each in os.listdir(found) if each.lower() == name)
            found = os.path.join(found, entry)
    except (OSError, ValueError):  # none matches, or several do
        return path
    return found


def read_impulse_response(path: str, budget: Budget, warn: Warn) -> ImpulseResponse:
    import numpy as np

    from eqcli.audio.reading import open_source

    blocks = []
    try:
        with closing(
            open_source(os.path.join(os.curdir, path) if path == "-" else path, None, warn)
        ) as source:
            for block in source.blocks(1 << 13):
                budget.spend("impulse response samples", block.size)
                blocks.append(block)
    except FileError as error:
        raise SettingsError(str(error)) from None
    if not blocks:
        raise SettingsError(f"{path} holds no samples; name an impulse response")
    taps = np.concatenate(blocks, axis=1)
    if not np.all(abs(taps) < 1e12):
        raise SettingsError(f"{path} holds samples that are huge or not numbers; export it again")
    return ImpulseResponse(tuple(row.astype("<f8").tobytes() for row in taps), source.info.rate_hz)
