import codecs

import pytest
from hypothesis import given
from hypothesis import strategies as st

from eqcli.errors import SettingsError
from eqcli.text import decode, printable, quote, read_text

TEXT = "Gain –3 dB\ncafé 1\xa0275\n"


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_every_encoding_and_line_end_gives_the_same_text(encoding, ending):
    assert decode(TEXT.replace("\n", ending).encode(encoding)) == TEXT


def test_files_that_were_pasted_together():
    assert decode(TEXT.encode("cp1252") + codecs.BOM_UTF8 + TEXT.encode() + b"\x1a") == TEXT * 2


def test_a_long_run_of_carriage_returns_keeps_its_lines():
    assert decode(b"\r" * 1_000_000) == "\n" * 1_000_000


@given(st.binary())
def test_any_bytes_decode(data):
    assert not set(decode(data)) & {"\r", "\ufeff"}


def test_size_is_limited(tmp_path):
    (path := tmp_path / "big").write_bytes(b"x" * (1 << 20))
    assert len(read_text(str(path), "recipe", 1 << 20)) == 1 << 20
    path.write_bytes(b"x" * (1 + (1 << 20)))
    with pytest.raises(SettingsError, match="big is over the limit of 1 MB for a recipe"):
        read_text(str(path), "recipe", 1 << 20)


@pytest.mark.parametrize("name", ["absent", "", "null\0"])
def test_an_unreadable_file_is_named(tmp_path, name):
    with pytest.raises(SettingsError, match="cannot read the preset "):
        read_text(f"{tmp_path}/{name}", "preset")


def test_binary_files_are_not_text(tmp_path):
    (path := tmp_path / "sound").write_bytes(b"fLaC\0\0\0\x22\x10\x01\x10\x01\x07\x07\x0e\x07")
    with pytest.raises(SettingsError, match="not a text file"):
        read_text(str(path), "preset")


def test_users_words_are_cut_short_and_cannot_steer_a_terminal():
    assert quote("x" * 100, 10) == "'xxxxxxx...'"
    assert printable("é\x1b[2J\n\udcff") == "é\\x1b[2J\\n\\xff"
