"""The part of the x86 instruction set that the tracer knows: registers, mnemonics and conditions."""

import re
from collections.abc import Callable
from typing import NamedTuple


class Register(NamedTuple):
    whole: str
    size: int  # bytes
    shift: int = 0  # bits


def _registers() -> dict[str, Register]:
    parts = {f"r{n}": (f"r{n}d", f"r{n}w", f"r{n}b") for n in range(8, 16)}
    parts |= {f"r{x}x": (f"e{x}x", f"{x}x", f"{x}l") for x in "abcd"}
    parts |= {f"r{x}": (f"e{x}", x, f"{x}l") for x in ("si", "di", "bp", "sp")}
    high = {f"{x}h": Register(f"r{x}x", 1, 8) for x in "abcd"}
    return high | {
        name: Register(whole, size)
        for whole, names in parts.items()
        for name, size in zip((whole, *names), (8, 4, 2, 1), strict=True)
    }


REGISTERS = _registers()
SIZES = {"byte": 1, "word": 2, "dword": 4, "qword": 8, "tword": 10, "oword": 16}
WIDE_REGISTER = re.compile(r"\br(?:[a-d]x|[sd]i|[sb]p|[89]|1[0-5])\b", re.IGNORECASE)


class Flags(NamedTuple):
    zero: bool
    sign: bool
    carry: bool
    overflow: bool


_TESTS: dict[str, Callable[[Flags], bool]] = {
    "e z": lambda flags: flags.zero,
    "s": lambda flags: flags.sign,
    "o": lambda flags: flags.overflow,
    "b c": lambda flags: flags.carry,
    "ae": lambda flags: not flags.carry,
    "be": lambda flags: flags.carry or flags.zero,
    "a": lambda flags: not (flags.carry or flags.zero),
    "l": lambda flags: flags.sign != flags.overflow,
    "ge": lambda flags: flags.sign == flags.overflow,
    "le": lambda flags: flags.zero or flags.sign != flags.overflow,
    "g": lambda flags: not flags.zero and flags.sign == flags.overflow,
}
_TEST_BY_NAME = {name: test for names, test in _TESTS.items() for name in names.split()}
CONDITIONS = {prefix + name for name in _TEST_BY_NAME for prefix in ("", "n")}


def holds(condition: str, flags: Flags | None) -> bool | None:
    if flags is None or condition not in CONDITIONS:
        return None
    return _TEST_BY_NAME[condition.removeprefix("n")](flags) != condition.startswith("n")


ARITHMETIC = {"add": "+", "sub": "-", "cmp": "-", "and": "&", "test": "&", "or": "|", "xor": "^"}
ARITHMETIC |= {"shl": "<<", "sal": "<<", "shr": ">>", "sar": ">>>", "imul": "*"}
STRING_OPERATIONS = {
    stem + suffix: (stem, size)
    for stem in ("stos", "movs", "lods", "scas", "cmps")
    for suffix, size in zip("bwdq", (1, 2, 4, 8), strict=True)
}
PREFIXES = {"rep", "repe", "repz", "repne", "repnz", "lock"}
HARMLESS = {"nop", "cld", "pause", "wait", "fwait", "finit", "fninit", "emms", "endbr32", "endbr64"}
# These change nothing but the flags and their first operand, in ways that are not worked out.
UNTRACKED = {"adc", "sbb", "rol", "ror", "rcl", "rcr", "bswap", "bsf", "bsr", "shld", "shrd", "clc", "stc"}
UNTRACKED |= {f"set{condition}" for condition in CONDITIONS}
CONDITIONAL_JUMPS = {f"j{condition}" for condition in (*CONDITIONS, "p", "np", "pe", "po")}
CONDITIONAL_JUMPS |= {"jcxz", "jecxz", "jrcxz", "loop", "loope", "loopz", "loopne", "loopnz"}
MNEMONICS = {
    *("mov", "movzx", "movsx", "movsxd", "lea", "xchg", "push", "pop", "pusha", "pushad", "popa", "popad"),
    *("inc", "dec", "neg", "not", "mul", "div", "idiv", "cdq", "cqo", "cdqe", "leave"),
    *("jmp", "call", "ret", "retn", "hlt", "ud2", "int3", "int", "syscall", "sysenter"),
    *(f"cmov{condition}" for condition in CONDITIONS),
    *(*ARITHMETIC, *STRING_OPERATIONS, *PREFIXES, *HARMLESS, *UNTRACKED, *CONDITIONAL_JUMPS),
}
