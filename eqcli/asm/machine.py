"""The traced program's registers, flags and memory, and the operands that name them."""

import re
from functools import lru_cache
from typing import NamedTuple

from eqcli.asm import x86
from eqcli.asm.expression import Address, Value, combine, evaluate
from eqcli.asm.faults import Fault
from eqcli.asm.lines import split_items
from eqcli.asm.memory import STACK, Memory
from eqcli.asm.program import Program

_QUALIFIER = re.compile(
    rf"\s*(?:({'|'.join(x86.SIZES)})\b|(?:strict|short|near|rel|abs|nosplit)\b|[cdes]s\s*:)", re.IGNORECASE
)
_WRT = re.compile(r"\swrt\s.*", re.IGNORECASE)


class Operand(NamedTuple):
    text: str
    size: int = 0  # bytes; 0 where the operand does not say
    register: x86.Register | None = None
    in_memory: bool = False


@lru_cache(maxsize=1024)
def operands_of(text: str) -> list[Operand]:
    return [_operand(each) for each in split_items(text)] if text else []


def _operand(text: str) -> Operand:
    size, in_memory, at = 0, False, 0
    text = text.strip()
    while True:
        if qualifier := _QUALIFIER.match(text, at):
            size = x86.SIZES[qualifier[1].lower()] if qualifier[1] and not in_memory else size
            at = qualifier.end()
        elif not in_memory and text[at:].lstrip().startswith("[") and text.endswith("]"):
            in_memory, text, at = True, text[at:].strip()[1:-1], 0
        else:
            break
    text = _WRT.sub("", text[at:]).strip()
    register = None if in_memory else x86.REGISTERS.get(text.lower())
    return Operand(text, register.size if register else size, register, in_memory)


def fit(value: Value, size: int) -> Value:
    if isinstance(value, Address):
        # Adding 0xFFFFFFFF steps back by one. The range leaves room for all 2 GiB of data.
        return Address(value.run, (value.offset + (1 << 30)) % (1 << 32) - (1 << 30)) if size >= 4 else None
    return None if value is None else value & (1 << 8 * size) - 1


class Machine:
    """`trouble` is the first operand that could not be evaluated, which may explain later unknowns."""

    def __init__(self, program: Program, word_size: int) -> None:
        self.memory = Memory(program)
        self.word_size = word_size
        self.flags: x86.Flags | None = None
        self.trouble: Fault | None = None
        self.instruction = program.instructions[0]
        self._program = program
        # Linux starts a program with its registers cleared, and the smallest players count on that.
        self.registers: dict[str, Value] = {register.whole: 0 for register in x86.REGISTERS.values()}
        self.registers["rsp"] = Address(STACK, 0)

    def get(self, name: str) -> Value:
        whole, size, shift = x86.REGISTERS[name]
        value = self.registers[whole]
        return fit(value >> shift if isinstance(value, int) else value, size)

    def set(self, name: str, value: Value) -> None:
        whole, size, shift = x86.REGISTERS[name]
        old, value = self.registers[whole], fit(value, size)
        if size < 4:
            kept = ~((1 << 8 * size) - 1 << shift)
            value = old & kept | value << shift if isinstance(old, int) and isinstance(value, int) else None
        self.registers[whole] = value

    def forget(self, *wholes: str) -> None:
        self.flags = None
        self.registers |= dict.fromkeys(wholes)

    def read(self, operand: Operand, size: int) -> Value:
        if operand.register:
            return self.get(operand.text.lower())
        value = self.address(operand)
        return self.memory.load(value, size) if operand.in_memory else fit(value, size)

    def write(self, operand: Operand, size: int, value: Value) -> None:
        if operand.register:
            self.set(operand.text.lower(), value)
        elif operand.in_memory and isinstance(address := self.address(operand), Address):
            self.memory.store(address, size, fit(value, size), self.instruction.line)
        elif operand.in_memory:
            # With an unknown index, all that is certain is which buffer is being filled.
            self.spoil(self.address(operand, unknown=0), size)

    def spoil(self, address: Value, size: Value) -> None:
        if not isinstance(address, Address):
            raise Fault("this stores to an address that is only known at run time")
        self.memory.spoil(address, size, self.instruction.line)

    def address(self, operand: Operand, unknown: int | None = None) -> Value:
        """The value of an operand's expression, with `unknown` standing in for unknown registers."""

        def lookup(name: str) -> Value:
            if name.lower() not in x86.REGISTERS:
                return self._program.value(name, self.instruction.place)
            return unknown if (value := self.get(name.lower())) is None else value

        try:
            value = evaluate(operand.text, lookup)
        except Fault as fault:
            self.trouble = self.trouble or fault.at(self.instruction.line)
            return None
        return fit(value, 8)

    def push(self, value: Value, size: int = 0) -> None:
        size = size or self.word_size
        self.registers["rsp"] = top = combine(self.registers["rsp"], "-", size)
        if isinstance(top, Address):
            self.memory.store(top, size, fit(value, size), self.instruction.line)

    def pop(self, size: int = 0) -> Value:
        size, top = size or self.word_size, self.registers["rsp"]
        self.registers["rsp"] = combine(top, "+", size)
        return self.memory.load(top, size)
