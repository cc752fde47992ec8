"""Cue points, regions, loops and chapters, moved to where their audio went."""

import re
import struct
from collections.abc import Callable, Sequence

from eqcli.audio.chunks import RIFF, Chunk, describe
from eqcli.audio.metadata import Move, Tag

# These hold beats or positions in forms that are not rewritten here.
_TIED_TO_TIME = {b"acid", b"strc", b"r64m", b"basc", b"trns", b"mark", b"regn", b"\5"}
_CLOCK = re.compile(r"(\d{1,4}):(\d\d):(\d\d(?:\.\d{1,9})?)", re.ASCII)


def move_chunks(chunks: Sequence[Chunk], move: Move, lost: list[str]) -> list[Chunk]:
    cues = next((chunk.body for chunk in chunks if chunk.name == b"cue "), b"")
    starts = {cues[at : at + 4]: _number(cues, at + 20) for at in range(4, len(cues) - 23, 24)}

    def move_length(body: bytearray, at: int) -> None:
        """A region is a cue point's identifier and then a length."""
        start = starts.get(bytes(body[at : at + 4]), 0)
        struct.pack_into("<I", body, at + 4, move(start + _number(body, at + 4)) - move(start))

    moved = []
    for chunk in chunks:
        try:
            if chunk.name in _TIED_TO_TIME:
                lost.append(f"{describe(chunk.name)}, which the new timing makes untrue")
            else:
                moved.append(chunk._replace(body=_moved(chunk, move, move_length)))
        except (struct.error, IndexError):
            lost.append(f"{describe(chunk.name)}, whose positions could not be moved")
    return moved


def _moved(chunk: Chunk, move: Move, move_length: Callable[[bytearray, int], None]) -> bytes:
    body = bytearray(chunk.body)
    if chunk.name == b"cue ":
        for at in range(4, len(body) - 23, 24):
            # The first field should be the position again, but some writers just number the points.
            twice = _number(body, at + 20) in (0, _number(body, at + 4))
            for field in (at + 4, at + 20) if twice else (at + 20,):
                struct.pack_into("<I", body, field, move(_number(body, field)))
    elif chunk.name == b"smpl":
        for at in range(36, len(body) - 23, 24)[: _number(body, 28)]:
            start, last = move(_number(body, at + 8)), _number(body, at + 12)
            struct.pack_into("<II", body, at + 8, start, max(start, move(last + 1) - 1))
    elif chunk.name == b"plst":
        for at in range(4, len(body) - 11, 12):
            move_length(body, at)
    elif chunk.name == b"ltxt":
        move_length(body, 0)
    elif chunk.name == b"LIST" and body.startswith(b"adtl"):
        items = RIFF.unpack(chunk.body[4:])
        moved = (
            Chunk(each.name, _moved(each, move, move_length)) if each.name == b"ltxt" else each
            for each in items
        )
        return b"adtl" + RIFF.pack(*moved)
    elif chunk.name == b"MARK":  # AIFF's, to which its loops refer
        at = 2
        for _ in range(int.from_bytes(body[:2], "big")):
            struct.pack_into(">I", body, at + 2, move(*struct.unpack_from(">I", body, at + 2)))
            at += 8 + body[at + 6] // 2 * 2
    return bytes(body)


def move_tags(tags: Sequence[Tag], move: Move, rate_hz: int) -> list[Tag]:
    """Chapters, and the loop points that game engines read."""
    frames = {name.upper(): int(value) for name, value in tags if re.fullmatch("[0-9]{1,15}", value)}
    loop_start = frames.get("LOOPSTART", frames.get("LOOP_START", 0))

    def moved(name: str, value: str) -> str:
        if name in frames and re.fullmatch("LOOP_?(START|END)", name):
            return str(move(frames[name]))
        if name in frames and re.fullmatch("LOOP_?LENGTH", name):
            return str(move(loop_start + frames[name]) - move(loop_start))
        if re.fullmatch(r"CHAPTER\d+", name) and (clock := _CLOCK.fullmatch(value)):
            seconds = 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3])
            minutes, ms = divmod(move_ms(round(1000 * seconds), move, rate_hz), 60_000)
            return f"{minutes // 60:02}:{minutes % 60:02}:{ms / 1000:06.3f}"
        return value

    return [(name, moved(name.upper(), value)) for name, value in tags]


def move_ms(ms: int, move: Move, rate_hz: int) -> int:
    return round(1000 * move(round(ms * rate_hz / 1000)) / rate_hz)


def _number(body: bytes | bytearray, at: int) -> int:
    return int(struct.unpack_from("<I", body, at)[0])
