"""ID3v2, which MP3, AIFF and WAV all use, by mutagen. A tag is passed about as its bytes."""

import io
from collections.abc import Sequence
from typing import Any

import mutagen.flac
import mutagen.id3

from eqcli.audio.metadata import Move, Tag
from eqcli.audio.metadata.markers import move_ms, move_tags
from eqcli.audio.metadata.text_tags import is_stale

_id3: Any = mutagen.id3  # whose frames make their attributes at run time

_NAMES = {"TIT2": "title", "TPE1": "artist", "TALB": "album", "TPE2": "albumartist", "TDRC": "date"}
_NAMES |= {"TRCK": "tracknumber", "TPOS": "discnumber", "TCON": "genre", "TCOM": "composer"}
_NAMES |= {"TCOP": "copyright", "TSSE": "encoder", "TENC": "encodedby", "TBPM": "bpm", "TSRC": "isrc"}
_NAMES |= {"TPUB": "organization", "TPE3": "conductor", "TPE4": "remixer", "TEXT": "lyricist"}
_NAMES |= {"TIT1": "grouping", "TIT3": "subtitle", "TLAN": "language", "TKEY": "key", "TMED": "media"}
_NAMES |= {"TCMP": "compilation", "TDOR": "originaldate", "TMOO": "mood", "TSOT": "titlesort"}
_NAMES |= {"TSOP": "artistsort", "TSOA": "albumsort", "TSO2": "albumartistsort", "TOPE": "originalartist"}
_FRAMES = {name: frame for frame, name in _NAMES.items()}
_STALE_FRAMES = ("RVA2", "RVAD", "MLLT", "ASPI")
_TIMED_FRAMES = ("SYLT", "ETCO", "SYTC")
_UTF8 = 3


def read(data: bytes, lost: list[str]) -> tuple[list[Tag], list[bytes]]:
    """The tags and pictures. What has no common name is added to `lost`."""
    tags: list[Tag] = []
    pictures = []
    parsed = _parsed(data, lost)
    parsed.update_to_v24()
    for frame in parsed.values():
        if frame.FrameID == "APIC":
            picture: Any = mutagen.flac.Picture()
            picture.type, picture.mime, picture.desc = int(frame.type), frame.mime, frame.desc
            picture.data = frame.data
            pictures.append(picture.write())
        elif frame.FrameID == "USLT":
            tags.append(("lyrics", frame.text))
        elif isinstance(frame, _id3.TextFrame):
            plain = "comment" if frame.FrameID == "COMM" else _NAMES.get(frame.FrameID, frame.FrameID)
            name = getattr(frame, "desc", "").removeprefix("ID3v1 Comment") or plain
            tags += [(name, str(value)) for value in frame.text if str(value) and name != "TLEN"]
        else:
            lost.append(f"the ID3 frame {frame.FrameID}")
    lost += ["ID3 frames of an unknown kind"] * bool(parsed.unknown_frames)
    return tags, pictures


def write(tags: Sequence[Tag], pictures: Sequence[bytes], base: bytes = b"") -> bytes:
    """A tag that holds these, and whatever `base` holds."""
    if not (tags or pictures):
        return base
    parsed = _parsed(base, [])
    values: dict[str, list[str]] = {}
    for name, value in tags:
        known = name.lower() in (*_FRAMES, "comment", "lyrics")
        values.setdefault(name.lower() if known else name, []).append(value)
    for name, texts in values.items():
        parsed.add(_frame(name, texts))
    for picture in map(mutagen.flac.Picture, pictures):
        frame = _id3.APIC(
            _UTF8, picture.mime.encode("ascii", "ignore").decode(), 0, picture.desc, picture.data
        )
        frame.type = picture.type if picture.type < 256 else 0
        while frame.HashKey in parsed:  # ID3 tells pictures apart by their descriptions
            frame.desc += " "
        parsed.add(frame)
    return _saved(parsed)


def refresh(data: bytes, move: Move | None, rate_hz: int, lost: list[str]) -> bytes:
    """Without what measures the old samples, and with chapters moved. Unchanged if there is neither."""
    parsed = _parsed(data, [])
    before = repr(parsed)
    for key, frame in list(parsed.items()):
        name = getattr(frame, "desc", "")
        if frame.FrameID in _STALE_FRAMES or is_stale(name) or (move and frame.FrameID == "TLEN"):
            del parsed[key]
        elif move and frame.FrameID in _TIMED_FRAMES:
            lost.append(f"the ID3 frame {frame.FrameID}, which the new timing makes untrue")
            del parsed[key]
        elif move and frame.FrameID == "CHAP":
            times = (min(move_ms(ms, move, rate_hz), 0xFFFFFFFF) for ms in (frame.start_time, frame.end_time))
            frame.start_time, frame.end_time = times
    if move:
        custom = [frame for frame in parsed.getall("TXXX") if len(frame.text) == 1]
        moved = move_tags([(frame.desc, frame.text[0]) for frame in custom], move, rate_hz)
        for frame, (_, value) in zip(custom, moved, strict=True):
            frame.text = [value]
    return data if repr(parsed) == before else _saved(parsed)


def from_version_1(data: bytes) -> bytes:
    parsed = _id3.ID3()
    for frame in (_id3.ParseID3v1(data) or {}).values():
        if frame.FrameID == "COMM":
            frame.desc = ""
        parsed.add(frame)
    return _saved(parsed)


def _frame(name: str, texts: list[str]) -> Any:
    if name == "comment":
        return _id3.COMM(encoding=_UTF8, lang="XXX", desc="", text=texts)
    if name == "lyrics":
        return _id3.USLT(encoding=_UTF8, lang="XXX", desc="", text="\n".join(texts))
    if name in _FRAMES:
        frame = _id3.Frames[_FRAMES[name]](encoding=_UTF8, text=texts)
        if [str(text).replace(" ", "T") for text in frame.text] == [text.replace(" ", "T") for text in texts]:
            return frame  # else it is a date in words, which ID3's own frame would lose
    return _id3.TXXX(encoding=_UTF8, desc=name, text=texts)


def _parsed(data: bytes, lost: list[str]) -> Any:
    try:
        return _id3.ID3(io.BytesIO(data), translate=False, load_v1=False) if data else _id3.ID3()
    except Exception:  # mutagen raises more kinds than its own on damaged input
        lost.append("the ID3 tag, which is damaged")
        return _id3.ID3()


def _saved(parsed: Any) -> bytes:
    """In version 2.3 if it came so, since some players know no other."""
    old = parsed.version[:2] == (2, 3)
    if not old:
        parsed.update_to_v24()
    file = io.BytesIO()
    parsed.save(file, v1=0, v2_version=3 if old else 4, v23_sep=None, padding=lambda _: 0)
    return file.getvalue()
