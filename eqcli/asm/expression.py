"""NASM's integer expressions: 64 bits wide, over numbers, addresses and values that cannot be known."""

import operator
import re
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

from eqcli.asm import literals
from eqcli.asm.faults import Fault
from eqcli.asm.lines import NAME, STRING, check_depth
from eqcli.text import quote

MAX_LENGTH = 1 << 16
_MASK = (1 << 64) - 1


class Address(NamedTuple):
    """A place in a run of data. Instructions are never sized, so runs lie unknown distances apart."""

    run: int
    offset: int

    def moved(self, by: int) -> "Address":
        return Address(self.run, self.offset + by)


Value = int | Address | None
"""None is a value that only assembling or running the program would tell."""

Lookup = Callable[[str], Value]


def signed(value: int, bits: int = 64) -> int:
    half = 1 << bits - 1
    return (value + half & 2 * half - 1) - half


def _quotient(a: int, b: int) -> int:
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)


_COMPARISONS: dict[str, Callable[[int, int], int]] = {
    "=": operator.eq,
    "==": operator.eq,
    "!=": operator.ne,
    "<>": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
# From the loosest binding to the tightest. Single / % >> are unsigned.
_LEVELS: list[dict[str, Callable[[int, int], int]]] = [
    {"||": lambda a, b: bool(a or b)},
    {"^^": lambda a, b: bool(a) != bool(b)},
    {"&&": lambda a, b: bool(a and b)},
    _COMPARISONS,
    {"|": operator.or_},
    {"^": operator.xor},
    {"&": operator.and_},
    {
        "<<": lambda a, b: a << (b & 63),
        "<<<": lambda a, b: a << (b & 63),
        ">>": lambda a, b: (a & _MASK) >> (b & 63),
        ">>>": lambda a, b: a >> (b & 63),
    },
    {"+": operator.add, "-": operator.sub},
    {
        "*": operator.mul,
        "/": lambda a, b: (a & _MASK) // (b & _MASK),
        "%": lambda a, b: (a & _MASK) % (b & _MASK),
        "//": _quotient,
        "%%": lambda a, b: a - b * _quotient(a, b),
    },
]
_BINARY = {sign: function for level in _LEVELS for sign, function in level.items()}
_BINDING = {sign: strength for strength, level in enumerate(_LEVELS) for sign in level}
# A sign before a value is an operation on a constant and that value.
_UNARY = {"-": (0, "-"), "+": (0, "+"), "~": (-1, "^"), "!": (0, "==")}
_SIGNS = "|".join(map(re.escape, sorted(_BINARY, key=len, reverse=True)))
_TOKEN = re.compile(rf"(\$?\d[\w.]*)|({STRING})|(\$?{NAME}|\$\$?)|({_SIGNS}|\S)", re.DOTALL)


class _Name(NamedTuple):
    text: str


def evaluate(text: str, lookup: Lookup) -> Value:
    """`lookup` gives the value of each name, `$` and `$$` among them."""
    if len(text) > MAX_LENGTH:
        raise Fault(f"an expression is over the limit of {MAX_LENGTH} characters")
    stack: list[Value] = []
    for step in _postfix(text):
        if isinstance(step, str):
            right = stack.pop()
            stack[-1] = combine(stack[-1], step, right)
        else:
            stack.append(step if isinstance(step, int) else lookup(step.text))
    return stack[0]


def combine(left: Value, sign: str, right: Value) -> Value:
    if isinstance(left, int) and isinstance(right, int):
        try:
            return signed(_BINARY[sign](signed(left), signed(right)))
        except ZeroDivisionError:
            raise Fault("division by zero") from None
    if isinstance(left, Address) and isinstance(right, Address):
        comparable = left.run == right.run and (sign == "-" or sign in _COMPARISONS)
        return combine(left.offset, sign, right.offset) if comparable else None
    if isinstance(left, Address) and isinstance(right, int) and sign in ("+", "-"):
        return left.moved(right if sign == "+" else -right)
    if isinstance(left, int) and isinstance(right, Address) and sign == "+":
        return right.moved(left)
    return None


@lru_cache(maxsize=256)
def _postfix(text: str) -> list[int | _Name | str]:
    """Dijkstra's shunting yard, which needs no recursion however deep the brackets go."""
    steps: list[int | _Name | str] = []
    waiting: list[tuple[int, str]] = []
    wants_value, depth = True, 0

    def release(binding: int) -> None:
        nonlocal depth
        while waiting and waiting[-1][0] >= binding:
            strength, sign = waiting.pop()
            depth -= strength == len(_LEVELS)
            steps.append(sign)

    for digits, quoted, name, mark in _TOKEN.findall(text):
        if wants_value and not mark:
            steps.append(_Name(name) if name else signed(_constant(digits or quoted)))
            wants_value = False
        elif wants_value and mark == "(":
            waiting.append((-1, mark))
            depth += 1
        elif wants_value and mark in _UNARY:
            steps.append(_UNARY[mark][0])
            waiting.append((len(_LEVELS), _UNARY[mark][1]))
            depth += 1
        elif not wants_value and mark in _BINARY:
            release(_BINDING[mark])
            waiting.append((_BINDING[mark], mark))
            wants_value = True
        elif not wants_value and mark == ")" and (-1, "(") in waiting:
            release(0)
            waiting.pop()
            depth -= 1
        else:
            raise Fault(_unexpected(digits or quoted or name or mark, text, missing_comma=not mark))
        check_depth(depth)
    release(0)
    if wants_value or waiting:
        raise Fault(f"{quote(text.strip())} is unfinished" if text.strip() else "a value is missing")
    return steps


def _constant(text: str) -> int:
    return int.from_bytes(literals.string(text)[:8], "little") if text[0] in "'\"`" else literals.number(text)


def _unexpected(token: str, text: str, missing_comma: bool) -> str:
    if token in ("'", '"', "`"):
        return f"a string is not closed in {quote(text.strip())}"
    hint = "; use plain quotes" if token in "\u201c\u201d\u2018\u2019" else ""
    hint = "; is a comma missing?" if missing_comma else hint
    return f"unexpected {quote(token, 20)} in {quote(' '.join(text.split()), 40)}{hint}"
