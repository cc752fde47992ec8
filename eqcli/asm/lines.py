"""A file's bytes to statements without comments, a chunk at a time, so that no source is held whole.

Samples come on one enormous line or on very many short ones. Either way they leave here as data
statements of a handy size: long lines are cut at a comma, and runs of short ones are joined.
"""

import codecs
import re
from collections.abc import Iterator
from typing import IO, NamedTuple

from eqcli.asm.dialects import refuse_other_dialects
from eqcli.asm.faults import Fault
from eqcli.limits import MAX_ASM_EXPRESSION_DEPTH
from eqcli.text import decode, marked_encoding

CHUNK_BYTES = 1 << 18
MAX_STATEMENT_LENGTH = 16 << 20

NAME = r"(?:[^\W\d]|[.?@])[\w$#@~.?]*"
# A backquote ends after an even number of backslashes. Matching each escape would cost memory.
STRING = r"""'[^']*'|"[^"]*"|`.*?(?<!\\)(?:\\\\)*`"""

_STRING = re.compile(STRING)
_STRING_OR_COMMENT = re.compile(rf"{STRING}|(;|['\"`])", re.DOTALL)
_STRING_OR_BRACKET = re.compile(rf"{STRING}|([;'\"`])|(\()|(\))", re.DOTALL)
_DATA_START = re.compile(rf"\s*(?:{NAME}(?:\s*:\s*|\s+))??(d[bwdq])\s", re.IGNORECASE)
_ROW = r"[ \t]+(?:[-+\d]|\$\d)[-+\w \t,]*(?:\$\d[-+\w \t,]*)*(?:;[^\n\\]*)?\n"
_ROWS = re.compile(rf"[ \t]*(d[bwdq]){_ROW}(?:[ \t]*\1{_ROW}){{1,4096}}", re.IGNORECASE | re.ASCII)
_ROW_ITEMS = re.compile(r"[ \t]*..([^;\n]*).*\n")
_BLANK = re.compile(r"(?:[ \t]*(?:;[^\n\\]*)?\n){1,4096}")
_LINE_END = re.compile(r"\n(?<!\\\n)")


class Line(NamedTuple):
    """One statement. Newlines left in `text` count as blanks, and tell an item's own line."""

    number: int
    text: str
    continued: bool = False  # it carries on the data of the one before, so `$` has not moved
    included: str = ""  # its file and line, if `number` is only that of an %include


def statements(file: IO[bytes]) -> Iterator[Line]:
    number, pending, continued = 1, "", False
    for index, chunk in enumerate(_chunks(file)):
        if index == 0:
            refuse_other_dialects(chunk[:16384], 1)
        text, at = pending + chunk, 0
        while end := _LINE_END.search(text, at):
            if not continued and (blank := _BLANK.match(text, at)):
                stop = blank.end()
            elif not continued and (rows := _ROWS.match(text, at)):
                stop = rows.end()
                items = [row.rstrip(" \t").removesuffix(",") for row in _ROW_ITEMS.findall(rows[0])]
                yield Line(number, rows[1] + ",\n".join(items))
            else:
                stop = end.end()
                yield Line(number, _clean(text[at : end.start()], number), continued)
            number, at, continued = number + text.count("\n", at, stop), stop, False
        pending = text[at:]
        if len(pending) > CHUNK_BYTES and (cut := _cut(pending, number)):
            head, pending = cut
            yield Line(number, _clean(head, number), continued)
            number, continued = number + head.count("\n"), True
        if len(pending) > MAX_STATEMENT_LENGTH:
            raise Fault(f"one string, comment or statement is over {MAX_STATEMENT_LENGTH >> 20} MB", number)


def is_utf8(file: IO[bytes]) -> bool:
    """Whether the strings that `statements` gives are, in UTF-8, the file's own bytes."""
    file.seek(0)
    try:
        return all(
            "\0" not in text for text in codecs.iterdecode(iter(lambda: file.read(CHUNK_BYTES), b""), "utf-8")
        )
    except UnicodeDecodeError:
        return False


