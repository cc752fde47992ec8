import numpy as np
import pytest

from tests.support import noise, residual_db
from tests.vocoder.signals import stretched


def theisen(x, step, size=1024, hop=256):
    """The article's steps 1 to 4 on a whole array, with `step` for its r."""
    window = 0.5 - 0.5 * np.cos(2 * np.pi * np.arange(size) / size)
    frames = [2 / 3 * np.fft.fft(x[at : at + size] * window) for at in range(0, len(x) - size + 1, hop)]
    frames = [frame if frame.any() else np.zeros(size) for frame in frames]
    places = np.arange(0, len(frames) - 1, step)
    y = np.zeros(len(places) * hop + size)
    phase = np.angle(frames[0])
    for index, place in enumerate(places):
        whole = int(place + 1e-9)
        first, second, part = frames[whole], frames[whole + 1], place - whole
        magnitude = (1 - part) * np.abs(first) + part * np.abs(second)
        y[index * hop : index * hop + size] += np.fft.ifft(magnitude * np.exp(1j * phase)).real * window
        phase += np.angle(second) - np.angle(first)
    return y


def between_silences(frames):
    """The article fades its ends, and eqcli does not, so the two are compared where there are none."""
    return np.pad(noise(frames), ((0, 0), (6000, 6000)))


def centred(channel, step):
    return theisen(np.pad(channel, (512, 4096)), step)[512:]


@pytest.mark.parametrize("tempo", [0.25, 0.48, 0.8, 1.1, 1.5, 3])
def test_the_stream_equals_the_whole_array_algorithm(tempo):
    x = between_silences(50000)
    got = stretched(x, tempo, method="classic", rate=44100, block_size=1000)
    wanted = np.array([centred(channel, tempo)[: got.shape[1]] for channel in x])
    assert residual_db(got, wanted) < -200


def test_the_theisen_transform_equals_it_too_with_another_resampler():
    from scipy import signal

    x = signal.sosfilt(signal.butter(12, 0.5, output="sos"), between_silences(20000))
    x[:, -5000:] = 0
    got = stretched(x, 2 / 5, pitch_ratio=5 / 6, method="classic", rate=44100)
    slowed = np.array([centred(channel, 2 / 5 * 6 / 5) for channel in x])
    wanted = signal.resample_poly(slowed, 6, 5, axis=1, window=("kaiser", 10))[:, : got.shape[1]]
    assert residual_db(got, wanted) < -60
