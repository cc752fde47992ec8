"""Removing the unfinished files of writers that were killed. A live writer holds a lock on its own."""

import os
import sys
import time
from collections.abc import Iterable
from contextlib import suppress

from eqcli.audio.atomic import is_partial

_SECOND_LOOK_SECONDS = 0.1


def sweep(folders: Iterable[str]) -> None:
    suspects: list[str] = []
    for folder in folders:
        with suppress(OSError), os.scandir(folder) as listing:
            suspects += [each.path for each in listing if is_partial(each.name) and _abandoned(each.path)]
    if suspects:
        time.sleep(_SECOND_LOOK_SECONDS)  # a writer makes its file a moment before it can lock it
    for path in filter(_abandoned, suspects):
        with suppress(OSError):
            os.remove(path)


def _abandoned(path: str) -> bool:
    if sys.platform == "win32":  # which refuses to remove a file that is open
        return True
    import fcntl

    try:
        with open(path, "r+b") as file:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        return False
    return True
