"""Files made of named chunks: RIFF and its kin, AIFF and CAF."""

from typing import Literal, NamedTuple

W64_RIFF = b"riff" + bytes.fromhex("2e91cf11a5d628db04c10000")
W64_SUFFIX = bytes.fromhex("f3acd3118cd100c04f8edb8a")
"""Wave64 names its chunks by GUIDs. Most are RIFF's four characters and then this."""

MAX_METADATA_BYTES = 32 << 20


class Chunk(NamedTuple):
    name: bytes
    body: bytes
    trailing: bool = False
    """It comes after the audio."""


class Dialect(NamedTuple):
    order: Literal["little", "big"]
    name_bytes: int
    size_bytes: int
    alignment: int
    audio: bytes
    """The name of the chunk that holds the samples."""

    @property
    def header_bytes(self) -> int:
        return self.name_bytes + self.size_bytes

    def header(self, name: bytes, size: int) -> bytes:
        if self is W64:
            name, size = (name + W64_SUFFIX)[:16], size + self.header_bytes
        return name + size.to_bytes(self.size_bytes, self.order)

    def parse_header(self, header: bytes) -> tuple[bytes, int]:
        name = header[: self.name_bytes]
        size = int.from_bytes(header[self.name_bytes : self.header_bytes], self.order)
        return (
            (name.removesuffix(W64_SUFFIX), max(0, size - self.header_bytes)) if self is W64 else (name, size)
        )

    def padding(self, size: int) -> bytes:
        return bytes(-size % self.alignment)

    def pack(self, *chunks: Chunk) -> bytes:
        return b"".join(
            self.header(name, len(body)) + body + self.padding(len(body)) for name, body, _ in chunks
        )

    def unpack(self, data: bytes) -> list[Chunk]:
        """The chunks inside a list. A last one that is cut short is given as it is."""
        chunks: list[Chunk] = []
        start = 0
        while start + self.header_bytes <= len(data) and len(chunks) < MAX_METADATA_BYTES // 256:
            name, size = self.parse_header(data[start : start + self.header_bytes])
            start += self.header_bytes + size
            chunks.append(Chunk(name, data[start - size : start]))
            start += size % self.alignment and data[start : start + 1] == b"\0"
        return chunks


RIFF = Dialect("little", 4, 4, 2, b"data")
RIFX = Dialect("big", 4, 4, 2, b"data")
W64 = Dialect("little", 16, 8, 8, b"data")
AIFF = Dialect("big", 4, 4, 2, b"SSND")
CAF = Dialect("big", 4, 8, 1, b"data")


def dialect_of(head: bytes) -> Dialect | None:
    if head[8:12] == b"WAVE":
        return {b"RIFF": RIFF, b"RF64": RIFF, b"BW64": RIFF, b"RIFX": RIFX}.get(head[:4])
    if head.startswith(b"FORM") and head[8:12] in (b"AIFF", b"AIFC"):
        return AIFF
    return W64 if head.startswith(W64_RIFF) else CAF if head.startswith(b"caff") else None


def describe(name: bytes) -> str:
    """A chunk, in a message."""
    if len(name) != 4:
        return {b"\2": "the application block", b"\5": "the cue sheet"}.get(name, "a chunk of Wave64's own")
    return f"the {name.decode('ascii', 'backslashreplace').strip()} chunk"
