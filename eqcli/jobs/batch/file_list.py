"""Lists of inputs, as `find`, `dir` and editors write them."""

import os
import sys

from eqcli.errors import SettingsError
from eqcli.text import decode, marked_encoding, reason

MAX_LIST_BYTES = 256 << 20


def read_file_list(path: str) -> list[str]:
    """The names in a file, or on stdin for `-`."""
    try:
        with open(0 if path == "-" else path, "rb", closefd=path != "-") as file:
            data = bytearray()
            while len(data) <= MAX_LIST_BYTES and (piece := file.read(1 << 20)):
                data += piece
    except (OSError, ValueError) as error:
        raise SettingsError(f"cannot read the file list {path}: {reason(error)}") from None
    if len(data) > MAX_LIST_BYTES:
        raise SettingsError(f"{path} is over the limit of {MAX_LIST_BYTES >> 20} MB for a file list")
    return parse_file_list(bytes(data), "stdin" if path == "-" else path)


def parse_file_list(data: bytes, name: str) -> list[str]:
    """One name a line; or, if there is a NUL, exact names that each end in one."""
    if marked_encoding(data) not in (None, "utf-8-sig"):
        data = decode(data).encode()
    if b"\0" not in data:
        return [found for line in data.splitlines() if (found := _name_on(line))]
    if b"\0\0" in data or data.startswith(b"\0"):
        raise SettingsError(f"{name} is not a list of names; give audio files without --files-from")
    return [_exactly(entry) for entry in data.split(b"\0") if entry.strip(b"\r\n")]


def _name_on(line: bytes) -> str:
    """A name may hold anything, so a line is tidied only as far as it takes to find its file."""
    if os.path.lexists(exact := _exactly(line)):
        return exact
    text = decode(line).strip()
    if len(text) > 2 and text[0] == text[-1] and text[0] in "\"'":
        text = text[1:-1]
    for spelling in (text, text.replace("\\", os.sep)):
        if os.path.lexists(spelling):
            return spelling
    return "" if text.startswith("#") else text


def _exactly(name: bytes) -> str:
    return name.decode(sys.getfilesystemencoding(), "surrogateescape")
