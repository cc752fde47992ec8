"""Data is laid out as `nasm -f bin` lays it out."""

import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from eqcli.asm import lines
from eqcli.asm.faults import Fault
from tests.asm.players import extract, laid_out, nasm, player, write
from tests.support import needs

SPELLINGS = (
    *(
        "{:d}",
        "0{:d}",
        "{:d}d",
        "0d{:d}",
        "{:_d}",
        "0t{:d}",
        "0x{:x}",
        "0X{:X}",
        "0{:x}h",
        "0{:X}H",
        "0h{:x}",
    ),
    *("$0{:x}", "0x{:_x}", "0o{:o}", "0q{:o}", "{:o}q", "{:o}o", "0b{:b}", "{:b}b", "{:_b}y", "0y{:b}"),
)
SIGNS = (
    "+",
    "-",
    "*",
    "&",
    "|",
    "^",
    "<<",
    ">>",
    ">>>",
    "/",
    "//",
    "%",
    "%%",
    "==",
    "!=",
    "<",
    ">=",
    "&&",
    "||",
    "^^",
)
STRINGS = (
    "'a'",
    '"it\'s; fine, (really"',
    "'abcdefghi'",
    r"`\n\x41\101\`\u00e9\\`",
    "''",
    "'\u00d8y'",
    "'...'",
)


class Writer:
    """Writes a random source with every kind of data statement."""

    def __init__(self, seed):
        self.random, self.names, self.count = random.Random(seed), ["7"], 0

    def number(self, bits=8):
        return self.random.choice(SPELLINGS).format(self.random.getrandbits(bits))

    def expression(self, depth=0):
        pick = self.random.choice
        kind = self.random.randrange(8 if depth < 3 else 4)
        if kind < 4:
            return pick(
                [self.number(), self.number(20), pick(self.names), "'A'", "('xy'+0)", "($-$$)", "(end-$)"]
            )
        if kind == 4:
            return f"{pick('-+~!')}({self.expression(depth + 1)})"
        sign, right = pick(SIGNS), self.expression(depth + 1)
        right = f"({right} & 31 | 1)" if sign[0] in "/%" or sign in ("<<", ">>", ">>>") else right
        text = f"{self.expression(depth + 1)} {sign} {right}"
        return f"({text})" if (depth and sign[0] in "=!<>&|^") or kind == 7 else text

    def data(self):
        pick = self.random.choice
        name, bits = pick([("db", 8), ("dw", 16), ("dd", 32), ("dq", 64)])
        plain = [lambda: self.number(bits), lambda: "-" + self.number(bits - 1)]
        makers = pick([plain, [*plain, lambda: pick(STRINGS), lambda: f"0+{self.expression()}"]])
        rows = (
            pick([",", ", ", " ,\t", ", \\\n   "]).join(
                pick(makers)() for _ in range(self.random.randint(1, 6))
            )
            + pick(["", "", ",", " ; it's, a comment"])
            for _ in range(pick([1, 1, 5]))
        )
        return "\n".join(f"{pick([name, name.upper()])} {row}" for row in rows)

    def statement(self):
        pick, self.count = self.random.choice, self.count + 1
        name, small = f"name{self.count}", self.number(3)
        if self.random.random() < 0.2:
            form = pick(["{} equ {}", "{}: EQU {}", "%define {} ({})", "%assign {} {}", "%xdefine {} {}"])
            self.names.append(name)
            return form.format(name, f"{self.number()} * 3 - {small}")
        label = pick(["", "", f"{name} ", f"{name}: ", f"{name}:\n", f"{name}\n", f".{name}: ", f".{name}\t"])
        reserve = f"{pick(['resb', 'resw', 'RESD', 'resq'])} {small}"
        incbin = "incbin 'blob.bin'" + pick(["", f", {small}", f", {small}, {self.number(6)}"])
        return label + pick(
            [
                *(self.data() for _ in range(4)),
                *(reserve, incbin, f"times {small} {self.data()}", f"TIMES ({small}+1)*1500 dw {small}, 3"),
                f"{pick(['align', 'ALIGN', 'alignb'])} {2 ** self.random.randrange(6)}",
                f"align 8, {pick(['db 0', 'db 0x55', 'nop'])}",
            ]
        )

    def source(self):
        return "start:\n" + "\n".join(self.statement() for _ in range(40)) + "\nend: db 1"


