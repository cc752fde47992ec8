"""A source once it is laid out: its data, its names and its instructions."""

from bisect import bisect_right
from dataclasses import dataclass, field
from functools import cached_property
from operator import attrgetter
from typing import NamedTuple

from eqcli.asm.expression import Address, Value
from eqcli.asm.faults import Fault
from eqcli.asm.image import Image
from eqcli.text import quote


class Place(NamedTuple):
    """What `$`, `$$` and a local label mean at one statement."""

    here: Address
    section: Address
    scope: str

    def qualify(self, name: str) -> str:
        name = name.removeprefix("$")
        return self.scope + name if name.startswith(".") and not name.startswith("..") else name


class Instruction(NamedTuple):
    line: int
    mnemonic: str
    operands: str
    place: Place
    after: Address


class Label(NamedTuple):
    name: str
    line: int
    address: Address
    local: bool = False


class Item(NamedTuple):
    """Data whose bytes do not tell the whole story: an address, an unknown value, or text outside ASCII."""

    line: int
    address: Address
    size: int
    value: Value = None


class Undefined(Fault):
    pass


@dataclass
class Program:
    image: Image = field(default_factory=Image)
    symbols: dict[str, Value] = field(default_factory=dict)
    labels: list[Label] = field(default_factory=list)
    exported: list[str] = field(default_factory=list)
    instructions: list[Instruction] = field(default_factory=list)
    targets: dict[Address, int] = field(default_factory=dict)  # the instruction that a jump there meets
    symbolic: list[Item] = field(default_factory=list)
    non_ascii: list[Item] = field(default_factory=list)
    gaps: dict[int, int] = field(default_factory=dict)  # run: the line of unknown length that ends it
    recursive: set[str] = field(default_factory=set)  # %defines that met their own name
    unread: Fault | None = None
    warnings: list[Fault] = field(default_factory=list)

    def value(self, name: str, place: Place) -> Value:
        if name in ("$", "$$"):
            return place.here if name == "$" else place.section
        try:
            return self.symbols[place.qualify(name)]
        except KeyError:
            raise self.undefined(name) from None

    def undefined(self, name: str) -> Undefined:
        if name in self.recursive:
            return Undefined(f"{quote(name)} is a recursive %define, which never comes to a value")
        return Undefined(f"{quote(name)} is not defined")

    def label_sizes(self) -> dict[Label, int]:
        """Bytes of data from each label to the next. A local label does not end its parent."""
        sizes: dict[Label, int] = {}
        next_any: dict[int, Label] = {}
        next_whole: dict[int, Label] = {}
        for label in reversed(self.labels):
            run, offset = label.address
            after = (next_any if label.local else next_whole).get(run)
            if after is None:
                sizes[label] = self.image.available(label.address)
            else:  # two names for one place share its data
                sizes[label] = after.address.offset - offset or sizes[after]
            next_any[run] = label
            if not label.local:
                next_whole[run] = label
        return {label: sizes[label] for label in self.labels}

    @cached_property
    def label_lines(self) -> dict[Address, int]:
        return {label.address: label.line for label in self.labels}

    def name_of(self, address: Address) -> str:
        """An address as a label and an offset from it."""
        labels = self._labels_by_address
        index = bisect_right(labels, address, key=attrgetter("address"))
        if index == 0 or labels[index - 1].address.run != address.run:
            return "data with no label"
        name, distance = labels[index - 1].name, address.offset - labels[index - 1].address.offset
        return f"{name}+{distance}" if distance else name

    @cached_property
    def _labels_by_address(self) -> list[Label]:
        return sorted(self.labels, key=attrgetter("address"))
