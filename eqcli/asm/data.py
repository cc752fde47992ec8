"""The items of `db`, `dw`, `dd` and `dq` lines, to bytes."""

import math
import re
import struct
from collections.abc import Callable

from eqcli.asm import literals
from eqcli.asm.expression import Address, Value
from eqcli.asm.faults import Fault
from eqcli.asm.lines import MAX_STATEMENT_LENGTH, is_string, split_items
from eqcli.limits import MAX_ASM_EXPRESSION_DEPTH
from eqcli.text import quote

UNITS = {"b": 1, "w": 2, "d": 4, "q": 8, "t": 10, "o": 16, "y": 32, "z": 64}
ABRIDGED = "the listing is abridged ('...'), so its samples are missing; get the full source"

_QUOTE = re.compile("['\"`]")
_PLAIN_NUMBER = re.compile(r"([-+]?)(\$?\d\w*)")
_FLOAT = re.compile(r"[-+]?\d[\d_]*(?:\.[\d_]*(?:e[-+]?\d+)?|e[-+]?\d+)", re.IGNORECASE | re.ASCII)
_DUP = re.compile(r"\bdup\b", re.IGNORECASE)
_FLOAT_CODES = {2: "<e", 4: "<f", 8: "<d"}
_REMEMBERED = 1 << 17


class _NotPlain(Exception):
    pass


class _Constants(dict[str, bytes]):
    """The bytes of items that are one number or one string, by their spelling.

    Samples take few distinct values, so nearly every item costs one look-up inside `map`, whatever
    its radix. That is several times quicker than NASM's own reading, with no second parser.
    """

    def __init__(self, unit: int) -> None:
        self.unit, self.limit, self.truncating = unit, 1 << 8 * unit, False

    def __missing__(self, item: str) -> bytes:
        try:
            data = self._number(int(item, 0))  # what Python takes for an integer means the same to NASM
        except ValueError:
            data = self._other(item.strip())
        if len(self) >= _REMEMBERED:
            self.clear()
        if len(item) <= 80:
            self[item] = data
        return data

    def _other(self, item: str) -> bytes:
        if (found := _PLAIN_NUMBER.fullmatch(item)) and not _FLOAT.fullmatch(item):
            return self._number(literals.number(found[2]) * (-1 if found[1] == "-" else 1))
        if not is_string(item):
            raise _NotPlain
        text = literals.string(item)
        return text + bytes(-len(text) % self.unit)

    def _number(self, value: int) -> bytes:
        if not (self.truncating or -self.limit <= value < self.limit):
            raise _NotPlain
        return (value % self.limit).to_bytes(self.unit, "little")


class Packer:
    """`warnings` gathers what NASM would warn of, with the first line where it happens."""

    def __init__(self, evaluate: Callable[[str], Value], count: Callable[[str], int]) -> None:
        self.warnings: list[Fault] = []
        self.origin = 0
        self._evaluate, self._count = evaluate, count
        self._constants = {unit: _Constants(unit) for unit in UNITS.values()}
        self._symbolic: list[tuple[int, Value]] = []

    def pack(self, text: str, unit: int, line: int) -> tuple[bytes, list[tuple[int, Value]]]:
        """The bytes; and, with their offsets, the addresses and unknown values among them.

        An address is laid out as `nasm -f bin` would if no code came before it; an unknown value as zero.
        """
        self._symbolic = []
        try:
            items = text.rstrip().removesuffix(",").split(",")
            return b"".join(map(self._constants[unit].__getitem__, items)), []
        except (_NotPlain, Fault):
            data = bytearray()
            self._add_items(data, text, unit, line, 0)
            return bytes(data), self._symbolic

    def _add_items(self, data: bytearray, text: str, unit: int, line: int, depth: int) -> None:
        items = split_items(text) if any(mark in text for mark in "'\"`(") else text.split(",")
        if not items[-1].strip():
            items.pop()
        constants = self._constants[unit]
        for item in items:
            line += item.count("\n")
            try:
                try:
                    data += constants[item]
                except _NotPlain:
                    self._add_item(data, item.strip(), unit, line, depth)
            except Fault as fault:
                raise (Fault(ABRIDGED) if _is_abridged(item) else fault).at(line) from None

    def _add_item(self, data: bytearray, item: str, unit: int, line: int, depth: int) -> None:
        if _is_abridged(item):
            raise Fault(ABRIDGED)
        if item == "?":
            data += bytes(unit)
        elif _FLOAT.fullmatch(item) and unit in _FLOAT_CODES:
            data += _pack_float(float(item.replace("_", "")), unit)
        elif (dup := _DUP.search(item)) and not _QUOTE.search(item, 0, dup.start()):
            self._add_dup(data, item[: dup.start()], item[dup.end() :].strip(), unit, line, depth)
        else:
            value = None if _FLOAT.fullmatch(item) else self._evaluate(item)
            if not isinstance(value, int):
                self._symbolic.append((len(data), value))
            number = self.origin + value.offset if isinstance(value, Address) else value or 0
            data += self._truncate(number, item, unit, line)

    def _add_dup(self, data: bytearray, count: str, items: str, unit: int, line: int, depth: int) -> None:
        if depth >= MAX_ASM_EXPRESSION_DEPTH:
            raise Fault(f"dup is over the limit of {MAX_ASM_EXPRESSION_DEPTH} levels deep")
        start, times = len(data), self._count(count)
        listed = items.startswith("(") and items.endswith(")")
        self._add_items(data, items[1:-1] if listed else items, unit, line, depth + 1)
        if start + (len(data) - start) * times > 4 * MAX_STATEMENT_LENGTH:
            raise Fault(
                f"dup expands past the limit of {4 * MAX_STATEMENT_LENGTH >> 20} MB a line; use times"
            )
        data[start:] = data[start:] * times

    def _truncate(self, value: int, item: str, unit: int, line: int) -> bytes:
        limit = 1 << 8 * unit
        # NASM lets -256 into a byte without a word, since ~0xff is a fair way to write one.
        if not -limit <= value < limit and not self.warnings:
            message = (
                f"{quote(item)} is too big for {8 * unit} bits; such values keep their low bits, as in NASM"
            )
            self.warnings.append(Fault(message, line))
            for constants in self._constants.values():
                constants.truncating = True
        return (value % limit).to_bytes(unit, "little")


def _is_abridged(item: str) -> bool:
    return ("..." in item or "\u2026" in item) and not _QUOTE.search(item)


def _pack_float(value: float, unit: int) -> bytes:
    try:
        return struct.pack(_FLOAT_CODES[unit], value)
    except OverflowError:
        return struct.pack(_FLOAT_CODES[unit], math.copysign(math.inf, value))