@needs("nasm")
@given(st.integers(0, 2**32))
def test_generated_sources_give_nasms_bytes(tmp_path, seed):
    (tmp_path / "blob.bin").write_bytes(bytes(range(40)))
    source = Writer(seed).source()
    assert laid_out(source, tmp_path) == nasm(source, tmp_path)


@needs("nasm")
@pytest.mark.parametrize(
    "source",
    [
        "db 1b, 0b1, 0bh, 0b1h, 0d10, 10d, 1fx, 0b, 0d, 0x1b, 0e1h, 0x_1, 040, $0",
        "dw 'abc', 'a'+1, '', ('ab')\ndd '/dev/dsp', 0",
        "db 1|2==2, -1<1, 2+3*4, 1<<2+1, -7/2, -7//2, -7 % 4, -7 %% 4, 1<<65, - - 3, ~0x80",
        "a: times 3 db $-a, 9\ndd a, b, size\nb:\nsize equ later+1\nlater equ $-a",
        "db 'a', ',', ',', \"x,'b',y\", `a`+`b`, `\\\\`, `\\\\\\``, ``, 0b_1, 0_0, 0O7",
        "org 0x100\ndb 1\nhere: dw here, $",
        "a: db 1\n.x: db 2\nb: db 3\nc equ 2\n.x db b.x-a.x, .x-a",
        "db 2 dup (1, 2), ?, 3\ndw 2 dup 5",
        "dd 1.5, -1e3, 1.\ndw 0.5\ndq 2.5e-3",
        "db 1\nresb later\nlater equ 3\ndb 2",
        "%define f(a, b) a*b\n%idefine Two 2\ndb f(1+1, 3), f((TWO), two), 'Two'\n%undef f\nf: db 1",
        "%define a b\n%define b 1\n%xdefine c a\n%define b 2\ndb a, c",
        "x equ 4\n%define x x+1\ndb x",
        "%assign i 0\n%rep 5\n%rep i\ndb i\n%endrep\n%assign i i+1\n%endrep",
        "N equ 2\n%if N == 1\ndb 1\n%if 1\ndb 5\n%else\ndb 6\n%endif\n%elif N\ndb 2\n%else\ndb 3\n%endif",
        "%define A b\n%ifdef A\ndb 1\n%endif\n%ifndef A\ndb 2\n%elifidn A, b\ndb 3\n%endif",
        "%ifidni x, X\ndb 4\n%endif\n%ifn 1\ndb 5\n%endif",
        "%macro note 1-2 9\n%%a: times %1 db %2, %0\ndb $-%%a\n%endmacro\nnote 2, 7\nlast: note 1",
        "%macro row 1+\ndb %1\n%endmacro\nrow 1, 2, 'a,b'",
        "struc pair\n.a resw 1\n.b resd 1\nendstruc\ndb pair.b, pair_size",
        "db 1 ; a comment that goes on \\\ndb 2\ndb 3\\\n4\ndb 'a \\\nb'",
        "times 3 nop\ntimes 0 db 1\ntimes 2 resw 2\ndb 1",
        "[bits 32]\n[list -]\nlist db 1\nwarning dw 2",
        "byte1: db 1\n.byte db 2\n.data: db 3\n.long dd 4",
    ],
)
def test_corners_of_the_syntax_give_nasms_bytes(tmp_path, source):
    assert laid_out(source) == nasm(source, tmp_path)


@given(st.integers(0, 2**32), st.integers(40, 400), st.sampled_from(["utf-8", "utf-16", "utf-32"]))
def test_the_bytes_do_not_depend_on_where_the_file_is_cut_into_chunks(tmp_path, seed, chunk_bytes, encoding):
    (tmp_path / "blob.bin").write_bytes(bytes(range(40)))
    long_line = "db " + "1, 'a,;b', 2 dup (3, 4), $-$$ & 7, \\\n" * 30 + "5 ; not, data, " + "9, " * 200
    source = Writer(seed).source() + "\n" + long_line
    wanted = laid_out(source, tmp_path)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(lines, "CHUNK_BYTES", chunk_bytes)
        saved = source.replace("\n", "\r\n").encode(encoding)
        assert extract(saved, tmp_path, label="start", length_bytes=len(wanted)).data == wanted


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "latin-1", "utf-16", "utf-16-le", "utf-16-be"])
def test_every_encoding_and_line_end_gives_the_same_audio(encoding, line_end):
    source = "; Bl\u00e5b\u00e6r\n" + player("by db '\u00d8y'\nbuf\u00a0db 0, 128,\\\n 255, 127 ; \u00e9")
    got = extract(source.replace("\n", line_end).encode(encoding))
    assert (got.data, got.warnings) == (bytes([0, 128, 255, 127]), [])


