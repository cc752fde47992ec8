"""NASM's numbers and strings, as its manual lists them under "Constants"."""

import re

from eqcli.asm.faults import Fault
from eqcli.text import quote

_RADIXES = {"x": 16, "h": 16, "d": 10, "t": 10, "o": 8, "q": 8, "b": 2, "y": 2}
_DIGITS = {radix: re.compile(f"[{'0123456789abcdef'[:radix]}]{{0,256}}") for radix in set(_RADIXES.values())}
_ESCAPE = re.compile(
    rb"\\(?:([0-7]{1,3})|[xX]([\da-fA-F]{1,2})|u([\da-fA-F]{1,4})|U([\da-fA-F]{1,8})|(.))", re.DOTALL
)
_CONTROLS = dict(zip(b"abtnvfre", b"\a\b\t\n\v\f\r\x1b", strict=True))


def number(text: str) -> int:
    """An integer with its radix before (0x1f, $1f) or after (1fh). A leading zero is not octal."""
    digits = text.lower()
    before = 16 if digits[0] == "$" else _RADIXES.get(digits[1:2], 0) if digits[0] == "0" else 0
    after = _RADIXES.get(digits[-1], 0)
    # Where both ends could be a radix, as in 0x1b and 0b1h, the larger one is meant.
    if before > after:
        digits = digits[1:] if digits[0] == "$" else digits[2:]
    elif after > before or (len(digits) == 2 and before):
        digits = digits[:-1]
    radix, digits = max(before, after) or 10, digits.replace("_", "")
    if not _DIGITS[radix].fullmatch(digits):
        raise Fault(f"{quote(text)} is not a whole number")
    return int(digits or "0", radix)


def string(text: str) -> bytes:
    """The bytes of a quoted string, in UTF-8. Only backquotes know escapes."""
    data = text[1:-1].encode(errors="replace")
    return _ESCAPE.sub(_unescape, data) if text[0] == "`" else data


def _unescape(found: re.Match[bytes]) -> bytes:
    octal, hexadecimal, short, long, other = found.groups()
    if other:
        return bytes([_CONTROLS.get(other[0], other[0])])
    if short or long:
        return chr(min(int(short or long, 16), 0x10FFFF)).encode(errors="surrogatepass")
    return bytes([int(octal, 8) & 0xFF if octal else int(hexadecimal, 16)])
