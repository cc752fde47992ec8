"""Memory as the traced program sees it: its data, under whatever it has stored since."""

from bisect import bisect_left, insort
from typing import NamedTuple

from eqcli.asm.expression import Address, Value
from eqcli.asm.program import Program

STACK = -1
"""The run that the stack is in."""

_SPOILED_BYTES = 32


class _Cell(NamedTuple):
    """One byte: a number, or part `part` of an address or of an unknown value."""

    value: Value
    part: int = 0


class Memory:
    """`state` is equal whenever the contents are, which is how an endless loop is recognised."""

    def __init__(self, program: Program) -> None:
        self.state = 0
        self._program = program
        self._cells = {
            item.address.moved(part): _Cell(item.value, part)
            for item in program.symbolic
            for part in range(min(item.size, 8))
        }
        self._store_lines: dict[Address, int] = {}
        self._stored_offsets: dict[int, list[int]] = {}

    def load(self, address: Value, size: int) -> Value:
        if not isinstance(address, Address):
            return None
        data = self._program.image.read(address, size)
        cells = [
            self._cells.get(address.moved(at)) or _Cell(data[at] if at < len(data) else None)
            for at in range(size)
        ]
        first = cells[0].value
        if isinstance(first, Address):
            return first if size >= 4 and cells[:4] == [_Cell(first, part) for part in range(4)] else None
        numbers = [cell.value for cell in cells if isinstance(cell.value, int)]
        return int.from_bytes(bytes(numbers), "little") if len(numbers) == size else None

    def string(self, address: Value) -> str | None:
        """The zero-ended string at an address, as far as it is known."""
        if not isinstance(address, Address):
            return None
        data = bytearray()
        while len(data) < 64 and isinstance(byte := self.load(address.moved(len(data)), 1), int) and byte:
            data.append(byte)
        return data.decode(errors="replace") or None

    def store(self, address: Address, size: int, value: Value, line: int) -> None:
        for part in range(size):
            at = address.moved(part)
            cell = _Cell(value >> 8 * part & 0xFF) if isinstance(value, int) else _Cell(value, part)
            if at in self._store_lines:
                self.state ^= hash((at, self._cells[at]))
            elif at.run != STACK:
                insort(self._stored_offsets.setdefault(at.run, []), at.offset)
            self._cells[at], self._store_lines[at] = cell, line
            self.state ^= hash((at, cell))

    def spoil(self, address: Value, size: Value, line: int) -> None:
        """Note that a range was filled with who knows what. Marking its start is enough to tell later."""
        if isinstance(address, Address):
            self.store(
                address, min(size, _SPOILED_BYTES) if isinstance(size, int) else _SPOILED_BYTES, None, line
            )

    def stored(self, start: Address, size: int) -> list[Address]:
        """The first few bytes of a range that the program has stored into."""
        offsets = self._stored_offsets.get(start.run, [])
        first = bisect_left(offsets, start.offset)
        return [
            Address(start.run, at)
            for at in offsets[first : first + _SPOILED_BYTES]
            if at < start.offset + size
        ]

    def line_of(self, address: Address) -> int | None:
        """The line that gave the value at an address: the last store, or else the label there."""
        return self._store_lines.get(address) or self._program.label_lines.get(address)
