"""Recovering a player's audio, beside NASM assembling the same source."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.harness import EQCLI, Row, faster, memory, race, within

SONG_BYTES = 705_600  # four seconds of CD audio, as in Nilsen's riddle
_SETTINGS = {0xC0045003: 1, 0xC0045005: 0x10, 0xC0045002: 44100}


def listing(path: Path, size_bytes: int, row_bytes: int | None = None) -> Path:
    """A 32-bit player with seeded samples: in decimal on one line, or in rows of hexadecimal."""
    samples = np.random.default_rng(0).bytes(size_bytes)
    if row_bytes:
        rows = (samples[at : at + row_bytes] for at in range(0, size_bytes, row_bytes))
        data = "\n".join("db 0x" + row.hex(",").replace(",", ", 0x") for row in rows)
    else:
        data = "db " + ",".join(map(str, samples))
    lines = [
        'device db "/dev/dsp", 0',
        f"settings dd {', '.join(map(str, _SETTINGS.values()))}",
        f"song {data}",
    ]
    lines += [
        "global _start",
        "_start:",
        "mov eax, 5",
        "mov ebx, device",
        "mov ecx, 1",
        "int 0x80",
        "mov ebx, eax",
    ]
    for index, request in enumerate(_SETTINGS):
        lines += ["mov eax, 54", f"mov ecx, {request:#x}", f"mov edx, settings + {4 * index}", "int 0x80"]
    lines += ["mov eax, 4", "mov ecx, song", f"mov edx, {size_bytes}", "int 0x80", "mov eax, 1", "int 0x80"]
    path.write_text("\n".join(lines) + "\n")
    return path


def rows(folder: Path) -> Iterator[Row]:
    audio, assembled = folder / "asm.wav", folder / "asm.o"
    one_line = listing(folder / "line.asm", SONG_BYTES)
    tenfold = listing(folder / "tenfold.asm", 10 * SONG_BYTES)
    in_rows = listing(folder / "rows.asm", SONG_BYTES, row_bytes=16)
    ours, ours_tenfold, ours_rows, nasm, nasm_rows = race(
        *([EQCLI, "extract-asm", source, audio] for source in (one_line, tenfold, in_rows)),
        *(["nasm", "-f", "elf32", source, "-o", assembled] for source in (one_line, in_rows)),
        repeats=5,
        remove=[audio, assembled],
    )
    yield faster("`extract-asm`, 705,600 bytes on one line", ours, nasm, "nasm", at_least=1)
    yield memory("`extract-asm`, 705,600 bytes on one line", ours)
    yield faster("`extract-asm`, the same in rows of 16 in hexadecimal", ours_rows, nasm_rows, "nasm")
    yield within("`extract-asm`, ten times the data", ours_tenfold, ours, "the time for one", at_most=10)
    yield memory("`extract-asm`, ten times the data", ours_tenfold)
