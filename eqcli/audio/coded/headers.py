"""A look at each container before libsndfile decodes it, to give it true sizes and to keep the metadata."""

import re
import struct

from eqcli.audio.chunk_reader import ChunkReader, is_placeholder
from eqcli.audio.chunks import AIFF, CAF, RIFF, RIFX, Chunk
from eqcli.audio.coded.decoder import Coded
from eqcli.audio.coded.virtual import View
from eqcli.audio.inlet import Inlet
from eqcli.audio.metadata import Metadata, layouts
from eqcli.audio.pcm_source import check_limits
from eqcli.audio.wav_format import MPEG_TAGS, WavFormat

_STREAMINFO_END = 42
_MAX_FORM_BYTES = (1 << 32) - 1


def compressed_wav(inlet: Inlet, reader: ChunkReader, form: WavFormat, metadata: Metadata) -> Coded:
    audio = range(reader.start, reader.start + reader.measure())
    if form.tag in MPEG_TAGS:
        from eqcli.audio.coded import mpeg

        return mpeg.examine(inlet, audio, metadata)
    dialect, magic = (RIFX, b"RIFX") if reader.dialect is RIFX else (RIFF, b"RIFF")
    body = b"WAVE" + dialect.pack(Chunk(b"fmt ", reader.find(b"fmt ")))
    _check_fits(inlet, len(body) + 8 + len(audio))
    body += dialect.header(b"data", len(audio))
    view = View(inlet, [audio], dialect.header(magic, len(body) + len(audio)) + body)
    # The last block is padded. `fact` says by how much, unless it is plainly stale.
    fact = int.from_bytes(reader.find(b"fact")[:4], dialect.order)
    room = -(-len(audio) // max(form.block_bytes, 1)) * form.block_frames
    padded = fact > 0 and room - form.block_frames <= fact <= room
    return Coded("compressed WAV", [view], metadata, fact * padded, padded, faulty=not reader.intact)


def apple(inlet: Inlet, reader: ChunkReader) -> Coded:
    """AIFF or CAF."""
    audio = range(reader.start, reader.start + reader.measure())
    dialect = reader.dialect
    names = (b"COMM",) if dialect is AIFF else (b"desc", b"kuki", b"pakt")
    if len(description := reader.find(names[0])) < (18 if dialect is AIFF else 32):
        raise inlet.error("does not say what its samples are: its header is damaged")
    body = dialect.pack(*(Chunk(name, found) for name in names if (found := reader.find(name))))
    frames = 0
    if dialect is AIFF:
        channels, frames, exponent, mantissa = struct.unpack_from(">HI2xHQ", description)
        check_limits(inlet, round(mantissa * 2.0 ** min(exponent - 16383 - 63, 0)), channels)
        _check_fits(inlet, len(body) + 12 + len(audio))
        head = AIFF.header(b"FORM", len(body) + 12 + len(audio)) + reader.head[8:]
        # A mono 8-bit file's pad byte may be counted as audio in one place and not in the other.
        frames *= (channels, description[7], len(audio) - 8) == (1, 8, frames + 1)
    else:
        rate_hz, codec, channels = struct.unpack_from(">d4s12xI", description)
        check_limits(inlet, round(rate_hz) if abs(rate_hz) < 1e18 else 0, channels)
        if codec not in (b"lpcm", b"alac", b"ulaw", b"alaw"):
            raise inlet.unsupported(f"CAF with the codec {codec.decode('latin-1').strip()}")
        head = reader.head

    layout = b"CHAN" if dialect is AIFF else b"chan"
    mask = layouts.from_apple(reader.find(layout))
    chunks = [each for each in reader.chunks if each.name != layout or mask is None]
    return Coded(
        "CAF" if dialect is CAF else "AIFF",
        [View(inlet, [audio], head + body + dialect.header(dialect.audio, len(audio)))],
        Metadata("caf" if dialect is CAF else "aiff", chunks, lost=reader.lost),
        frames,
        padded=bool(frames),
        faulty=not reader.intact,
        channel_mask=mask or 0,
    )


def flac(inlet: Inlet, span: range) -> Coded:
    from eqcli.audio.metadata import xiph

    head = inlet.read_at(span.start, _STREAMINFO_END)
    if len(span) < _STREAMINFO_END:
        raise inlet.error("ends before its audio begins: it is truncated")
    fields = int.from_bytes(head[18:26], "big")
    channels, bits, frames = (fields >> 41 & 7) + 1, (fields >> 36 & 31) + 1, fields & (1 << 36) - 1
    check_limits(inlet, fields >> 44, channels)
    if bits not in (8, 16, 24):
        raise inlet.unsupported(f"{bits}-bit FLAC")
    # Without the length, the decoder reads to the end even if that length is too short.
    view = View(inlet, [span[26:]], head[:18] + (fields - frames).to_bytes(8, "big"))
    metadata = xiph.read(View(inlet, [span]), "flac")
    mask = layouts.flac_mask(channels)
    for name, value in metadata.tags:
        if name.upper() == layouts.FLAC_MASK_TAG and re.fullmatch("0[xX][0-9a-fA-F]{1,8}", value):
            mask = int(value, 16)
    return Coded("FLAC", [view], metadata, frames, channel_mask=mask)


def other(inlet: Inlet, kind: str) -> Coded:
    """The older formats, from which no metadata is taken."""
    span = range(inlet.position, inlet.spool())
    head = inlet.peek(12)
    claimed = int.from_bytes(head[8:12], "big")
    if head.startswith(b".snd") and not is_placeholder(claimed):
        found = len(span[int.from_bytes(head[4:8], "big") :])
        if found < claimed:
            inlet.warn(f"is truncated: it holds {found} of the {claimed} bytes of audio it claims")
    return Coded(kind, [View(inlet, [span])], Metadata())


def _check_fits(inlet: Inlet, form_bytes: int) -> None:
    if form_bytes > _MAX_FORM_BYTES:
        raise inlet.unsupported("past the 4 GiB that its header can count")
