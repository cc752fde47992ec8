"""Where the layout has got to: its section, its run of data and the scope of local labels."""

from eqcli.asm.expression import Address, Value
from eqcli.asm.faults import Fault
from eqcli.asm.program import Instruction, Label, Place, Program
from eqcli.text import quote

MAX_ENTRIES = 500_000
_SECTION_ALIGNMENT = 1 << 64  # `align` counts from the section's start, wherever that is


class Cursor:
    """`line` and `dollar` are those of the statement in hand."""

    def __init__(self, program: Program) -> None:
        self.line = self._entries = 0
        self._program = program
        self._runs: dict[str, int] = {}
        self._starts: dict[str, Address] = {}
        self._scope = self._outside_struc = ""
        self.enter(".text")
        self.dollar = self.here

    @property
    def here(self) -> Address:
        run = self._runs[self._section]
        return Address(run, self._program.image.runs[run].size)

    @property
    def place(self) -> Place:
        return Place(self.dollar, self._starts[self._section], self._scope)

    def enter(self, section: str) -> None:
        self.keep()
        self._section = section
        if section not in self._runs:
            self._runs[section] = self._program.image.new_run(_SECTION_ALIGNMENT)
            self._starts[section] = self.here

    def begin_struc(self, name: str) -> None:
        """A structure is a section of its own, whose labels are plain offsets."""
        self._outside_struc = self._section
        self.enter(name)
        self.label(name)

    def end_struc(self) -> None:
        if not self._outside_struc:
            raise Fault("endstruc has no struc")
        self.define(f"{self._section}_size", self.here.offset)
        self._section, self._outside_struc = self._outside_struc, ""

    def begin_data(self) -> Address:
        """Data before any label is given the name `$$`, so that it too can be chosen."""
        if not self._program.labels:
            self._program.labels.append(Label("$$", self.line, self.here))
        return self.here

    def instruction(self, mnemonic: str, operands: str) -> None:
        self.keep(1 + len(operands) // 256)
        place, instructions, targets = self.place, self._program.instructions, self._program.targets
        self._runs[self._section] = self._program.image.new_run()
        targets[place.here] = len(instructions)
        instructions.append(Instruction(self.line, mnemonic, operands, place, self.here))
        targets[self.here] = len(instructions)

    def gap(self, alignment: int = 1) -> None:
        """Step over something of unknown length, such as padding that depends on the size of code."""
        self.keep()
        self._program.gaps[self.here.run] = self.line
        self._runs[self._section] = self._program.image.new_run(alignment)

    def label(self, word: str) -> None:
        name, local = self.place.qualify(word), word.startswith(".")
        self.define(word, self.here.offset if self._outside_struc else self.here)
        self._scope = self._scope if local else name
        if not self._outside_struc:
            self._program.labels.append(Label(name, self.line, self.here, local))
            self._program.targets[self.here] = len(self._program.instructions)

    def define(self, word: str, value: Value) -> None:
        self.keep()
        name = self.place.qualify(word)
        if self._program.symbols.get(name) not in (None, value):
            raise Fault(f"{quote(name)} is defined twice")
        self._program.symbols[name] = value

    def keep(self, count: int = 1) -> None:
        """Count what must be held in memory, as plain data need not be."""
        self._entries += count
        if self._entries > MAX_ENTRIES:
            raise Fault(f"the source is over the limit of {MAX_ENTRIES:,} labels, instructions and gaps")
