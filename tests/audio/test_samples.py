"""Real files from many programs, in ../shared."""

import subprocess

import numpy as np
import pytest
import soundfile

from eqcli.errors import FileError
from tests.audio.kit import by_ffmpeg, chunks_of, convert, piped, read
from tests.support import SHARED, needs, needs_shared

pytestmark = needs_shared
FOLDER = SHARED / "data" / "wav"

SHAPES = {
    "bext-ixml-sounddevices.wav": (48044, 48000, 2, "24"),
    "cue-smpl-loop-reaper.wav": (18043, 8000, 1, "16"),
    "data-before-fmt.wav": (25, 44100, 1, "16"),
    "empty.wav": (0, 16000, 1, "16"),
    "f32-over-full-scale.wav": (4, 44100, 1, "f32"),
    "f64-extensible-peak.wav": (480, 48000, 2, "f64"),
    "gsm610.wav": (960, 8000, 1, "16"),
    "ima-adpcm.wav": (4410, 44100, 2, "16"),
    "made-5.1-s24.wav": (4800, 48000, 6, "24"),
    "made-s24.w64": (4800, 48000, 1, "24"),
    "made-streamed-sox.wav": (1600, 8000, 1, "16"),
    "made-unfinished-size0.wav": (1600, 8000, 1, "16"),
    "mp3-in-wav.wav": (5760, 44100, 2, "16"),
    "ms-adpcm.wav": (1012, 8000, 2, "16"),
    "mulaw.wav": (4410, 44100, 2, "16"),
    "odd-data-wrong-riff-size.wav": (45859, 48000, 1, "24"),
    "rf64-s24-3ch.wav": (5, 8000, 3, "24"),
    "rifx-s24-3ch.wav": (5, 8000, 3, "24"),
    "s16-3ch-custom-mask.wav": (2240, 44100, 3, "16"),
    "s16-audacity-info-id3.wav": (31493, 8000, 2, "16"),
    "s24-extensible.wav": (1024, 8000, 2, "24"),
    "s24-in-4-bytes-arecord.wav": (2, 48000, 2, "24"),
    "s24.aiff": (3307, 11025, 2, "24"),
    "s32-stereo.wav": (3307, 11025, 2, "32"),
    "streamed-ffmpeg.wav": (27648, 44100, 2, "16"),
    "truncated-data.wav": (236, 44100, 1, "32"),
    "u8-stereo-info.wav": (3307, 11025, 2, "8"),
}
WARNED = {"made-unfinished-size0.wav": "unfinished", "truncated-data.wav": "truncated"}
REFUSED = {"s64-3ch.wav": "64-bit integer", "truncated-no-data.wav": "ends before its audio"}
FFMPEG_MISREADS = {"rifx-s24-3ch.wav", "s24-in-4-bytes-arecord.wav", "empty.wav", "ima-adpcm.wav"}
TOLERANCE = {"mp3-in-wav.wav": 1e-6}


def test_no_sample_is_forgotten():
    assert {path.name for path in FOLDER.iterdir()} == {*SHAPES, *REFUSED, "SOURCES.md"}


@pytest.mark.parametrize("name", SHAPES)
def test_a_sample_reads_alike_from_a_file_and_a_pipe(name):
    audio, info, warnings = read(FOLDER / name)
    assert (audio.shape[1], info.rate_hz, info.channels, info.bits) == SHAPES[name]
    assert [WARNED[name] in each for each in warnings] == [True] * (name in WARNED)
    for need_length in (False, True):
        with piped((FOLDER / name).read_bytes()) as pipe:
            heard = read(pipe, need_length=need_length)
        assert np.array_equal(heard.audio, audio)
    assert heard.info.frames == audio.shape[1]


@needs("ffmpeg")
@pytest.mark.parametrize("name", sorted(set(SHAPES) - FFMPEG_MISREADS))
def test_samples_agree_with_ffmpeg(name):
    audio = read(FOLDER / name).audio
    theirs = by_ffmpeg(FOLDER / name, len(audio))[:, : audio.shape[1]]
    np.testing.assert_allclose(audio, theirs, rtol=0, atol=TOLERANCE.get(name, 0))


@needs("sox")
def test_ima_adpcm_agrees_with_sox():
    """ffmpeg rounds the steps in a way of its own."""
    theirs = subprocess.run(["sox", FOLDER / "ima-adpcm.wav", "-t", "f64", "-"], capture_output=True).stdout
    assert np.array_equal(read(FOLDER / "ima-adpcm.wav").audio.T.ravel(), np.frombuffer(theirs)[:8820])


def test_the_samples_that_ffmpeg_misreads():
    arecord = read(FOLDER / "s24-in-4-bytes-arecord.wav").audio
    assert list(arecord.T.ravel() * 2**23) == [-96, 23052, 8388607, -8360672]
    assert np.array_equal(
        read(FOLDER / "rifx-s24-3ch.wav").audio.T, soundfile.read(FOLDER / "rifx-s24-3ch.wav")[0]
    )


@pytest.mark.parametrize("name", REFUSED)
def test_an_unreadable_sample_names_the_cause(name):
    with pytest.raises(FileError, match=REFUSED[name]):
        read(FOLDER / name)


@pytest.mark.parametrize("name", sorted(set(SHAPES) - {"mp3-in-wav.wav"}))
def test_a_flat_copy_has_the_same_samples_and_mask(name, tmp_path):
    result = convert(FOLDER / name, tmp_path / "out.wav")
    before, after = read(FOLDER / name), read(tmp_path / "out.wav")
    assert np.array_equal(soundfile.read(tmp_path / "out.wav", always_2d=True)[0].T, before.audio)
    assert after.info[:5] == before.info._replace(frames=result.frames_out)[:5]
    assert result.warnings == before.warnings


@pytest.mark.parametrize(
    ("name", "kept"),
    [
        ("bext-ixml-sounddevices.wav", [b"bext", b"iXML"]),
        ("cue-smpl-loop-reaper.wav", [b"cue ", b"smpl", b"LIST"]),
        ("s16-audacity-info-id3.wav", [b"LIST", b"id3 "]),
        ("odd-data-wrong-riff-size.wav", [b"umid", b"minf", b"ID3 ", b"LIST"]),
        ("f64-extensible-peak.wav", []),
    ],
)
def test_true_chunks_are_kept_byte_for_byte_and_the_rest_dropped(name, kept, tmp_path):
    convert(FOLDER / name, tmp_path / "out.wav")
    chunks = chunks_of((tmp_path / "out.wav").read_bytes())
    others = [(each, body) for each, body in chunks if each not in (b"fmt ", b"fact", b"data")]
    assert [each for each, _ in others] == kept
    assert all(body in (FOLDER / name).read_bytes() for _, body in others)
