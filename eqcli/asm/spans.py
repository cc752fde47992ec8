"""Which bytes are the audio: those that the program writes to the device, or those of a chosen label."""

import re
from typing import NamedTuple

from eqcli.asm import literals
from eqcli.asm.expression import Address
from eqcli.asm.faults import Fault
from eqcli.asm.program import Label, Program
from eqcli.asm.tracer import Trace
from eqcli.errors import SettingsError
from eqcli.text import quote

_LISTED_LABELS = 8


class Span(NamedTuple):
    start: Address
    size: int
    line: int  # of the write, or of the chosen label


def written(program: Program, trace: Trace, length_bytes: int | None) -> list[Span]:
    """The device's writes in order. `length_bytes` cuts them short, or lengthens the last."""
    if trace.made:
        raise made_at_run_time(trace.made)
    if trace.lost or not trace.writes:
        raise unfollowed(program, trace, trace.lost)
    spans, left = [], length_bytes
    for count, (start, size, line, _) in enumerate(trace.writes, 1):
        if left is not None and count == len(trace.writes):
            size = left
        if not isinstance(start, Address) or (size != 0 and not program.image.available(start)):
            raise unfollowed(program, trace, Fault("this write's buffer is not data in the source", line))
        if not isinstance(size, int):
            raise unfollowed(program, trace, Fault("this write's length is not known", line))
        if left is not None:
            size = min(size, left)
            left -= size
        spans.append(Span(start, size, line))
    return spans


def labelled(program: Program, choice: str, length_bytes: int | None) -> Span:
    """`choice` is a label, perhaps with an offset: `wave+44`."""
    name, plus, offset_text = (part.strip() for part in choice.partition("+"))
    sizes = program.label_sizes()
    matches = [label for label in sizes if label.name == name]
    matches = matches or [label for label in sizes if label.name.lower() == name.lower()]
    if len(matches) != 1:
        raise SettingsError(f"there is no label {quote(name)}; {_listing(sizes) or 'it has no data'}")
    label = matches[0]
    if plus and not re.fullmatch(r"\d{1,12}|0x[\da-f]{1,12}", offset_text, re.IGNORECASE | re.ASCII):
        raise SettingsError(f"--label {quote(choice)} needs a number of bytes after the +, as in {name}+44")
    offset = literals.number(offset_text) if plus else 0
    if offset >= sizes[label]:
        raise SettingsError(f"there is no data at {quote(choice)}; {_listing(sizes) or 'it has no data'}")
    size = sizes[label] - offset if length_bytes is None else length_bytes
    return Span(label.address.moved(offset), size, label.line)


def made_at_run_time(why: Fault) -> Fault:
    return Fault(f"the program makes its sound at run time ({why}), and it is never run", why.line)


def unfollowed(program: Program, trace: Trace, why: Fault | None) -> Fault:
    """The earliest cause is likeliest to be the true one: an unread include, a missing name, a macro."""
    listing = _listing(program.label_sizes())
    causes = [each for each in (program.unread, trace.trouble, trace.unseen, why) if each]
    if program.instructions and causes:
        what, line = f"cannot follow the calls: {causes[0]}", causes[0].line
    else:
        what, line = (
            ("no write to a sound device was found" if program.instructions else "there is no code"),
            0,
        )
    if not listing:
        return Fault(f"{what}, and there is no data to extract", line)
    flags = "--rate, --channels, --sample-format and --bytes"
    return Fault(f"{what}; {listing}. Choose with extract-asm --label NAME, and {flags} as needed", line)


def _listing(sizes: dict[Label, int]) -> str:
    largest = sorted((label for label in sizes if sizes[label]), key=sizes.__getitem__, reverse=True)
    names = [f"{label.name[:40]} ({sizes[label]} bytes)" for label in largest[:_LISTED_LABELS]]
    more = f" and {len(largest) - len(names)} more" if len(largest) > len(names) else ""
    return f"its labels are {', '.join(names)}{more}" if names else ""
