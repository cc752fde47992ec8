"""The tags and cover art of FLAC, Ogg Vorbis and Opus, by mutagen."""

import base64
import re
from typing import IO, Any

import mutagen
import mutagen.flac
import mutagen.oggopus
import mutagen.oggvorbis

from eqcli.audio.chunks import Chunk
from eqcli.audio.coded.virtual import View
from eqcli.audio.metadata import Metadata

_KINDS: dict[str, Any] = {
    "flac": mutagen.flac.FLAC,
    "ogg": mutagen.oggvorbis.OggVorbis,
    "opus": mutagen.oggopus.OggOpus,
}
_PICTURE_TAG = "METADATA_BLOCK_PICTURE"
_APPLICATION, _CUE_SHEET = 2, 5


def read(view: View, container: str) -> Metadata:
    try:
        parsed = _KINDS[container](view)
        tags = [(name, value) for name, value in parsed.tags or () if name.upper() != _PICTURE_TAG]
        if container == "flac":
            kept = [block for block in parsed.metadata_blocks if block.code in (_APPLICATION, _CUE_SHEET)]
            chunks = [Chunk(bytes([block.code]), block.write()) for block in kept]
            return Metadata("flac", chunks, tags, [picture.write() for picture in parsed.pictures])
        pictures = [mutagen.flac.Picture(base64.b64decode(text)) for text in parsed.get(_PICTURE_TAG, ())]
        return Metadata("ogg", (), tags, [picture.write() for picture in pictures])
    except Exception:  # mutagen raises more kinds than its own on damaged input
        return Metadata(lost=["the tags, which are damaged"])


def write(file: IO[bytes], container: str, metadata: Metadata) -> None:
    """Into a finished file, in place of the encoder's own tags."""
    file.seek(0)
    try:
        parsed = _KINDS[container](file)
        if parsed.tags is None:
            parsed.add_tags()
        parsed.tags[:] = [(re.sub("[^ -<>-}]", "_", name), value) for name, value in metadata.tags]
        for picture in metadata.pictures:
            if container == "flac":
                parsed.add_picture(mutagen.flac.Picture(picture))
            else:
                parsed.tags.append((_PICTURE_TAG, base64.b64encode(picture).decode()))
        for name, body, _ in metadata.chunks:
            block: Any = mutagen.flac.MetadataBlock(body)
            block.code = name[0]
            parsed.metadata_blocks.append(block)
        file.seek(0)
        parsed.save(file)
    except mutagen.MutagenError as error:
        cause = error.__context__
        raise cause if isinstance(cause, OSError) else OSError(f"its tags do not fit: {error}") from None
