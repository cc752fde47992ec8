"""Opening an input, which is recognised by its content."""

import re

from eqcli.audio import pcm, wav_format
from eqcli.audio.chunk_reader import ChunkReader
from eqcli.audio.chunks import AIFF, CAF, Dialect, dialect_of
from eqcli.audio.containers import ASSEMBLY_SUFFIXES, suffix_of
from eqcli.audio.inlet import Inlet
from eqcli.audio.metadata import Metadata, of_wav, stuck_tags
from eqcli.audio.options import Assembly, Raw
from eqcli.audio.pcm_source import PcmSource, check_limits
from eqcli.audio.source import Source, StreamInfo
from eqcli.errors import FileError, Warn

_OLDER = {
    rb"\.snd|dns\.": "Sun AU",
    rb"NIST_1A": "NIST Sphere",
    rb"Creative Voice": "VOC",
    rb"FORM....(8SVX|16SV)": "Amiga IFF",
}
_FOREIGN = {
    rb"....(ftyp|moov)": "M4A or MP4",
    rb"\xff[\xf0\xf1\xf8\xf9]|ADIF": "AAC",
    rb"\x1a\x45\xdf\xa3": "Matroska or WebM",
    rb"\x30\x26\xb2\x75": "WMA",
    rb"RIFF....AVI |FLV\x01|\0\0\x01\xba|G\x40[\0\x11]": "video",
    rb"wvpk": "WavPack",
    rb"MAC ": "Monkey's Audio",
    rb"#!AMR": "AMR",
    rb"\x0b\x77": "AC-3",
    rb"DSD |FRM8": "DSD",
}


def open_source(path: str, reading: Raw | Assembly | None, warn: Warn, need_length: bool = False) -> Source:
    """With `need_length`, the source's `info.frames` is never None."""
    if isinstance(reading, Assembly) or (reading is None and suffix_of(path) in ASSEMBLY_SUFFIXES):
        from eqcli.audio.assembly import open_assembly

        return open_assembly(path, reading or Assembly(), warn)
    inlet = Inlet(path, warn)
    try:
        return _headerless(inlet, reading, need_length) if reading else _by_content(inlet, need_length)
    except BaseException:
        inlet.close()
        raise


def _headerless(inlet: Inlet, raw: Raw, need_length: bool) -> Source:
    head = inlet.peek(16)
    if dialect_of(head) or head.startswith((b"fLaC", b"OggS\0")):
        inlet.warn("has a header, which --in-format reads as samples; leave that option out")
    if need_length:
        inlet.spool()
    info = StreamInfo(raw.rate_hz, raw.channels, None, pcm.exact_bits(raw.sample_format))
    return PcmSource(inlet, raw.sample_format, info)


def _by_content(inlet: Inlet, need_length: bool) -> Source:
    front = stuck_tags.take_front(inlet)
    head = inlet.peek(16)
    dialect = dialect_of(head)
    if dialect and dialect not in (AIFF, CAF):
        return _wav(inlet, dialect, front, need_length)

    # Only now is libsndfile loaded.
    from eqcli.audio.coded import headers, mpeg
    from eqcli.audio.coded.decoder import DecodedSource

    if dialect:
        found = headers.apple(inlet, ChunkReader(inlet, dialect))
    elif head.startswith(b"fLaC"):
        span, front = stuck_tags.take_back(inlet, front)
        found = headers.flac(inlet, span)
    elif head.startswith(b"OggS"):
        from eqcli.audio.coded import ogg

        span, front = stuck_tags.take_back(inlet, front)
        found = ogg.examine(inlet, span)
    elif kind := _match(_OLDER, head):
        found = headers.other(inlet, kind)
    elif kind := _match(_FOREIGN, head):
        raise inlet.unsupported(kind)
    elif mpeg.first_frame(inlet.peek(mpeg.SEARCH_BYTES)) is not None:
        span, front = stuck_tags.take_back(inlet, front)
        found = mpeg.examine(inlet, span, Metadata("mp3"))
    else:
        raise _not_audio(inlet)
    return DecodedSource(inlet, found._replace(metadata=found.metadata.plus(front)), need_length)


def _wav(inlet: Inlet, dialect: Dialect, front: Metadata, need_length: bool) -> Source:
    reader = ChunkReader(inlet, dialect)
    if not reader.find(b"fmt "):
        reader.measure()  # it may come after the audio
    form = wav_format.parse(reader.find(b"fmt "), dialect, inlet)
    check_limits(inlet, form.rate_hz, form.channels)
    if need_length or not form.sample_format:
        reader.measure()
    if form.ambisonic:
        reader.lost.append("the mark of ambisonic B-format")

    def metadata() -> Metadata:
        return of_wav(reader.chunks, dialect, reader.lost).plus(front)

    if form.sample_format:
        bits = pcm.exact_bits(form.sample_format)
        info = StreamInfo(form.rate_hz, form.channels, None, bits, form.channel_mask)
        return PcmSource(inlet, form.sample_format, info, reader, metadata)

    from eqcli.audio.coded.decoder import DecodedSource
    from eqcli.audio.coded.headers import compressed_wav

    return DecodedSource(inlet, compressed_wav(inlet, reader, form, metadata()), need_length)


def _match(signatures: dict[bytes, str], head: bytes) -> str | None:
    return next((kind for pattern, kind in signatures.items() if re.match(pattern, head, re.DOTALL)), None)


def _not_audio(inlet: Inlet) -> FileError:
    head = inlet.peek(512)
    if not head:
        return inlet.error("has a tag but no audio" if inlet.position else "is empty")
    if head.startswith(b"version https://git-lfs"):
        return inlet.error("is a Git LFS pointer, not the audio; fetch that with git lfs pull")
    if len(head) < 12 and head[:4] in (b"RIFF", b"RF64", b"FORM"):
        return inlet.error("ends before its audio begins: it is truncated")
    if head.decode("utf-8", "replace").count("\ufffd") < 2 and not re.search(rb"[\0-\x08\x0e-\x1a]", head):
        return inlet.error("is text, not audio")
    return inlet.error(
        "is in no audio format that eqcli knows; "
        "for headerless PCM, add --in-format, --in-rate and --in-channels"
    )
