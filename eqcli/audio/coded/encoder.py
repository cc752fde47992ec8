"""Writing FLAC, Ogg, Opus, MP3, AIFF and CAF through libsndfile, and putting right what it leaves."""

import struct
from contextlib import suppress
from typing import IO, Any

import numpy as np
import soundfile

from eqcli.audio.chunks import AIFF, CAF
from eqcli.audio.coded.virtual import Outlet
from eqcli.audio.containers import LOSSY
from eqcli.audio.metadata import Metadata
from eqcli.audio.metadata.layouts import VORBIS_ORDER
from eqcli.audio.options import Container
from eqcli.audio.pcm import Samples
from eqcli.audio.scratch import replace_head
from eqcli.audio.source import StreamInfo
from eqcli.audio.wav_format import frame_bytes

MAX_AIFF_BYTES = 0xFFFFFFFF

_SUBTYPES = {"8": "PCM_S8", "16": "PCM_16", "24": "PCM_24", "32": "PCM_32", "f32": "FLOAT", "f64": "DOUBLE"}
_CODECS = {"ogg": ("OGG", "VORBIS"), "opus": ("OGG", "OPUS"), "mp3": ("MP3", "MPEG_LAYER_III")}
_OPUS_RATES_HZ = (8000, 12000, 16000, 24000, 48000)
_WRITE_HEADER_NOW = 0x1060
# The same cuts whatever the block size, since a lossy encoder's bytes depend on them.
# Also, Vorbis takes stack space for a whole write.
_LOSSY_FRAMES = 8192


class Encoder:
    """`file` must be empty, and open for reading too."""

    def __init__(self, file: IO[bytes], container: Container, info: StreamInfo) -> None:
        self._file, self._container, self._info = file, container, info
        self._outlet = Outlet(file)
        self._frames = 0
        self._held = np.empty((0, info.channels), np.float32)
        self._check_room(info.frames or 0)
        rate_hz = info.rate_hz
        self._resampler: Any = None
        if container == "opus" and rate_hz not in _OPUS_RATES_HZ:
            import soxr

            rate_hz = 48000
            self._resampler = soxr.ResampleStream(info.rate_hz, rate_hz, info.channels)
        major, subtype = _CODECS.get(container) or (container, _SUBTYPES[info.bits])
        self._sound = self._call(
            soundfile.SoundFile, self._outlet, "w", rate_hz, info.channels, subtype, None, major
        )

    def write(self, samples: Samples) -> None:
        self._frames += len(samples)
        self._check_room(self._frames)
        if self._container in LOSSY:
            self._write_lossy(samples, last=False)
        else:  # libsndfile takes integers at the top of their type
            self._call(self._sound.write, samples << 8 if self._info.bits in ("8", "24") else samples)

    def finish(self, metadata: Metadata) -> list[str]:
        if self._container in LOSSY:
            self._write_lossy(self._held[:0], last=True)
        if not self._frames:  # else FLAC and MP3 would be files of no bytes
            self._call(
                soundfile._snd.sf_command, self._sound._file, _WRITE_HEADER_NOW, soundfile._ffi.NULL, 0
            )
        self._call(self._sound.close)
        if self._container in ("aiff", "caf"):
            self._finish_chunks(metadata)
        elif self._container == "mp3":
            if metadata.chunks:
                replace_head(self._file, 0, metadata.chunks[0].body)
        else:
            self._finish_xiph(metadata)
        return []

    def close(self) -> None:
        with suppress(OSError):
            self._call(self._sound.close)

    def _write_lossy(self, samples: Samples, last: bool) -> None:
        if order := VORBIS_ORDER.get(self._info.channels):
            samples = samples.take(order, axis=1)
        if self._resampler:
            samples = self._resampler.resample_chunk(samples, last)
        samples = np.concatenate([self._held, samples])
        ready = len(samples) if last else len(samples) - len(samples) % _LOSSY_FRAMES
        for start in range(0, ready, _LOSSY_FRAMES):
            self._call(self._sound.write, samples[start : start + _LOSSY_FRAMES])
        self._held = samples[ready:]

    def _finish_xiph(self, metadata: Metadata) -> None:
        if self._container != "flac":
            from eqcli.audio.coded.ogg import make_repeatable

            make_repeatable(self._file)
        if metadata.tags or metadata.pictures or metadata.chunks:
            from eqcli.audio.metadata import xiph

            xiph.write(self._file, self._container, metadata)

    def _finish_chunks(self, metadata: Metadata) -> None:
        """Add the metadata. libsndfile also leaves the time of day, and a pad byte that counts as audio."""
        file, dialect = self._file, AIFF if self._container == "aiff" else CAF
        audio_bytes = self._frames * frame_bytes(self._info.channels, self._info.bits)
        start = self._outlet.size - audio_bytes - audio_bytes % 2
        file.seek(start + audio_bytes)
        file.write(dialect.padding(audio_bytes) + dialect.pack(*metadata.chunks))
        size = file.truncate()
        if dialect is AIFF:
            self._check_room(self._frames, size - audio_bytes)
            file.seek(0)
            head = bytearray(file.read(start))
            struct.pack_into(">I", head, 4, size - 8)
            struct.pack_into(">I", head, head.index(b"COMM", 8) + 10, self._frames)
            struct.pack_into(">I", head, start - 12, audio_bytes + 8)
            if self._info.bits.startswith("f"):
                struct.pack_into(">I", head, head.index(b"PEAK", 48) + 12, 0)
            file.seek(0)
            file.write(head)

    def _check_room(self, frames: int, other_bytes: int = 0) -> None:
        size = frames * frame_bytes(self._info.channels, self._info.bits) + other_bytes
        if self._container == "aiff" and size > MAX_AIFF_BYTES:
            raise OSError("aiff holds at most 4 GiB; write wav or caf instead")

    def _call(self, function: Any, *arguments: object) -> Any:
        try:
            return self._outlet.call(lambda: function(*arguments))
        except soundfile.LibsndfileError as error:
            raise OSError(f"the {self._container} encoder failed: {error.error_string}") from None
