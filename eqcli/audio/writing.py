"""Writing an output."""

import os

import numpy as np
import soundfile

from eqcli.arrays import Block
from eqcli.audio.options import Output
from eqcli.audio.source import StreamInfo
from eqcli.errors import FileError

_SUBTYPES = {"8": "PCM_U8", "16": "PCM_16", "24": "PCM_24", "32": "PCM_32", "f32": "FLOAT", "f64": "DOUBLE"}


class Sink:
    """Nothing has the target's name until `commit`."""

    def __init__(self, path: str, output: Output, info: StreamInfo) -> None:
        if os.path.exists(path) and not output.force:
            raise FileError(f"{path} exists; add --force to replace it")
        self._path, self._partial, self._bits = path, f"{path}.part", output.bits or info.bits
        container = output.container or path.rpartition(".")[2]
        subtype = _SUBTYPES[self._bits]
        self._file = soundfile.SoundFile(
            self._partial, "w", info.rate_hz, info.channels, subtype, format=container
        )
        self.frames, self.peak, self.clipped_samples = 0, 0.0, 0

    def write(self, block: Block) -> None:
        self.frames += block.shape[1]
        self.peak = max(self.peak, float(abs(block).max()))
        if self._bits.startswith("f"):
            self._file.write(block.T)
            return
        scale = 2 ** (int(self._bits) - 1)
        rounded = np.rint(block.T * scale)
        codes = np.clip(rounded, -scale, scale - 1)
        self.clipped_samples += int(np.count_nonzero(codes != rounded))
        self._file.write((codes * (2**31 // scale)).astype(np.int32))

    def commit(self) -> None:
        self._file.close()
        os.replace(self._partial, self._path)

    def close(self) -> None:
        self._file.close()
        if os.path.exists(self._partial):
            os.remove(self._partial)
