"""Single-line macros: what `%define` and `%assign` put in the place of a name."""

import re
from collections.abc import Callable
from typing import NamedTuple

from eqcli.asm.faults import Fault
from eqcli.asm.lines import MAX_STATEMENT_LENGTH, NAME, STRING, check_depth, split_items
from eqcli.limits import MAX_ASM_EXPRESSION_DEPTH
from eqcli.text import quote

MAX_NESTED_EXPANSIONS = 50_000
_WORD = re.compile(rf"{STRING}|(?<![\w$#@.?])({NAME})", re.DOTALL)
_BRACKET = re.compile(rf"{STRING}|[()]", re.DOTALL)
_OPENING = re.compile(r"\s*\(")


class Define(NamedTuple):
    body: str
    parameters: tuple[str, ...] | None = None


class Defines:
    """`spend` is told the length of all text that expansion makes, and may refuse to go on."""

    def __init__(self, spend: Callable[[int], None]) -> None:
        self.recursive: set[str] = set()
        self._exact: dict[str, Define] = {}
        self._any_case: dict[str, Define] = {}
        self._spend = spend
        self._nested = 0

    def add(self, name: str, define: Define, any_case: bool = False) -> None:
        if any_case:
            self._any_case[name.lower()] = define
        else:
            self._exact[name] = define

    def remove(self, name: str) -> None:
        self._exact.pop(name, None)
        self._any_case.pop(name.lower(), None)

    def get(self, name: str) -> Define | None:
        return self._exact.get(name) or self._any_case.get(name.lower())

    def expand(self, text: str) -> str:
        self._nested = 0
        return self._expand(text, (), 0)

    def _surely_absent(self, text: str) -> bool:
        """Looking for a few names is far quicker than walking through a line of samples."""
        if len(self._exact) + len(self._any_case) > min(len(text) // 4, 256):
            return False
        lowered = text.lower() if self._any_case else ""
        searches = ((self._exact, text), (self._any_case, lowered))
        return not any(name[0] in where and name in where for names, where in searches for name in names)

    def _expand(self, text: str, active: tuple[str, ...], depth: int) -> str:
        """As in NASM, a name stays as it is inside its own expansion: those are `active`."""
        if self._surely_absent(text):
            return text
        pieces, done, length = [], 0, 0
        for word in _WORD.finditer(text):
            name = word[1]
            if not name or word.start() < done or not (define := self.get(name)):
                continue
            if name in active:
                self.recursive.add(name)
                continue
            self._count(name, depth)
            body, end = define.body, word.end()
            if define.parameters is not None:
                arguments, end = _arguments(text, end)
                self._spend(8 * (end - word.end()))  # nested arguments are read again at each level
                if len(arguments) != len(define.parameters):
                    continue
                values = [self._expand(argument.strip(), active, depth + 1) for argument in arguments]
                body = self._substitute(body, dict(zip(define.parameters, values, strict=True)))
            body = self._expand(body, (*active, name), depth + 1)
            self._spend(len(body) + 64 * (depth > 0))  # even an empty expansion takes time
            pieces += [text[done : word.start()], body]
            done, length = end, length + len(body)
            if length > MAX_STATEMENT_LENGTH:
                raise Fault(
                    f"%define {quote(name)} expands past the limit of {MAX_STATEMENT_LENGTH >> 20} MB"
                )
        return "".join([*pieces, text[done:]])

    def _count(self, name: str, depth: int) -> None:
        if depth >= MAX_ASM_EXPRESSION_DEPTH:
            raise Fault(f"%define {quote(name)} is over the limit of {MAX_ASM_EXPRESSION_DEPTH} levels deep")
        self._nested += depth > 0
        if self._nested > MAX_NESTED_EXPANSIONS:
            raise Fault(f"%defines expand one another past the limit of {MAX_NESTED_EXPANSIONS} times a line")

    def _substitute(self, body: str, values: dict[str, str]) -> str:
        def value(word: re.Match[str]) -> str:
            text = values.get(word[0], word[0])
            self._spend(len(text))
            return text

        return _WORD.sub(value, body)


def _arguments(text: str, start: int) -> tuple[list[str], int]:
    """The arguments in the brackets that follow `start`, and where they end; none without brackets."""
    opening = _OPENING.match(text, start)
    if not opening:
        return [], start
    depth = 0
    for found in _BRACKET.finditer(text, start):
        depth += (found[0] == "(") - (found[0] == ")")
        check_depth(depth)
        if depth == 0:
            return split_items(text[opening.end() : found.start()]), found.end()
    raise Fault("a bracket is not closed")
