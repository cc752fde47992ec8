"""Telltale lines of other assemblers, so that their sources are refused by name and not misread."""

import re

from eqcli.asm.faults import Fault
from eqcli.asm.x86 import MNEMONICS
from eqcli.text import quote

_SIGNS = {
    "GAS": r"""
          \.(?:section|globl|global|byte|word|short|int|long|quad|ascii|asciz|string|incbin|fill|space
              |skip|zero|equ|set|l?comm|file|include|macro|p2align|balign) [ \t]+ (?P<operand> \w+ | [^\s;:] )
        | \.(?:intel|att)_syntax
        | (?:mov|push|pop|xor|lea|add|sub)[bwlq]? [ \t] (?:[^;'"`\n]{0,80}[ \t,(])? %[er][a-d]x \b
    """,
    "FASM": r"""
          format [ \t]+ (?:elf|elf64|binary|pe|mz) \b
        | segment [ \t]+ (?:readable|writeable|writable|executable) \b
        | section [ \t]+ '[^'\n]{1,80}' [ \t]+ (?:readable|writeable|writable|executable|data|code) \b
        | (?:\w{1,80} [ \t]+)? (?:r[bwdq] [ \t]+ \d | (?:include|file) [ \t]+ ['"])
        | \w{1,80} [ \t]* = [ \t]* \$ [ \t]* -
    """,
    "MASM": r"\.model [ \t]+ (?:flat|small|tiny) \b",
}
# `.byte db 1` is good NASM: a local label, then a directive.
_AFTER_A_LABEL = {
    "equ",
    "times",
    "incbin",
    *(stem + unit for stem in ("d", "res") for unit in "bwdq"),
    *MNEMONICS,
}
_ANY_SIGN = (
    r"^[ \t]*(?:[\w.]{1,80}:[ \t]*)?(?:"
    + "|".join(f"(?P<{name}>{signs})" for name, signs in _SIGNS.items())
    + ")"
)


def refuse_other_dialects(text: str, first_line: int) -> None:
    """Raise at the first line of `text` that only another assembler would take."""
    for sign in re.finditer(_ANY_SIGN, text, re.IGNORECASE | re.MULTILINE | re.VERBOSE):
        if (sign["operand"] or "").lower() in _AFTER_A_LABEL:
            continue
        words = " ".join(text[sign.start() : sign.start() + 200].partition("\n")[0].split())
        raise Fault(
            f"{quote(words, 40)} is {sign.lastgroup} syntax, and only NASM sources can be read",
            first_line + text.count("\n", 0, sign.start()),
        )
