"""Statements to a Program, with every byte of data where NASM would put it."""

import os
import re
from typing import IO

from eqcli.asm.cursor import Cursor
from eqcli.asm.data import ABRIDGED, UNITS, Packer
from eqcli.asm.dialects import refuse_other_dialects
from eqcli.asm.expression import Value, evaluate
from eqcli.asm.faults import Fault
from eqcli.asm.folder import file_name, locate
from eqcli.asm.lines import NAME, STRING, Line, split_items, statements
from eqcli.asm.preprocess import UNREAD, Preprocessor
from eqcli.asm.program import Item, Program, Undefined
from eqcli.asm.x86 import MNEMONICS
from eqcli.text import quote, reason

MAX_PASSES = 12

_DATA = {f"d{letter}": unit for letter, unit in UNITS.items()}
_RESERVE = {f"res{letter}": unit for letter, unit in UNITS.items()}
_REPEATABLE = {*_DATA, *_RESERVE, "incbin", "nop"}
_AFTER_A_LABEL = {*_DATA, *_RESERVE, "incbin", "equ", "times"}
_IGNORED = {"bits", "use16", "use32", "use64", "cpu", "default", "static", "sectalign"}
_DIRECTIVES = {"section", "segment", "global", "extern", "org", "align", "alignb", "struc", "endstruc"}
_KEYWORDS = _AFTER_A_LABEL | _IGNORED | _DIRECTIVES | MNEMONICS
_WORD = re.compile(rf"\s*(\$?{NAME})(\s*:)?")
_ANY_WORD = re.compile(rf"{STRING}|(?<![\w$.]){NAME}")


def lay_out(file: IO[bytes], folder: str | None) -> Program:
    """Like NASM, read the source again for as long as a name used before its definition changes."""
    earlier: dict[str, Value] = {}
    for _ in range(MAX_PASSES):
        layout = _Layout(folder, earlier)
        try:
            unsettled = layout.read(file)
        except BaseException:
            layout.program.image.close()
            raise
        if not unsettled:
            return layout.program
        layout.program.image.close()
        earlier = layout.program.symbols
    raise Fault(
        f"{quote(unsettled)} has no settled value after {MAX_PASSES} passes", layout.foreseen[unsettled]
    )


