"""A source's audio, with where each fact about it came from."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import IO, Literal, NamedTuple

from eqcli.asm import oss, spans
from eqcli.asm.faults import Fault
from eqcli.asm.layout import lay_out
from eqcli.asm.lines import is_utf8
from eqcli.asm.program import Item, Program
from eqcli.asm.spans import Span
from eqcli.asm.tracer import Trace, reserved, trace
from eqcli.limits import MAX_ASM_DATA_BYTES, MAX_CHANNELS, MAX_RATE_HZ, MIN_RATE_HZ
from eqcli.text import quote

_FORMAT_CODES = {name: code for code, name in oss.SAMPLE_FORMATS.items()}
_ALLOWED = {
    "rate": (range(MIN_RATE_HZ, MAX_RATE_HZ + 1), f"within the limits of {MIN_RATE_HZ} to {MAX_RATE_HZ} Hz"),
    "channels": (range(1, MAX_CHANNELS + 1), f"within the limit of {MAX_CHANNELS}"),
    "sample_format": (oss.SAMPLE_FORMATS, "one of the eight PCM formats of OSS"),
}


class Fact(NamedTuple):
    """`line` is that of the ioctl, and `value_line` where its value was written."""

    value: int
    origin: Literal["program", "option", "assumed"]
    line: int | None = None
    value_line: int | None = None


@dataclass
class Finding:
    program: Program
    device: oss.File | None
    rate: Fact
    channels: Fact
    format_code: Fact
    spans: list[Span]
    warnings: list[Fault]

    @property
    def sample_format(self) -> str:
        return oss.SAMPLE_FORMATS[self.format_code.value]

    @property
    def frame_bytes(self) -> int:
        return self.channels.value * (2 if "16" in self.sample_format else 1)

    @property
    def frames(self) -> int:
        return sum(span.size for span in self.spans) // self.frame_bytes

    def chunks(self, chunk_frames: int) -> Iterator[bytes]:
        """The spans end to end, in whole frames. A frame may begin in one write and end in the next."""
        wanted, held = chunk_frames * self.frame_bytes, bytearray()
        for start, size, _ in self.spans:
            done = 0
            while done < size:
                count = min(size - done, wanted - len(held))
                held += self.program.image.read(start.moved(done), count)
                done += count
                if len(held) == wanted:
                    yield bytes(held)
                    held.clear()
        if whole := len(held) - len(held) % self.frame_bytes:
            yield bytes(held[:whole])

    def close(self) -> None:
        self.program.image.close()


def find_audio(
    file: IO[bytes],
    folder: str | None = None,
    *,
    label: str | None = None,
    length_bytes: int | None = None,
    rate_hz: int | None = None,
    channels: int | None = None,
    sample_format: str | None = None,
) -> Finding:
    """Read a seekable source, whose `incbin` files are in `folder`. The keywords override what it says.

    Raises Fault for what is wrong with the source, and SettingsError for a wrong `label`.
    """
    given = {"rate": rate_hz, "channels": channels, "sample_format": _FORMAT_CODES.get(sample_format or "")}
    program = lay_out(file, folder)
    try:
        finding = _find(program, trace(program), label, length_bytes, given)
        if (text := _first_inside(program.non_ascii, finding.spans)) and not is_utf8(file):
            message = "a string outside ASCII is laid out in UTF-8, where NASM keeps the file's own encoding"
            finding.warnings.append(Fault(message, text.line))
    except BaseException:
        program.image.close()
        raise
    return finding


def _find(
    program: Program,
    traced: Trace,
    label: str | None,
    length_bytes: int | None,
    given: Mapping[str, int | None],
) -> Finding:
    if label is None:
        wanted, writes = spans.written(program, traced, length_bytes), traced.writes
        _refuse_changes(writes, given)
    else:
        wanted = [spans.labelled(program, label, length_bytes)]
        writes = [write for write in traced.writes if write.start == wanted[0].start] or traced.writes
    device = writes[0].device if writes else traced.device
    rate, channels, format_code = facts = [_fact(name, device, given[name]) for name in _ALLOWED]
    warnings = [*program.warnings, *traced.warnings[:8]]
    found = _existing(program, traced, wanted, warnings)
    if unseen := program.unread or (traced.unseen if label is None else None):
        # What was passed over may well have been the ioctl that seems to be missing.
        if label is None and any(fact.origin == "assumed" for fact in facts):
            raise spans.unfollowed(program, traced, None)
        warnings.append(Fault(f"{unseen}; whatever that adds is left out", unseen.line))

    finding = Finding(program, device, rate, channels, format_code, found, warnings)
    if extra := sum(span.size for span in found) % finding.frame_bytes:
        message = f"the data ends mid-frame, so its last {extra} of {finding.frame_bytes} bytes are left out"
        warnings.append(Fault(message, found[-1].line))
    if item := _first_inside(program.symbolic, found):
        warnings.append(
            Fault("the audio holds an address or other value that assembling may change", item.line)
        )
    if assumptions := _assumptions(finding):
        warnings.append(Fault(assumptions))
    return finding


def _fact(name: str, device: oss.File | None, given: int | None) -> Fact:
    if given is not None:
        return Fact(given, "option")
    device = device or oss.File(None, 0)
    if name not in device.settings:
        return Fact(device.defaults[name], "assumed")
    value, line, value_line = device.settings[name]
    what, (allowed, wording) = name.replace("_", " "), _ALLOWED[name]
    advice = f"give it with extract-asm --{name.replace('_', '-')}"
    if value is None:
        raise Fault(f"this ioctl sets the {what} to a value that is only known at run time; {advice}", line)
    if value not in allowed:
        shown = hex(value) if name == "sample_format" else value
        raise Fault(f"this ioctl sets the {what} to {shown}, which is not {wording}; {advice}", line)
    return Fact(value, "program", line, value_line)


def _refuse_changes(writes: list[oss.Write], given: Mapping[str, int | None]) -> None:
    """One file has one format."""
    for name in _ALLOWED:
        first = _fact(name, writes[0].device, given[name])
        for write in writes:
            if _fact(name, write.device, given[name]).value != first.value:
                raise Fault(
                    f"the {name.replace('_', ' ')} has changed since the write on line {writes[0].line}; "
                    "take one part at a time with extract-asm --label NAME",
                    write.line,
                )


def _existing(program: Program, traced: Trace, wanted: list[Span], warnings: list[Fault]) -> list[Span]:
    """The spans, cut down to the data that is there."""
    image = program.image
    found = [span._replace(size=min(span.size, image.available(span.start))) for span in wanted]
    if sum(span.size for span in found) > MAX_ASM_DATA_BYTES:
        raise Fault(f"the writes come to more than the limit of {MAX_ASM_DATA_BYTES >> 30} GiB")
    if empty := reserved(program, found):
        raise spans.made_at_run_time(empty)
    short = [(asked, got) for asked, got in zip(wanted, found, strict=True) if asked != got]
    for asked, _ in short:
        if line := program.gaps.get(asked.start.run):
            why = "the length of this padding, inside the audio, depends on the size of instructions"
            raise spans.unfollowed(program, traced, Fault(why, line))
    for asked, got in short[:1]:
        where = quote(program.name_of(asked.start))
        message = f"{asked.size} bytes are asked for from {where}, but the data ends after {got.size}"
        warnings.append(Fault(message, asked.line))
    return found


def _first_inside(items: list[Item], found: list[Span]) -> Item | None:
    extents: dict[int, tuple[int, int]] = {}
    for (run, offset), size, _ in found:
        low, high = extents.get(run, (offset, offset))
        extents[run] = min(low, offset), max(high, offset + size)
    for item in items:
        low, high = extents.get(item.address.run, (0, 0))
        if low - item.size < item.address.offset < high:
            return item
    return None


def _assumptions(finding: Finding) -> str:
    facts = {
        "--rate": (finding.rate, f"{finding.rate.value} Hz"),
        "--channels": (finding.channels, "mono"),
        "--sample-format": (finding.format_code, f"{finding.sample_format} samples"),
    }
    assumed = {flag: words for flag, (fact, words) in facts.items() if fact.origin == "assumed"}
    if not assumed:
        return ""
    device = finding.device.path if finding.device and finding.device.path else "/dev/dsp"
    values, flags = ", ".join(assumed.values()), ", ".join(assumed)
    return f"assumed {values} (the default on {device}); to change that, give extract-asm {flags}"
