"""The format and the length come from the program's system calls."""

import pytest

from eqcli.asm.faults import Fault
from eqcli.errors import SettingsError
from tests.asm.players import CHANNELS, EXIT, OPEN, SETFMT, SPEED, STEREO, extract, ioctl, player, write

FOUR = bytes([0, 128, 255, 127])
TWO_LABELS = "head db 1, 2, 3, 4\ntail db 5, 6, 7, 8"
ALL_SET = {SPEED: 22050, CHANNELS: 1, SETFMT: 8}
UNKNOWN_TEST = "cmp dword [esp], 2\n"  # argc


def refusal(source, **overrides):
    with pytest.raises(Fault) as caught:
        extract(source, **overrides)
    return f"{caught.value.line}: {caught.value}"


@pytest.mark.parametrize(
    ("device", "sample_format"),
    [("/dev/dsp", "u8"), ("/dev/dsp1", "u8"), ("/dev/dspW", "s16le"), ("/dev/audio", "mulaw")],
)
def test_what_is_not_set_is_the_devices_default_and_is_said_to_be_assumed(device, sample_format):
    got = extract(player(device=device))
    assert (got.data, got.format) == (FOUR, (8000, 1, sample_format))
    assert f"assumed 8000 Hz, mono, {sample_format} samples (the default on {device})" in str(
        got.finding.warnings
    )


@pytest.mark.parametrize(
    ("settings", "wanted"),
    [
        ({STEREO: 1}, (8000, 2, "u8")),
        ({CHANNELS: 4, SPEED: "04000"}, (4000, 4, "u8")),
        ({CHANNELS: 2, STEREO: 0}, (8000, 1, "u8")),
        ({SETFMT: 0}, (8000, 1, "u8")),
    ],
)
def test_ioctls_set_the_format(settings, wanted):
    assert extract(player(settings=settings)).format == wanted


def test_numbers_are_trusted_and_names_and_comments_are_not():
    data = "buf db 0, 128, 255, 127 ; 16 bits, 44100 Hz\nstereo dd 11025\nrate dd 0x40\nsong times 99 db 1"
    code = ioctl(SPEED - 2**32, "stereo") + ioctl(SETFMT, "rate") + write()
    got = extract(player(data, code))
    assert (got.data, got.format) == (FOUR, (11025, 1, "s8"))


@pytest.mark.parametrize(
    "point_edx_at_22050",
    [
        "push 22050\nmov edx, esp",
        "mov dword [cell], 22050\nlea edx, [cell]",
        "mov esi, cell\nmov word [esi], 22050\nmov edx, esi",
        "xor edx, edx\nmov dh, 0x56\nmov dl, 0x22\nmov [cell], edx\npush cell\npop edx",
        "mov edx, 11025\nshl edx, 1\nmov [cell], edx\nmov edx, cell - 4\nadd edx, 4",
        "mov eax, 44100\nxor edx, edx\nmov ecx, 2\ndiv ecx\nmov [cell], eax\nmov edx, cell",
        "mov eax, 147\nimul eax, eax, 150\nsub esp, 8\nand esp, -16\nmov [esp+4], eax\nlea edx, [esp+4]",
        "mov eax, -22051\nnot eax\nmov edx, cell\nxchg [edx], eax",
        "mov edx, [pointer]",
        "mov ecx, 1\nlea edx, [table + ecx*4]",
        "mov edx, table + 5\nadd edx, -1",
        "mov edx, table + 4\npusha\nxor edx, edx\npopa",
        "MOV EDX, DWORD table + 4",
        "call .over\ndd 22050\n.over: pop edx",
        "mov edx, table\nmov eax, -1\ncmp eax, 1\nlea ecx, [edx+4]\ncmovl edx, ecx\ncmovb edx, eax",
    ],
)
def test_constants_are_followed(point_edx_at_22050):
    data = "buf db 0, 128, 255, 127\ntable dd 8000, 22050\npointer dd table + 4\ncell dd 0"
    code = f"{point_edx_at_22050}\n{ioctl(SPEED, 'edx')}{write()}"
    assert extract(player(data, code)).format == (22050, 1, "u8")


@pytest.mark.parametrize(
    "opening",
    [
        "mov rax, 2\nmov rdi, path",
        "mov eax, 257\nmov rdi, -100\nlea rsi, [rel path]",
        "push 0\nmov rax, '/dev/dsp'\npush rax\nmov rdi, rsp\npush byte 2\npop rax",
    ],
)
def test_a_64_bit_player_with_its_data_after_the_code(opening):
    source = f"""
        section .text
        _start: {opening}
            syscall
            mov [fd], rax
            mov rdi, [fd]
            mov rsi, {SPEED - 2**32}
            mov rdx, rate
            mov eax, 16
            syscall
            lea rsi, [buf]
            mov rdx, size
            mov eax, 1
            syscall
            mov eax, 60
            syscall
        path db "/dev/dsp", 0
        align 4
        rate dd 48000
        buf db 0, 128, 255, 127
        size equ $ - buf
        section .bss
        fd resq 1
    """
    got = extract(source)
    assert (got.data, got.format, got.warnings) == (FOUR, (48000, 1, "u8"), [])


