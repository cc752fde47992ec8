"""Interleaved PCM bytes to blocks."""

import numpy as np

from eqcli.arrays import Block, Floats
from eqcli.audio.options import Bits, RawFormat

_DTYPES = {"u8": "u1", "s8": "i1", "s16le": "<i2", "s16be": ">i2", "u16le": "<u2", "u16be": ">u2"}
_DTYPES |= {"s32le": "<i4", "f32le": "<f4", "f64le": "<f8", "mulaw": "u1", "alaw": "u1", "s24le": "V3"}
_BITS: dict[str, Bits] = {"u8": "8", "s8": "8", "s24le": "24", "s32le": "32", "f32le": "f32", "f64le": "f64"}


def sample_bytes(sample_format: RawFormat) -> int:
    return np.dtype(_DTYPES[sample_format]).itemsize


def exact_bits(sample_format: RawFormat) -> Bits:
    """The least output depth that loses nothing of this format."""
    return _BITS.get(sample_format, "16")


def decode(data: bytes | memoryview, sample_format: RawFormat, channels: int) -> Block:
    """`data` must hold whole frames."""
    if sample_format == "s24le":
        wide = np.zeros((len(data) // 3, 4), np.uint8)
        wide[:, 1:] = np.frombuffer(data, np.uint8).reshape(-1, 3)
        return decode(wide.tobytes(), "s32le", channels)
    codes = np.frombuffer(data, _DTYPES[sample_format]).reshape(-1, channels).T
    if sample_format in ("mulaw", "alaw"):
        return _g711_levels(sample_format)[codes]
    block = codes.astype(np.float64, order="C")
    if codes.dtype.kind != "f":
        block *= 2.0 ** (1 - 8 * codes.itemsize)
    if codes.dtype.kind == "u":
        block -= 1
    return block


def _g711_levels(law: str) -> Floats:
    code = np.arange(256) ^ (0xFF if law == "mulaw" else 0xD5)
    exponent, mantissa = code >> 4 & 7, code & 15
    if law == "mulaw":
        size = ((8 * mantissa + 132) << exponent) - 132
    else:
        size = np.where(exponent, (8 * mantissa + 132) << exponent, 16 * mantissa + 8)
    return np.where(code & 0x80, -size, size) / 32768.0
