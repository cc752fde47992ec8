"""What can go wrong, in words meant for the user: what, where, and what to type instead."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

Warn = Callable[[str], None]
"""Takes a message about something that does not stop the work. Only the command line prints."""


class EqcliError(Exception):
    """The base of every error that eqcli raises on purpose."""


class SettingsError(EqcliError, ValueError):
    """A band, option, preset, recipe or time map is wrong."""


class FileError(EqcliError):
    """Audio could not be read or written."""


@contextmanager
def blame(where: str) -> Iterator[None]:
    """Put `where` (an option, a band, a file and line) before any settings error raised inside."""
    try:
        yield
    except SettingsError as error:
        raise SettingsError(f"{where}: {error}" if where else str(error)) from None
