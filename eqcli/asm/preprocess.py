"""NASM's preprocessor: defines, conditions, `%rep`, plain `%macro`s and `%include`."""

import math
import os
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from eqcli.asm.defines import Define, Defines
from eqcli.asm.faults import Fault
from eqcli.asm.folder import file_name, locate
from eqcli.asm.image import TOO_MUCH_DATA, Image
from eqcli.asm.lines import NAME, STRING, Line, split_items, statements
from eqcli.limits import MAX_ASM_EXPRESSION_DEPTH, MAX_ASM_SOURCE_BYTES, MAX_INCLUDE_DEPTH
from eqcli.text import quote, reason

MAX_MADE_LINES = 1_000_000
MAX_MACRO_CALLS = 50_000
MAX_MADE_LENGTH = 128 << 20
UNREAD = "%include"
"""The statement that stands for a file that could not be included."""

_DIRECTIVE = re.compile(r"\s*%([a-z]+)(.*)", re.IGNORECASE | re.DOTALL)
_DEFINITION = re.compile(rf"\s*({NAME})(?:\(([^)]*)\))?(.*)", re.DOTALL)
_SIGNATURE = re.compile(rf"\s*({NAME})\s+(\d{{1,4}})(?:-(\d{{1,4}}|\*))?(\+)?(?:\.nolist)?(.*)", re.DOTALL)
_CALL = re.compile(rf"\s*({NAME}\s*:\s*)?({NAME})(.*)", re.DOTALL)
_PARAMETER = re.compile(rf"{STRING}|%\{{?(\d{{1,4}})\}}?|%%({NAME})", re.DOTALL)
_DATA_OR_REPEAT = re.compile(r"\s*(?:(?:d|res)[bwdqtoyz]|incbin|times|%rep|%endrep)\b", re.IGNORECASE)
_HERE = re.compile(r"\$(?!\w)")
_BLOCK_ENDS = {"rep": "endrep", "macro": "endmacro", "imacro": "endmacro"}
_IGNORED = {"line", "pragma", "use", "warning", "note", "push", "pop", "depend"}


class Macro(NamedTuple):
    body: list[Line]
    fewest: int
    most: float
    greedy: bool
    defaults: list[str]


