"""Linux's side of the system calls, with an Open Sound System device behind them. Every call succeeds.

The numbers are those of <asm/unistd.h> and <linux/soundcard.h>.
"""

import re
from dataclasses import dataclass, field, replace
from itertools import count
from typing import NamedTuple

from eqcli.asm.expression import Value
from eqcli.asm.faults import Fault
from eqcli.asm.memory import Memory

CALLS_32 = {1: "exit", 252: "exit", 3: "read", 4: "write", 5: "open", 295: "openat", 6: "close", 54: "ioctl"}
CALLS_32 |= {41: "dup", 63: "dup2", 355: "getrandom", 146: "writev", 181: "pwrite", 187: "sendfile"}
CALLS_64 = {60: "exit", 231: "exit", 0: "read", 1: "write", 2: "open", 257: "openat", 3: "close", 16: "ioctl"}
CALLS_64 |= {32: "dup", 33: "dup2", 318: "getrandom", 20: "writev", 18: "pwrite", 40: "sendfile"}

SAMPLE_FORMATS = {0x1: "mulaw", 0x2: "alaw", 0x8: "u8", 0x10: "s16le", 0x20: "s16be", 0x40: "s8"}
SAMPLE_FORMATS |= {0x80: "u16le", 0x100: "u16be"}

_STEREO = 0xC0045003
_SETTERS = {0xC0045002: "rate", _STEREO: "channels", 0xC0045006: "channels", 0xC0045005: "sample_format"}
_DEVICE = re.compile(r"/dev/(?:sound/|oss/\w+/)?(?:a?dsp|audio|pcm)\w*(?:\.\d+)?")
_MAX_DESCRIPTORS = 1024


class Setting(NamedTuple):
    """`value` is the ioctl's own number, or None if that is only known at run time."""

    value: int | None
    line: int
    value_line: int | None


@dataclass
class File:
    path: str | None
    line: int
    is_sound: bool = False
    settings: dict[str, Setting] = field(default_factory=dict)  # replaced, never changed: copies share it

    @property
    def defaults(self) -> dict[str, int]:
        name = (self.path or "").rpartition("/")[2]
        sample_format = 0x1 if name.startswith("audio") else 0x10 if name.startswith("dspW") else 0x8
        return {"rate": 8000, "channels": 1, "sample_format": sample_format}


class Write(NamedTuple):
    start: Value
    size: Value
    line: int
    device: File  # as it was set at the time


class Kernel:
    def __init__(self, memory: Memory) -> None:
        self.writes: list[Write] = []
        self.device: File | None = None  # the one that was last opened or set
        self.warnings: dict[int, Fault] = {}
        self._memory = memory
        self._files: dict[Value, File] = {number: File("a standard stream", 0) for number in range(3)}

    def call(self, name: str, arguments: list[Value], line: int) -> Value:
        """The call's result. Raises Fault where the sound may depend on something unknown."""
        first, second, third = arguments
        match name:
            case "open" | "openat":
                return self._open(self._memory.string(first if name == "open" else second), line)
            case "close":
                self._files.pop(first, None)
                return 0
            case "dup" | "dup2" if first in self._files:
                return self._add(self._files[first], second if name == "dup2" else None)
            case "ioctl":
                return self._ioctl(first, second, third, line)
            case "write":
                if device := self._sound_device(first):
                    self.writes.append(Write(second, third, line, replace(device)))
                return third
            case "writev" | "pwrite" | "sendfile" if self._sound_device(first):
                raise Fault(f"{name} is not followed")
            case "read":
                self._memory.spoil(second, third, line)
            case "getrandom":
                self._memory.spoil(first, second, line)
        return None

    def _open(self, path: str | None, line: int) -> Value:
        file = File(path, line)
        if path and _DEVICE.fullmatch(path):
            self.device, file.is_sound = file, True
        return self._add(file)

    def _add(self, file: File, number: Value = None) -> Value:
        if len(self._files) >= _MAX_DESCRIPTORS:
            raise Fault("the program opens more files than Linux allows")
        if number is None:
            number = next(free for free in count() if free not in self._files)
        self._files[number] = file
        return number

    def _sound_device(self, descriptor: Value) -> File | None:
        file = self._files.get(descriptor)
        if file is None or (file.path is None and not file.is_sound):
            raise Fault("it is not known which file this writes to")
        return file if file.is_sound else None

    def _ioctl(self, descriptor: Value, request: Value, pointer: Value, line: int) -> Value:
        file = self._files.get(descriptor)
        if not isinstance(request, int):
            if file is None or file.is_sound:
                raise Fault("this ioctl's request is only known at run time")
            return None
        request &= 0xFFFFFFFF
        if request not in _SETTERS:
            if request >> 31:  # the request reads into its argument, whose size it holds
                self._memory.spoil(pointer, request >> 16 & 0x3FFF, line)
            return 0
        if file is None:
            raise Fault("it is not known which file this ioctl is for")
        if file.line == 0:  # a standard stream
            return 0
        # Whatever its path, a file that takes these requests is a sound device.
        self.device, file.is_sound = file, True
        if isinstance(pointer, int):
            self.warnings[line] = Fault(
                f"this ioctl fails, since {pointer} is a value and not a pointer to one", line
            )
            return -14
        value = self._memory.load(pointer, 4)
        value = value if isinstance(value, int) else None
        if request == _STEREO and value is not None:
            value = 2 if value else 1
        if value != 0:  # 0 only asks for the present setting
            value_line = self._memory.line_of(pointer) if pointer else None
            file.settings = file.settings | {_SETTERS[request]: Setting(value, line, value_line)}
        return 0
