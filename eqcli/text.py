"""Users' text: the one way of decoding their files, and of showing their words in a message."""

import codecs
import os

from eqcli.errors import SettingsError
from eqcli.limits import MAX_TEXT_BYTES

# UTF-32 comes first, because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a file's first bytes show, by a mark or by UTF-16's zeros; else None."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    head = head[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) // 4 and min(even, odd) <= len(head) // 32:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def decode(data: bytes) -> str:
    """Text in any ordinary encoding, with its line ends made newlines.

    Unmarked text is UTF-8 where it can be and Windows-1252 where not, line by line,
    since files that were pasted together mix the two.
    """
    encoding = marked_encoding(data)
    text = _decode_mixed(data) if encoding in (None, "utf-8-sig") else data.decode(encoding, "replace")
    # Marks also turn up mid-file after `cat`, and old Windows tools end a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a\x00")
    # A line end that was converted twice is CR CR LF.
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _decode_mixed(data: bytes) -> str:
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return "".join(map(_decode_line, data.splitlines(keepends=True)))


def _decode_line(line: bytes) -> str:
    try:
        return line.decode("utf-8")
    except UnicodeDecodeError:
        return line.decode("cp1252", errors="replace")


def read_text(path: str, kind: str, max_bytes: int = MAX_TEXT_BYTES) -> str:
    """Read and decode a user's file. `kind` ("preset", "recipe") names it in errors."""
    try:
        with open(path, "rb") as file:
            data = file.read(max_bytes + 1)
    except (OSError, ValueError) as error:
        raise SettingsError(f"cannot read the {kind} {path}: {reason(error)}") from None
    if len(data) > max_bytes:
        raise SettingsError(f"{path} is over the limit of {max_bytes >> 20} MB for a {kind}")
    text = decode(data)
    if "\0" in text:
        raise SettingsError(f"{path} is not a text file, so it cannot be a {kind}")
    return text


def reason(error: Exception) -> str:
    """The system's words for a failure, without the number and path that Python adds."""
    words = os.strerror(error.errno) if isinstance(error, OSError) and error.errno else str(error)
    return words[:1].lower() + words[1:]


def quote(text: str, max_length: int = 60) -> str:
    """A user's words for use in a message: in quotes, and cut short if they run on."""
    return f"'{text}'" if len(text) <= max_length else f"'{text[: max_length - 3]}...'"


def counted(number: int, thing: str) -> str:
    return f"{number} {thing}{'s' * (number != 1)}"


def printable(text: str) -> str:
    """Spell out control characters and undecodable bytes, so that text cannot steer a terminal."""
    return text if text.isprintable() else "".join(map(_spell, text))


def _spell(character: str) -> str:
    if character.isprintable():
        return character
    if "\udc80" <= character <= "\udcff":  # how Python holds a file name's undecodable byte
        return f"\\x{ord(character) - 0xDC00:02x}"
    return character.encode("unicode_escape").decode()