CHUNKED = """
    mov esi, head
    mov edi, 8
.more:
    mov edx, 3
    cmp edi, edx
    jae .whole
    mov edx, edi
.whole:
    mov eax, 4
    mov ecx, esi
    int 0x80
    test eax, eax
    js .done
    add esi, eax
    sub edi, eax
    jnz .more
.done:
"""


@pytest.mark.parametrize(
    ("code", "wanted"),
    [
        (write("head + 1", 2), [2, 3]),
        (write("head + 2", 4), [3, 4, 5, 6]),
        (write("tail", 2) + write("head", 3) + write("tail", 1), [5, 6, 1, 2, 3, 5]),
        (
            f"push ebx\nmov ebx, 1\n{write('head')}inc ebx\n{write('head')}pop ebx\n{write('tail')}",
            [5, 6, 7, 8],
        ),
        (f"mov ecx, 3\n.again: push ecx\n{write('head', 1)}pop ecx\nloop .again\n", [1, 1, 1]),
        (f"jmp .over\n{write('head')}.over:\n{write('tail', 1)}{EXIT}{write('head')}", [5]),
        (f"call play\ncall play\n{EXIT}play:\n{write('head', 2)}ret\n", [1, 2, 1, 2]),
        (f"%macro play 2\n{write('%1', '%2')}%endmacro\nplay tail, 1\nplay head, 2\n", [5, 1, 2]),
        (f"mov eax, 63\nmov ecx, 1\nint 0x80\nmov ebx, 1\n{write('head', 1)}", [1]),
        (f"{write('head', 1)}jmp $\n", [1]),
        (f"jmp .skip\n.skip add ebx, 0\n{write('head', 1)}", [1]),
        (write("head", 0), []),
        (CHUNKED, [1, 2, 3, 4, 5, 6, 7, 8]),
    ],
)
def test_the_audio_is_the_devices_writes_in_the_order_that_they_happen(code, wanted):
    got = extract(player(TWO_LABELS, code))
    assert (list(got.data), got.warnings) == (wanted, [])


def test_a_frame_may_span_two_writes():
    got = extract(player(TWO_LABELS, write("head", 3) + write("tail", 1), settings={CHANNELS: 2}))
    assert (list(got.data), got.warnings) == ([1, 2, 3, 5], [])


def test_writes_to_other_files_are_not_audio():
    code = f"push ebx\n{OPEN.replace('path', 'log')}{write('log')}pop ebx\n{write()}"
    assert extract(player("buf db 0, 128, 255, 127\nlog db '/tmp/log', 0", code)).data == FOUR


def test_the_program_starts_at_its_entry():
    source = (
        f"buf db 1, 2\npath db '/dev/dsp', 0\nplay:\n{write(size=2)}ret\n_start:\n{OPEN}call play\n{EXIT}"
    )
    assert extract(source).data == b"\1\2"


