"""Follows a program's constants from its entry to its exit, through jumps whose way they decide."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from eqcli.asm import oss, x86
from eqcli.asm.expression import Address, Value, combine
from eqcli.asm.faults import Fault
from eqcli.asm.instructions import execute
from eqcli.asm.machine import Machine, operands_of
from eqcli.asm.memory import STACK
from eqcli.asm.program import Program
from eqcli.limits import MAX_ASM_DATA_BYTES
from eqcli.text import quote

MAX_STEPS = 200_000

_ENTRIES = ("_start", "main", "_main", "start", "..start")
_CONVENTIONS = {
    "int": (oss.CALLS_32, "eax", ("ebx", "ecx", "edx")),
    "syscall": (oss.CALLS_64, "rax", ("rdi", "rsi", "rdx")),
}
_JUMPS = {"jmp", "call", "ret", "retn", *x86.CONDITIONAL_JUMPS}
_STOPS = {"hlt", "ud2", "int3"}


@dataclass
class Trace:
    writes: list[oss.Write] = field(default_factory=list)
    device: oss.File | None = None
    lost: Fault | None = None  # why the trace stopped short of the program's end
    unseen: Fault | None = None  # the first step that it passed over without knowing its effect
    made: Fault | None = None  # the first write of samples that the program itself produced
    warnings: list[Fault] = field(default_factory=list)
    trouble: Fault | None = None  # the first operand that had no value


def trace(program: Program) -> Trace:
    """Where the way is lost, a second reading in the order of the lines tells what it still can."""
    if not program.instructions:
        return Trace()
    tracer = _Tracer(program)
    found = tracer.follow()
    if found.lost and not found.made:
        skimmed = _Tracer(program).skim()
        found.made = skimmed.made or next(filter(None, map(tracer.made, skimmed.writes)), None)
        found.made = found.made or reserved(program, [write[:3] for write in skimmed.writes])
        if skimmed.device and not found.writes:
            skimmed.device.settings = skimmed.device.settings | (
                found.device.settings if found.device else {}
            )
            found.device = skimmed.device
        if found.writes and tracer.lost_after_the_sound(skimmed):
            found.unseen, found.lost = found.unseen or found.lost, None
    return found


def reserved(program: Program, ranges: Sequence[tuple[Value, Value, int]]) -> Fault | None:
    """A fault if there are ranges, each a start, a size and a line, and the source fills none of them."""
    why = None
    for start, size, line in reversed(ranges):
        size = size if isinstance(size, int) else MAX_ASM_DATA_BYTES
        if not isinstance(start, Address) or not program.image.only_reserved(start, size):
            return None
        why = Fault(f"{quote(program.name_of(start))} is only reserved space", line) if size else why
    return why


class _Tracer:
    def __init__(self, program: Program) -> None:
        wide = any(
            each.mnemonic == "syscall" or x86.WIDE_REGISTER.search(each.operands)
            for each in program.instructions
        )
        self._program = program
        self._machine = Machine(program, word_size=8 if wide else 4)
        self._kernel = oss.Kernel(self._machine.memory)
        self._trace = Trace(self._kernel.writes)
        self._end = len(program.instructions)
        self._next = self._steps = 0
        self._states: set[int] = set()
        self._last_target = 0

    def follow(self) -> Trace:
        symbols, targets = self._program.symbols, self._program.targets
        entries = [symbols.get(name) for name in (_ENTRIES[0], *self._program.exported, *_ENTRIES[1:])]
        starts = (targets[each] for each in entries if isinstance(each, Address) and each in targets)
        self._next = next((start for start in starts if start < self._end), 0)
        try:
            while self._next < self._end:
                self._step(jumps=True)
                if self._steps > MAX_STEPS:
                    raise Fault(f"the program is still running after {MAX_STEPS:,} instructions")
        except Fault as fault:
            self._trace.lost = fault.at(self._machine.instruction.line)
        return self._finish()

    def skim(self) -> Trace:
        for index in range(self._end):
            if self._steps > MAX_STEPS:
                break
            self._next = index
            with suppress(Fault):
                self._step(jumps=False)
        return self._finish()

    def lost_after_the_sound(self, skimmed: Trace) -> bool:
        """Whether every write was met, and the jump that could not be followed stays beyond them all."""
        met = {write.line for write in self._trace.writes}
        lines = [each.line for each in self._program.instructions[self._last_target : self._last_target + 1]]
        beyond = min([self._machine.instruction.line, *lines]) > max(met)
        return beyond and not skimmed.unseen and {write.line for write in skimmed.writes} <= met

    def made(self, write: oss.Write) -> Fault | None:
        """A fault if the write's samples are not those in the source."""
        if not isinstance(write.start, Address):
            return None
        if write.start.run == STACK:
            return Fault("the samples are on the stack", write.line)
        memory = self._machine.memory
        stored = memory.stored(write.start, write.size if isinstance(write.size, int) else 1)
        if not stored:
            return None
        filled = f"{quote(self._program.name_of(stored[0]))} is filled on line {memory.line_of(stored[0])}"
        # An overlong write may run on into a variable, such as the saved descriptor.
        if len(stored) <= 8 and stored[0] != write.start and stored[0] in self._program.label_lines:
            self._kernel.warnings[write.line] = Fault(
                f"{filled}; its bytes in the source are kept", write.line
            )
            return None
        return Fault(filled, write.line)

    def _finish(self) -> Trace:
        self._trace.device, self._trace.trouble = self._kernel.device, self._machine.trouble
        self._trace.warnings += self._kernel.warnings.values()
        return self._trace

    def _step(self, jumps: bool) -> None:
        machine = self._machine
        machine.instruction = instruction = self._program.instructions[self._next]
        self._next += 1
        self._steps += 1 + len(instruction.operands) // 64  # long expressions take longer
        name = instruction.mnemonic
        if name in _JUMPS:
            if jumps:
                self._jump(name)
        elif name in _STOPS:
            self._next = self._end
        elif name == "syscall" or (name == "int" and self._target() == 0x80):
            self._system_call(name)
        elif not execute(machine):
            self._pass_over(f"{quote(name)} is not an instruction or macro that can be followed")
            machine.forget(*(whole for whole in machine.registers if whole != "rsp"))
            for operand in operands_of(instruction.operands)[:1]:
                if operand.in_memory:
                    machine.write(operand, operand.size or 1, None)

    def _pass_over(self, why: str) -> None:
        self._trace.unseen = self._trace.unseen or Fault(why, self._machine.instruction.line)

    def _target(self) -> Value:
        operands = operands_of(self._machine.instruction.operands)
        return self._machine.read(operands[0], self._machine.word_size) if operands else None

    def _jump(self, name: str) -> None:
        machine, targets = self._machine, self._program.targets
        target = self._target()
        if name in ("ret", "retn"):
            top, released = machine.registers["rsp"], target or 0
            if top == Address(STACK, 0):  # out of main
                self._next = self._end
                return
            target = machine.pop()
            machine.registers["rsp"] = combine(machine.registers["rsp"], "+", released)
        index = targets.get(target) if isinstance(target, Address) else None
        self._last_target = index or 0
        if name == "call" and index is None:
            self._outside_call()
            return
        if name == "call":
            machine.push(machine.instruction.after)
        if not self._taken(name):
            return
        if index is None:
            raise Fault(f"it is not known where this {name} leads")
        self._next = self._end if name == "jmp" and index == self._next - 1 else index

    def _outside_call(self) -> None:
        called = next((each.text for each in operands_of(self._machine.instruction.operands)), "")
        if called.lstrip("_") == "exit":
            self._next = self._end
        else:
            self._pass_over(f"{quote(called)} is not in this source")
            wide = ("rsi", "rdi", "r8", "r9", "r10", "r11") if self._machine.word_size == 8 else ()
            self._machine.forget("rax", "rcx", "rdx", *wide)

    def _taken(self, name: str) -> bool:
        machine = self._machine
        if name not in x86.CONDITIONAL_JUMPS:
            return True
        if name.startswith("loop"):
            counter = "rcx" if machine.word_size == 8 else "ecx"
            machine.set(counter, left := combine(machine.get(counter), "-", 1))
            taken = (
                None if left is None else left != 0 and (name == "loop" or x86.holds(name[4:], machine.flags))
            )
        elif name.endswith("cxz"):
            taken = None if (left := machine.get(name[1:-1])) is None else left == 0
        else:
            taken = x86.holds(name[1:], machine.flags)
        if taken is None:
            raise Fault(f"this {name} depends on a value that is only known at run time")
        return taken

    def _system_call(self, instruction: str) -> None:
        machine, writes = self._machine, self._kernel.writes
        calls, number_register, argument_registers = _CONVENTIONS[instruction]
        number = machine.get(number_register)
        if not isinstance(number, int):
            raise Fault("it is not known which system call this is")
        name, written = calls.get(number, ""), len(writes)
        if name == "exit":
            self._next = self._end
            return
        result = self._kernel.call(name, [*map(machine.get, argument_registers)], machine.instruction.line)
        if instruction == "syscall":
            machine.registers |= {"rcx": None, "r11": None}
        if len(writes) > written:
            self._wrote(writes[-1])
        machine.set(number_register, result)

    def _wrote(self, write: oss.Write) -> None:
        machine = self._machine
        state = hash((self._next, *machine.registers.values(), machine.memory.state))
        self._trace.made = self._trace.made or self.made(write)
        if state in self._states:
            self._kernel.writes.pop()
            self._trace.warnings.append(
                Fault("the program repeats this for ever; one round is kept", write.line)
            )
        if state in self._states or self._trace.made:
            self._next = self._end
        self._states.add(state)