class Preprocessor:
    """Lines that come from a macro or an included file bear the number of the line that called for them.

    It runs in step with the layout, whose `constant` evaluates conditions, since they may use labels.
    """

    def __init__(self, folder: str | None, constant: Callable[[str], int], image: Image) -> None:
        self.defines = Defines(self._spend)
        self.unread: Fault | None = None  # the first include that was not found, which may explain much else
        self._folder, self._constant, self._image = folder, constant, image
        self._macros: dict[str, list[Macro]] = {}
        self._calling: list[str] = []
        self._calls = self._includes = self._included_bytes = self._made_lines = self._made_length = 0

    def run(self, lines: Iterator[Line], depth: int = 0, repeats: int = 1) -> Iterator[Line]:
        """`depth` counts the blocks around these lines, and `repeats` is how often they will be run."""
        if depth > MAX_ASM_EXPRESSION_DEPTH:
            raise Fault(f"macros are nested over the limit of {MAX_ASM_EXPRESSION_DEPTH} levels deep")
        conditions: list[str] = []  # each open %if is "taking", still "seeking" a true branch, or "done"
        opened = 0
        for line in lines:
            try:
                found = _DIRECTIVE.match(line.text)
                name, rest = (found[1].lower(), found[2].strip()) if found else ("", "")
                if name.startswith(("if", "elif")) or name in ("else", "endif"):
                    opened = opened if conditions else line.number
                    self._branch(name, rest, conditions)
                elif conditions and conditions[-1] != "taking":
                    continue
                elif not name:
                    yield from self._statement(line, depth, repeats)
                elif name == "rep":
                    yield from self._repeat(rest, self._block(name, lines), depth, repeats)
                elif name == "include":
                    yield from self._include(rest, line.number, depth)
                elif name in _BLOCK_ENDS:
                    self._add_macro(rest, self._block(name, lines), any_case=name == "imacro")
                else:
                    self._define(name, rest)
            except Fault as fault:
                raise fault.at(line.number) from None
        if conditions:
            raise Fault("%if has no %endif", opened)

    def _branch(self, name: str, rest: str, conditions: list[str]) -> None:
        if name.startswith("if"):
            conditions.append("seeking" if not conditions or conditions[-1] == "taking" else "done")
        elif not conditions:
            raise Fault(f"%{name} has no %if")
        if name == "endif":
            conditions.pop()
        elif conditions[-1] != "seeking":
            conditions[-1] = "done"
        elif name == "else" or self._holds(name.partition("if")[2], rest):
            conditions[-1] = "taking"

    def _holds(self, test: str, rest: str) -> bool:
        if test == "":
            return self._constant(self.defines.expand(rest)) != 0
        if test == "def":
            return self.defines.get(rest) is not None
        if test in ("idn", "idni"):
            sides = {side.strip() for side in split_items(self.defines.expand(rest))}
            return len(sides if test == "idn" else {side.lower() for side in sides}) == 1
        if test in ("n", "ndef", "nidn", "nidni"):
            return not self._holds(test[1:], rest)
        raise _unsupported(f"if{test}")

    def _define(self, directive: str, rest: str) -> None:
        if directive in _IGNORED:
            return
        if directive in ("error", "fatal"):
            raise Fault(f"the source stops itself with %{directive} {quote(rest)}")
        if directive in _BLOCK_ENDS.values():
            raise Fault(f"%{directive} has no %{directive[3:]}")
        kind = directive.removeprefix("i")
        if kind not in ("define", "xdefine", "assign", "undef"):
            raise _unsupported(directive)
        if not (found := _DEFINITION.match(rest)):
            raise Fault(f"%{directive} needs a name")
        name, body = found[1], found[3].strip()
        if kind == "undef":
            self.defines.remove(name)
            return
        body = body if kind == "define" else self.defines.expand(body)
        body = str(self._constant(body)) if kind == "assign" else body
        parameters = None if found[2] is None else tuple(each.strip() for each in found[2].split(","))
        self.defines.add(name, Define(body, parameters), any_case=kind != directive)

    def _block(self, opening: str, lines: Iterator[Line]) -> list[Line]:
        body: list[Line] = []
        depth, closing = 1, _BLOCK_ENDS[opening]
        for line in lines:
            name = found[1].lower() if (found := _DIRECTIVE.match(line.text)) else ""
            depth += (_BLOCK_ENDS.get(name) == closing) - (name == closing)
            if depth == 0:
                return body
            self._spend(len(line.text) + 64)
            body.append(line)
        raise Fault(f"%{opening} has no %{closing}")

    def _repeat(self, count_text: str, body: list[Line], depth: int, repeats: int) -> Iterator[Line]:
        count = self._constant(self.defines.expand(count_text))
        if count < 0:
            raise Fault(f"%rep cannot repeat {count} times")
        if not body:
            return
        # An inner %rep answers for the outer ones too, so that a runaway is refused before it starts.
        self._make(body, count, foreseen=repeats * count)
        room_bytes = self._image.room_bytes
        for turn in range(count):
            yield from self.run(iter(body), depth + 1, repeats * count)
            used_bytes = room_bytes - self._image.room_bytes
            if turn == 0 and used_bytes * count > room_bytes and self._steady(body):
                raise Fault(TOO_MUCH_DATA)

    def _steady(self, body: list[Line]) -> bool:
        """Whether every turn of a `%rep` must lay out as much as the first."""
        texts = (self.defines.expand(line.text) for line in body)
        return all(_DATA_OR_REPEAT.match(text) and not _HERE.search(text) for text in texts)

    def _add_macro(self, signature: str, body: list[Line], any_case: bool) -> None:
        if not (found := _SIGNATURE.match(signature)):
            raise Fault("%macro needs a name and a number of parameters")
        name, fewest, most, greedy, defaults = found.groups()
        most = math.inf if most == "*" else int(most or fewest)
        macro = Macro(
            body, int(fewest), most, bool(greedy), split_items(defaults) if defaults.strip() else []
        )
        self._macros.setdefault(f"%{name.lower()}" if any_case else name, []).insert(0, macro)

    def _statement(self, line: Line, depth: int, repeats: int) -> Iterator[Line]:
        text = self.defines.expand(line.text)
        if self._macros and (call := _CALL.match(text)) and call[2] not in self._calling:
            label, name, rest = call.groups()
            for macro in self._macros.get(name) or self._macros.get(f"%{name.lower()}", []):
                arguments = split_items(rest) if rest.strip() else []
                if macro.fewest <= len(arguments) and (len(arguments) <= macro.most or macro.greedy):
                    yield Line(line.number, label or "")
                    self._calling.append(name)
                    yield from self.run(self._fill(macro, arguments, line.number), depth + 1, repeats)
                    self._calling.pop()
                    return
        yield Line(line.number, text, line.continued)

    def _fill(self, macro: Macro, arguments: list[str], number: int) -> Iterator[Line]:
        """A macro's body with its parameters put in, and its `%%labels` made unique."""
        self._make(macro.body, 1)
        self._calls += 1
        if (call := self._calls) > MAX_MACRO_CALLS:
            raise Fault(f"macros are called past the limit of {MAX_MACRO_CALLS:,} times")
        if len(arguments) > macro.most:
            last = max(int(macro.most) - 1, 0)
            arguments = [*arguments[:last], ",".join(arguments[last:])]
        arguments = arguments + macro.defaults[len(arguments) - macro.fewest :]
        values = dict(enumerate([str(len(arguments)), *(argument.strip() for argument in arguments)]))

        def value(found: re.Match[str]) -> str:
            text, position, label = found.group(0, 1, 2)
            if position:
                text = values.get(int(position), "")
            elif label:
                text = f"..@{call}.{label}"
            self._spend(len(text))
            return text

        return (Line(number, _PARAMETER.sub(value, line.text), line.continued) for line in macro.body)

    def _include(self, operand: str, number: int, depth: int) -> Iterator[Line]:
        name = file_name(self.defines.expand(operand))
        try:
            path = locate(name, self._folder)
        except Fault as fault:
            self.unread = self.unread or fault.at(number)
            yield Line(number, UNREAD)
            return
        if self._includes >= MAX_INCLUDE_DEPTH:
            raise Fault(f"includes are nested over the limit of {MAX_INCLUDE_DEPTH} deep")
        self._includes += 1
        try:
            # Opening a file has a cost of its own, however short it is.
            self._included_bytes += max(os.path.getsize(path), 1 << 18)
            if self._included_bytes > MAX_ASM_SOURCE_BYTES:
                raise Fault(f"the included files are over the limit of {MAX_ASM_SOURCE_BYTES >> 20} MB")
            with open(path, "rb") as file:
                for line in self.run(statements(file), depth + 1):
                    included = line.included or f"in {quote(name)}, line {line.number}: "
                    yield Line(number, line.text.replace("\n", " "), line.continued, included)
        except OSError as error:
            raise Fault(f"cannot read {quote(name)}: {reason(error)}") from None
        except Fault as fault:
            where = f"in {quote(name)}, line {fault.line or 1}: " if self._includes == 1 else ""
            raise Fault(f"{where}{fault}", number) from None
        finally:
            self._includes -= 1

    def _make(self, body: list[Line], count: int, foreseen: int = 0) -> None:
        self._made_lines += count * len(body)
        if max(self._made_lines, foreseen * len(body)) > MAX_MADE_LINES:
            raise Fault(f"%rep and macros expand past the limit of {MAX_MADE_LINES:,} lines")
        self._spend(count * sum(len(line.text) for line in body))

    def _spend(self, length: int) -> None:
        self._made_length += length
        if self._made_length > MAX_MADE_LENGTH:
            raise Fault(f"%define, %rep and macros expand past the limit of {MAX_MADE_LENGTH >> 20} MB")


def _unsupported(directive: str) -> Fault:
    return Fault(f"{quote('%' + directive)} is not supported; expand the source first with nasm -E")