class _Layout:
    """One pass. `earlier` holds the names that the pass before it found."""

    def __init__(self, folder: str | None, earlier: dict[str, Value]) -> None:
        self.program = Program()
        self.foreseen: dict[str, int] = {}  # names used before their definition, with the line
        self._folder, self._earlier, self._image = folder, earlier, self.program.image
        self._packer = Packer(self._evaluate, self._constant)
        self._cursor = Cursor(self.program)

    def read(self, file: IO[bytes]) -> str:
        """Lay out the file; return a name whose value is not the one that was used, if there is one."""
        program, preprocessor = self.program, Preprocessor(self._folder, self._constant, self._image)
        program.warnings = self._packer.warnings
        program.recursive = preprocessor.defines.recursive
        for line in preprocessor.run(statements(file)):
            try:
                self._statement(line)
            except Fault as fault:
                raise Fault(f"{line.included}{fault}", fault.line or line.number) from None
        program.unread = preprocessor.unread
        for name, number in self.foreseen.items():
            if name not in program.symbols and not program.unread:
                raise program.undefined(name).at(number)
        return next(
            (name for name in self.foreseen if program.symbols.get(name) != self._earlier.get(name)), ""
        )

    def _statement(self, line: Line) -> None:
        self._cursor.line, text = line.number, line.text.strip()
        if not line.continued:
            self._cursor.dollar = self._cursor.here
        if text == UNREAD:
            self._cursor.gap()
        elif text.startswith("["):  # a directive in its primitive form
            word, _, rest = self._first_word(text.strip("[]"))
            if word.lower() in _DIRECTIVES:
                self._directive(word.lower(), rest.strip())
        elif text:
            self._labelled(*self._first_word(text))

    def _first_word(self, text: str) -> tuple[str, bool, str]:
        """The word, whether a colon follows it, and the rest."""
        if text.lstrip().startswith(("...", "\u2026")):
            raise Fault(ABRIDGED)
        if not (found := _WORD.match(text)):
            refuse_other_dialects(text[:200], self._cursor.line)
            raise Fault(f"{quote(text.strip(), 30)} is not NASM; expected a label, data or an instruction")
        return found[1], bool(found[2]), text[found.end() :]

    def _labelled(self, word: str, colon: bool, rest: str) -> None:
        following = _WORD.match(rest)
        keyword = following[1].lower() if following and not following[2] else ""
        if following and keyword == "equ":
            self._cursor.define(word, self._evaluate(rest[following.end() :]))
        elif not (colon or self._is_label(word, keyword, rest)):
            self._operation(word, rest)
        else:
            self._cursor.label(word)
            if rest:
                word, colon, rest = self._first_word(rest)
                if colon:
                    raise Fault(f"{quote(word)} is a second label on one line")
                self._operation(word, rest)

    def _is_label(self, word: str, keyword: str, rest: str) -> bool:
        """A label needs no colon, so what is not a known word is one, unless it has operands or recurs."""
        if word.lower() in _KEYWORDS:
            return keyword in _AFTER_A_LABEL and word.lower() not in _AFTER_A_LABEL
        return (
            keyword in _KEYWORDS
            if rest.strip()
            else self._cursor.place.qualify(word) not in self.program.symbols
        )

    def _operation(self, word: str, rest: str, times: int = 1) -> None:
        name = word.lower()
        if name in _DATA:
            self._data(rest, _DATA[name], times)
        elif name in _RESERVE:
            if (count := self._count(rest)) is not None:
                self._cursor.keep()
                self._image.reserve(self._cursor.begin_data().run, count * _RESERVE[name] * times)
        elif name == "incbin":
            self._incbin(split_items(rest), times)
        elif name == "times":
            self._times(rest)
        elif name == "nop" and times != 1:
            self._image.add(self._cursor.here.run, b"\x90", times)
        elif name in _DIRECTIVES:
            self._directive(name, rest.strip())
        elif name not in _IGNORED:
            if name not in MNEMONICS:
                refuse_other_dialects(f"{word}{rest[:200]}", self._cursor.line)
            self._cursor.instruction(name, rest.strip())

    def _directive(self, name: str, rest: str) -> None:
        names = [found[1] for each in rest.split(",") if (found := _WORD.match(each))]
        if name in ("align", "alignb"):
            boundary, _, fill = rest.partition(",")
            self._align(
                self._constant(boundary), fill.strip() or ("db 0x90" if name == "align" else "resb 1")
            )
        elif name == "org":
            origin = self._evaluate(rest)
            self._packer.origin = origin if isinstance(origin, int) else 0
        elif name == "global":
            self._cursor.keep(len(names))
            self.program.exported += names
        elif name == "extern":
            self._cursor.keep(len(names))
            self.program.symbols |= dict.fromkeys(set(names) - self.program.symbols.keys())
        elif name == "endstruc":
            self._cursor.end_struc()
        elif not rest:
            raise Fault(f"{name} needs a name")
        elif name == "struc":
            self._cursor.begin_struc(rest.split()[0])
        else:
            refuse_other_dialects(f"{name} {rest[:200]}", self._cursor.line)
            self._cursor.enter(rest.split()[0])

    def _data(self, items: str, unit: int, times: int) -> None:
        start = self._cursor.begin_data()
        data, symbolic = self._packer.pack(items, unit, self._cursor.line)
        self._image.add(start.run, data, times)
        if symbolic and times:
            self._cursor.keep(len(symbolic))
            self.program.symbolic += [
                Item(self._cursor.line, start.moved(at), unit, value) for at, value in symbolic
            ]
        if not items.isascii() and not all(text.isascii() for text in re.findall(STRING, items)):
            self._cursor.keep()
            self.program.non_ascii.append(Item(self._cursor.line, start, len(data) * times))

    def _times(self, text: str) -> None:
        words = (found for found in _ANY_WORD.finditer(text) if found[0].lower() in _KEYWORDS)
        if not (word := next(words, None)):
            raise Fault("times needs a count and then something to repeat")
        if word[0].lower() not in _REPEATABLE:
            self._cursor.instruction("times", text.strip())
        elif (count := self._count(text[: word.start()])) is not None:
            self._operation(word[0], text[word.end() :], count)

    def _align(self, boundary: int, fill: str) -> None:
        if boundary <= 0 or boundary & boundary - 1:
            raise Fault(f"align needs a power of two, not {boundary}")
        if self._image.runs[self._cursor.here.run].alignment >= boundary:
            if padding := -self._cursor.here.offset % boundary:
                self._times(f"{padding} {'db 0x90' if fill.lower() == 'nop' else fill}")
        else:
            self._cursor.gap(boundary)

    def _incbin(self, operands: list[str], times: int) -> None:
        if len(operands) > 3:
            raise Fault("incbin takes a file name, an offset and a length")
        name = file_name(operands[0])
        path = locate(name, self._folder)
        try:
            with open(path, "rb") as file:
                size = os.fstat(file.fileno()).st_size
        except OSError as error:
            raise Fault(f"cannot read {quote(name)}: {reason(error)}") from None
        skip = self._count(operands[1]) if operands[1:] else 0
        length = self._count(operands[2]) if operands[2:] else size
        if skip is not None and length is not None:
            self._cursor.keep()
            self._image.add_file(
                self._cursor.begin_data().run, path, skip, max(min(length, size - skip), 0), times
            )

    def _evaluate(self, text: str) -> Value:
        return evaluate(text, self._lookup)

    def _lookup(self, name: str) -> Value:
        try:
            return self.program.value(name, self._cursor.place)
        except Undefined:
            name = self._cursor.place.qualify(name)
            self.foreseen.setdefault(name, self._cursor.line)
            return self._earlier.get(name)

    def _constant(self, text: str) -> int:
        """A value that is needed now, and cannot wait for another pass."""
        value = evaluate(
            text, lambda name: self.program.value(name, self._cursor.place._replace(here=self._cursor.here))
        )
        if not isinstance(value, int):
            raise Fault(f"{quote(text.strip())} is not a number that is known without assembling")
        return value

    def _count(self, text: str) -> int | None:
        """A count of things to lay out. If it is unknown, a gap takes their place."""
        count = self._evaluate(text)
        if not isinstance(count, int):
            self._cursor.gap()
            return None
        if count < 0:
            raise Fault(f"the count {quote(text.strip())} is negative")
        return count
