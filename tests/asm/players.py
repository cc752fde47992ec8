"""Small players, and ways to read them, that the tests of assembly share."""

import io
import re
import subprocess
from contextlib import closing
from types import SimpleNamespace

from eqcli.asm.expression import Address
from eqcli.asm.finding import find_audio
from eqcli.asm.layout import lay_out
from tests.support import SHARED

SPEED, STEREO, SETFMT, CHANNELS = 0xC0045002, 0xC0045003, 0xC0045005, 0xC0045006
OPEN = "mov eax, 5\nmov ebx, path\nmov ecx, 1\nint 0x80\nmov ebx, eax\n"
EXIT = "mov eax, 1\nxor ebx, ebx\nint 0x80\n"


def ioctl(request, pointer):
    return f"mov eax, 54\nmov ecx, {request}\nmov edx, {pointer}\nint 0x80\n"


def write(start="buf", size=4):
    return f"mov eax, 4\nmov ecx, {start}\nmov edx, {size}\nint 0x80\n"


def player(data="buf db 0, 128, 255, 127", code=None, device="/dev/dsp", settings=None):
    """A 32-bit player whose data begins on line 1. `settings` maps requests to their values."""
    values = "".join(f"v{request} dd {value}\n" for request, value in (settings or {}).items())
    calls = "".join(ioctl(request, f"v{request}") for request in settings or {})
    code = write() if code is None else code
    text = f"section .text\n_start:\n{OPEN}{calls}{code}{EXIT}"
    return f'{data}\nsection .rodata\n{values}path db "{device}", 0\n{text}'


def extract(source, folder=None, **overrides):
    data = source if isinstance(source, bytes) else source.encode()
    with closing(find_audio(io.BytesIO(data), folder and str(folder), **overrides)) as finding:
        return SimpleNamespace(
            data=b"".join(finding.chunks(1000)),
            format=(finding.rate.value, finding.channels.value, finding.sample_format),
            warnings=[
                f"{each.line}: {each}" for each in finding.warnings if not str(each).startswith("assumed")
            ],
            finding=finding,
        )


def laid_out(source, folder=None):
    """The bytes of a source that is all data."""
    with closing(lay_out(io.BytesIO(source.encode()), folder and str(folder)).image) as image:
        return image.read(Address(0, 0), image.runs[0].size)


def nasm(source, folder):
    (folder / "source.asm").write_bytes(source.encode())
    done = subprocess.run(["nasm", "-f", "bin", "source.asm"], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return (folder / "source").read_bytes()


def article(samples=None):
    """The listing in Nilsen's riddle: abridged as printed, or with its samples filled in."""
    text = (SHARED / "papers" / "nilsen.txt").read_text(encoding="utf-8")
    listing = text[text.index("; Minimalistic") : text.index("The file can be downloaded")]
    return listing if samples is None else re.sub(r"(?<=buf db ).*", ",".join(map(str, samples)), listing)
