"""What can go wrong, in words meant for the user: what, where, and what to type instead."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

Warn = Callable[[str], None]
"""Takes a message about something that does not stop the work. Only the command line prints."""


def ignore(_message: str) -> None:
    """A `Warn` for work whose warnings have been given already, or are not wanted."""


class EqcliError(Exception):
    """The base of every error that eqcli raises on purpose."""


class SettingsError(EqcliError, ValueError):
    """A band, option, preset, recipe or time map is wrong."""


class FileError(EqcliError):
    """Audio could not be read or written."""


class EqcliWarning(UserWarning):
    """How the Python API passes on what the command line prints as a warning."""


@contextmanager
def blame(where: str) -> Iterator[None]:
    """Put `where` (an option, a band, a file and line) before any settings error raised inside."""
    try:
        yield
    except SettingsError as error:
        raise SettingsError(f"{where}: {error}" if where else str(error)) from None
