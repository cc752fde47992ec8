"""The bytes that a program's data lays out. Repeats, reserved space and `incbin` files are only noted."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field
from operator import attrgetter
from tempfile import SpooledTemporaryFile

from eqcli.asm.expression import Address
from eqcli.asm.faults import Fault
from eqcli.limits import MAX_ASM_DATA_BYTES

TOO_MUCH_DATA = f"the data expands past the limit of {MAX_ASM_DATA_BYTES >> 30} GiB"

_IN_MEMORY_BYTES = 16 << 20
_SHORT_REPEAT_BYTES = 4096


@dataclass(slots=True)
class Piece:
    """`size` bytes that repeat the `period` bytes kept at `position`. Reserved space has no period."""

    offset: int
    size: int
    period: int = 0
    position: int = 0
    path: str | None = None  # None: kept in the image's own spool


@dataclass(slots=True)
class Run:
    """Data with no instruction in it. Its start is known to be a multiple of `alignment`."""

    alignment: int
    size: int = 0
    pieces: list[Piece] = field(default_factory=list)


class Image:
    def __init__(self) -> None:
        self.runs: dict[int, Run] = {}
        self.room_bytes = MAX_ASM_DATA_BYTES
        self._spool = SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
        self._spooled = 0

    def close(self) -> None:
        self._spool.close()

    def new_run(self, alignment: int = 1) -> int:
        self.runs[len(self.runs)] = Run(alignment)
        return len(self.runs) - 1

    def add(self, run: int, data: bytes, times: int = 1) -> None:
        if times != 1 and len(data) * times <= _SHORT_REPEAT_BYTES:
            data, times = data and data * times, 1
        if data:
            self._append(run, len(data) * times, len(data), self._spooled)
            self._spool.seek(self._spooled)
            self._spooled += self._spool.write(data)

    def add_file(self, run: int, path: str, position: int, size: int, times: int) -> None:
        self._append(run, size * times, size, position, path)

    def reserve(self, run: int, size: int) -> None:
        self._append(run, size)

    def _append(
        self, run: int, size: int, period: int = 0, position: int = 0, path: str | None = None
    ) -> None:
        self.room_bytes -= size
        if self.room_bytes < 0:
            raise Fault(TOO_MUCH_DATA)
        target = self.runs[run]
        last = target.pieces[-1] if target.pieces else None
        if last and last.period == period == 0:
            last.size += size
        elif last and _follows(last, size, period, position, path):
            last.size = last.period = last.size + size
        elif size:
            target.pieces.append(Piece(target.size, size, period, position, path))
        target.size += size

    def available(self, start: Address) -> int:
        """How many bytes of data there are from `start` on."""
        run = self.runs.get(start.run)
        return max(run.size - start.offset, 0) if run and start.offset >= 0 else 0

    def only_reserved(self, start: Address, size: int) -> bool:
        return all(piece.period == 0 for piece, _, _ in self._cover(start, size))

    def read(self, start: Address, size: int) -> bytes:
        """Fewer than `size` bytes if the run ends first."""
        return b"".join(self._read_piece(*part) for part in self._cover(start, size))

    def _cover(self, start: Address, size: int) -> Iterator[tuple[Piece, int, int]]:
        """The pieces that a range touches, each with the offset and size of its part."""
        at, end = start.offset, start.offset + min(size, self.available(start))
        while at < end:
            pieces = self.runs[start.run].pieces
            piece = pieces[bisect_right(pieces, at, key=attrgetter("offset")) - 1]
            count = min(end, piece.offset + piece.size) - at
            yield piece, at - piece.offset, count
            at += count

    def _read_piece(self, piece: Piece, skip: int, count: int) -> bytes:
        if piece.period == 0:
            return bytes(count)
        skip %= piece.period
        head = self._fetch(piece, skip, min(count, piece.period - skip))
        whole, part = divmod(count - len(head), piece.period)
        return (
            head
            + (self._fetch(piece, 0, piece.period) * whole if whole else b"")
            + self._fetch(piece, 0, part)
        )

    def _fetch(self, piece: Piece, skip: int, count: int) -> bytes:
        if piece.path is None or count == 0:
            self._spool.seek(piece.position + skip)
            return self._spool.read(count)
        with open(piece.path, "rb") as file:
            file.seek(piece.position + skip)
            data = file.read(count)
        if len(data) < count:
            raise OSError(f"{piece.path} shrank while it was being read")
        return data


def _follows(last: Piece, size: int, period: int, position: int, path: str | None) -> bool:
    """Whether neither repeats, and they are kept back to back."""
    plain = last.size == last.period and size == period
    return plain and (last.path, last.position + last.size) == (path, position)
