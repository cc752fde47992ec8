"""Opening an input."""

from collections.abc import Iterator

import soundfile

from eqcli.arrays import Block
from eqcli.audio.options import Assembly, Bits, Raw
from eqcli.audio.source import Source, StreamInfo
from eqcli.errors import FileError, Warn

_BITS: dict[str, Bits] = {"PCM_U8": "8", "PCM_24": "24", "PCM_32": "32", "FLOAT": "f32", "DOUBLE": "f64"}


def open_source(path: str, reading: Raw | Assembly | None, warn: Warn, need_length: bool = False) -> Source:
    """With `need_length`, the source's `info.frames` is never None."""
    if isinstance(reading, Assembly) or path.lower().endswith((".asm", ".nasm", ".s")):
        from eqcli.audio.assembly import open_assembly

        return open_assembly(path, reading if isinstance(reading, Assembly) else Assembly(), warn)
    try:
        return _SoundFileSource(path)
    except soundfile.LibsndfileError as error:
        raise FileError(f"cannot read {path}: {error.error_string}") from None


class _SoundFileSource:
    def __init__(self, path: str) -> None:
        self._file = file = soundfile.SoundFile(path)
        self.info = StreamInfo(file.samplerate, file.channels, file.frames, _BITS.get(file.subtype, "16"))

    def blocks(self, block_frames: int) -> Iterator[Block]:
        while len(frames := self._file.read(block_frames, always_2d=True)):
            yield frames.T

    def close(self) -> None:
        self._file.close()