def _chunks(file: IO[bytes]) -> Iterator[str]:
    """Decoded text. No character or line end is split between chunks, and the last line is ended."""
    held = b""
    for data in _narrow_chunks(file):
        data = held + data
        # Cut after a plain character; Ctrl-Z and zeros are only padding if the file ends with them.
        cut = len(data.rstrip(b"\r\x1a\x00" + bytes(range(128, 256))))
        if len(data) - cut > CHUNK_BYTES:
            cut = len(data)
        held = data[cut:]
        yield _text(data[:cut])
    yield _text(held.rstrip(b"\x1a\x00")) + "\n\n"


def _narrow_chunks(file: IO[bytes]) -> Iterator[bytes]:
    """The file's bytes, with UTF-16 and UTF-32 made UTF-8."""
    file.seek(0)
    encoding = marked_encoding(file.read(4096))
    file.seek(0)
    chunks = iter(lambda: file.read(CHUNK_BYTES), b"")
    if encoding in (None, "utf-8-sig"):
        return chunks
    return (text.encode() for text in codecs.iterdecode(chunks, encoding, "replace"))


def _text(data: bytes) -> str:
    if b"\0" in data:
        raise Fault("this is not a text file, so it cannot be an assembly source")
    data = data.replace(b"\r\n", b"\n")
    return data.decode() if data.isascii() and b"\r" not in data else decode(data)


def _clean(text: str, number: int) -> str:
    """Join continued lines and drop the comment."""
    quoted = "'" in text or '"' in text or "`" in text
    if "\\\n" in text:
        if not quoted:
            text = text.replace(",\\\n", ",\n").replace(" \\\n", " \n")
        text = text.replace("\\\n", "")
    if not quoted:
        return text.partition(";")[0]
    first = next((found for found in _STRING_OR_COMMENT.finditer(text) if found[1]), None)
    # An apostrophe in `%error don't` is harmless, but searching a long line for its mate is not.
    if first and first[1] != ";" and len(text) > 4096:
        raise Fault("a string is not closed", number)
    return text[: first.start()] if first and first[1] == ";" else text


def _cut(text: str, number: int) -> tuple[str, str] | None:
    """An unfinished data line as two statements, parted at its last free comma; None if it has none."""
    start = _DATA_START.match(text, 0, 4096)
    if not start:
        return None
    cut, free_from, depth = -1, start.end(), 0
    if any(character in text for character in "'\"`;("):
        for found in _STRING_OR_BRACKET.finditer(text, free_from):
            if depth == 0:
                cut = max(cut, text.rfind(",", free_from, found.start()))
            depth += 1 if found[1] or found[2] else -1 if found[3] else 0
            check_depth(depth, number)
            free_from = found.end()
            if found[1]:
                break
    if depth == 0:
        cut = max(cut, text.rfind(",", free_from))
    return (text[:cut], f"{start[1]} {text[cut + 1 :]}") if cut >= 0 else None


def check_depth(depth: int, line: int = 0) -> None:
    if depth > MAX_ASM_EXPRESSION_DEPTH:
        raise Fault(f"an expression is over the limit of {MAX_ASM_EXPRESSION_DEPTH} levels deep", line)


def is_string(text: str) -> bool:
    found = _STRING.match(text)
    return found is not None and found.end() == len(text)


def split_items(text: str) -> list[str]:
    """Split at the commas that are outside strings and brackets."""
    items, start, depth = [], 0, 0
    for found in re.finditer(rf"{STRING}|[,()\[\]]", text, re.DOTALL):
        mark = found[0]
        depth += (mark in ("(", "[")) - (mark in (")", "]"))
        check_depth(depth)
        if mark == "," and depth <= 0:
            items.append(text[start : found.start()])
            start = found.end()
    return [*items, text[start:]]