@pytest.mark.parametrize(
    ("source", "wanted", "words"),
    [
        (player(code=write(size=100)), FOUR, "100 bytes are asked for from 'buf', but the data ends after 4"),
        (player(code=write(size=3), settings={SETFMT: 0x10}), FOUR[:2], "ends mid-frame"),
        (player(code=f".again:\n{write()}jmp .again\n"), FOUR, "repeats this for ever"),
        (player(code=ioctl(SPEED, 44100) + write()), FOUR, "44100 is a value and not a pointer"),
        (player(code=write() + "call puts\n", settings=ALL_SET), FOUR, "'puts' is not in this source"),
        (player(code=f"{write()}{UNKNOWN_TEST}je .end\n.end:\n", settings=ALL_SET), FOUR, "this je depends"),
        (player("buf dd buf"), bytes(4), "holds an address"),
        (player("buf db 1, 2\nfd dw 0", "mov [fd], bx\n" + write()), b"\1\2\0\0", "'fd' is filled on line"),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_what_is_doubtful_is_extracted_with_a_warning(source, wanted, words):
    got = extract(source)
    assert got.data == wanted
    assert len(got.warnings) == 1
    assert words in got.warnings[0]


FILL = "xor esi, esi\n.fill: mov [buf + esi], al\ninc esi\ncmp esi, {}\njb .fill\n"


@pytest.mark.parametrize(
    ("data", "code"),
    [
        ("section .bss\nbuf resb 4", write()),
        ("buf times 4 db 0", FILL.format(4) + write()),
        ("buf times 4 db 0", FILL.format("[esp]") + write()),
        ("buf times 4 db 0", "mov esi, [esp]\nmov [buf + esi], al\n" + write()),
        ("buf times 4 db 0", "mov edi, buf\nmov ecx, 4\nrep stosb\n" + write()),
        ("buf times 4 db 0", "mov eax, 3\nmov ecx, buf\nmov edx, 4\nint 0x80\n" + write()),
        ("buf:", f"{UNKNOWN_TEST}je .on\n.on:\n{write()}"),
        ("buf resb 4", f"{UNKNOWN_TEST}je .on\n.on:\n{write()}"),
        ("", f".again: inc esi\npush esi\n{write('esp', 1)}pop esi\njmp .again\n"),
    ],
)
def test_samples_that_are_not_in_the_source_are_an_error(data, code):
    assert "the program makes its sound at run time" in refusal(player(data, code))


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (TWO_LABELS, "there is no code"),
        (player(TWO_LABELS, "mov ebx, 1\n" + write("head")), "no write to a sound device"),
        (player(TWO_LABELS, write("head"), device="/tmp/out"), "no write to a sound device"),
        (player(TWO_LABELS, "play head, 4\n"), "'play' is not an instruction or macro"),
        (
            player(TWO_LABELS, "extern set_up\ncall set_up\n" + write("head")),
            "'set_up' is not in this source",
        ),
        (player(TWO_LABELS, write("head", "SIZE")), "'SIZE' is not defined"),
        (player(TWO_LABELS, write("head", "[esp]")), "length is not known"),
        (player(TWO_LABELS, write("[esp]")), "buffer is not data"),
        (
            player(TWO_LABELS, f".again:\n{write('head')}{UNKNOWN_TEST}jne .again\n", settings=ALL_SET),
            "this jne",
        ),
        (
            player(
                TWO_LABELS, f"{write('head')}{UNKNOWN_TEST}je .on\n.on:\n{write('tail')}", settings=ALL_SET
            ),
            "je",
        ),
        (player(f"%include 'calls.inc'\n{TWO_LABELS}", write("head")), "'calls.inc'"),
        (player("nop\nhead db 1, 2, 3, 4\nalign 8\ntail dd 1", write("head", 9)), "the size of instructions"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_calls_that_cannot_be_followed_list_the_labels_and_the_flags(source, words):
    message = refusal(source)
    for wanted in (
        words,
        "head (4 bytes)",
        "tail (4 bytes)",
        "--label",
        "--rate",
        "--sample-format",
        "--bytes",
    ):
        assert wanted in message
    assert extract(source, label="head").data == bytes([1, 2, 3, 4])


@pytest.mark.parametrize(
    ("source", "words", "override"),
    [
        (player(settings={SPEED: 99}), "limits of 100 to 768000 Hz", {"rate_hz": 8000}),
        (player(settings={SPEED: 768001}), "limits of 100 to 768000 Hz", {"rate_hz": 8000}),
        (player(settings={CHANNELS: 257}), "limit of 256", {"channels": 1}),
        (player(settings={SETFMT: 4}), "sample format to 0x4", {"sample_format": "u8"}),
        (player(code=ioctl(SPEED, "esp") + write()), "only known at run time", {"rate_hz": 8000}),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_an_impossible_setting_is_an_error_until_it_is_overridden(source, words, override):
    assert words in refusal(source)
    assert extract(source, **override).data == FOUR


def test_a_format_that_changes_between_writes_is_taken_one_label_at_a_time():
    source = player(f"{TWO_LABELS}\nfast dd 16000", write("head") + ioctl(SPEED, "fast") + write("tail"))
    assert "the rate has changed" in refusal(source)
    assert [extract(source, label=name).format[0] for name in ("head", "tail")] == [8000, 16000]


def test_a_chosen_label_still_gets_the_settings_beyond_a_jump_that_cannot_be_followed():
    source = player(settings={SPEED: 22050}).replace("_start:\n", f"_start:\n{UNKNOWN_TEST}jne $\n")
    assert extract(source, label="buf").format == (22050, 1, "u8")


@pytest.mark.parametrize(
    ("overrides", "wanted"),
    [
        ({"label": "tail"}, [5, 6, 7, 8]),
        ({"label": "TAIL"}, [5, 6, 7, 8]),
        ({"label": "alias"}, [1, 2, 3, 4]),
        ({"label": "head.half"}, [3, 4]),
        ({"label": "head+1", "length_bytes": 5}, [2, 3, 4, 5, 6]),
        ({"length_bytes": 1}, [1]),
        ({"length_bytes": 5}, [1, 2, 5, 6, 7]),
    ],
)
def test_overrides_choose_the_bytes(overrides, wanted):
    data = "alias:\nhead db 1, 2\n.half db 3, 4\ntail db 5, 6, 7, 8"
    assert list(extract(player(data, write("head", 2) + write("tail", 1)), **overrides).data) == wanted


def test_data_with_no_label_can_be_chosen():
    assert "$$ (2 bytes)" in refusal("db 1, 2")
    assert extract("db 1, 2", label="$$").data == b"\1\2"


@pytest.mark.parametrize("label", ["song", "_start", "buf+4", "buf+x", ""])
def test_a_wrong_label_is_wrong_usage(label):
    with pytest.raises(SettingsError, match="buf"):
        extract(player(), label=label)