def test_text_inside_the_audio_warns_where_nasm_would_lay_out_other_bytes():
    source = player("buf db '\u00d8\u00e5'")
    assert (extract(source).data, extract(source).warnings) == ("\u00d8\u00e5".encode(), [])
    latin = extract(source.encode("latin-1"))
    assert latin.data == "\u00d8\u00e5".encode()
    assert "1: a string outside ASCII" in latin.warnings[0]


def test_a_value_too_big_for_its_unit_is_truncated_with_one_warning_that_names_its_line():
    got = extract(player("buf:\ndb 1, -256\ndb 255, 2\ndb 300, -257\ndw 0x12345", write(size=8)))
    assert got.data == bytes([1, 0, 255, 2, 44, 255, 0x45, 0x23])
    assert len(got.warnings) == 1
    assert got.warnings[0].startswith("4: '300' is too big for 8 bits")


def test_an_included_file_is_read_and_bears_the_line_of_its_include(tmp_path):
    (tmp_path / "song.inc").write_text("\n\nbuf db 1, 2\ndb 3, 4\n")
    assert extract(player('%include "song.inc"'), tmp_path).data == bytes([1, 2, 3, 4])
    (tmp_path / "song.inc").write_text("\n\nbuf db 1 2\n")
    with pytest.raises(Fault, match=r"in 'song\.inc', line 3: unexpected '2'") as caught:
        extract(player('%include "song.inc"'), tmp_path)
    assert caught.value.line == 1


@pytest.mark.parametrize(
    ("source", "line", "words"),
    [
        ("db 1\ndb 2\ndb 3, 4x5\ndb 4", 3, "'4x5' is not a whole number"),
        ("db 1, \\\n2, \\\n3 4", 3, "is a comma missing"),
        ("db 1,,2", 1, "a value is missing"),
        ("\ndb 'abc", 2, "a string is not closed"),
        ("db \u201cabc\u201d", 1, "use plain quotes"),
        ("db 1\n2, 3, 4", 2, "is not NASM"),
        ("db 1\ndb nowhere", 2, "'nowhere' is not defined"),
        ("a: db 1\na: db 2", 2, "'a' is defined twice"),
        ("a: b: db 1", 1, "second label"),
        ("\ndb " + "`\\" * 3000 + "1", 2, "a string is not closed"),
        ("db 1/0", 1, "division by zero"),
        ("db (1", 1, "unfinished"),
        ("times -1 db 0", 1, "negative"),
        ("align 3", 1, "power of two"),
        ("a equ b+1\nb equ c\nc equ 1\n%if d\n%endif", 4, "'d' is not defined"),
        ("db 1\n%if 1\ndb 2", 2, "%if has no %endif"),
        ("db 1\n%rep 2\ndb 2", 2, "%rep has no %endrep"),
        ("%strlen n 'abc'", 1, "nasm -E"),
        ("%error no sound", 1, "no sound"),
        ("db 0,0,0,...", 1, "abridged"),
        ("db 0\ndb 0, 0 ... 0, 0", 2, "abridged"),
        ("db 0, \\\n0, \u2026", 2, "abridged"),
        ("db 0,0,0...", 1, "abridged"),
        ("db 0\n  ...\ndb 0", 2, "abridged"),
        ("# a player\n.section .data\nbuf: .byte 1, 2", 2, "GAS syntax"),
        ("_start:\n  movl $4, %eax", 2, "GAS syntax"),
        ("db 0\n" * 5000 + "buf: .byte 1", 5001, "GAS syntax"),
        ("format ELF executable 3\nentry start", 1, "FASM syntax"),
        ("buf db 1\nsize = $ - buf", 2, "FASM syntax"),
        ("buf rb 100", 1, "FASM syntax"),
        (".model flat", 1, "MASM syntax"),
        ("RIFF\0\0\0\1WAVEfmt ", 0, "not a text file"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_a_bad_source_is_refused_with_its_line(source, line, words):
    with pytest.raises(Fault) as caught:
        laid_out(source)
    assert words in str(caught.value)
    assert caught.value.line == line
