"""The options of every command that writes audio, and the job that they describe."""

from collections.abc import Sequence
from functools import partial
from typing import get_args

import click

from eqcli.audio.options import Assembly, Bits, Container, Output, Raw, RawFormat
from eqcli.cli.command import EffectOptions, Option, Values
from eqcli.errors import SettingsError, Warn, blame
from eqcli.jobs.job import Job
from eqcli.limits import MAX_BLOCK_FRAMES, MAX_CHANNELS, MAX_RATE_HZ, MIN_RATE_HZ
from eqcli.spec import units
from eqcli.spec.effect import Effect, Gain

CHANNEL_COUNT = click.IntRange(1, MAX_CHANNELS)

_output = partial(Option, heading="Output")
_raw = partial(Option, heading="Headerless input")


def choice(names: Sequence[str]) -> "click.Choice[str]":
    return click.Choice(names, case_sensitive=False)


def rate_hz(text: str, option: str) -> int:
    """`48000` or `44.1k`."""
    with blame(option):
        hz = units.frequency_hz(text)
        if not (hz.is_integer() and MIN_RATE_HZ <= hz <= MAX_RATE_HZ):
            raise SettingsError(
                f"{hz:g} Hz is not a whole rate within the limits of {MIN_RATE_HZ} to {MAX_RATE_HZ} Hz; "
                "use one such as 48000 or 44.1k"
            )
    return int(hz)


def _read_gain(values: Values, _folder: str, _warn: Warn) -> list[Effect]:
    with blame("--gain"):
        return [] if values["gain"] is None else [Gain(units.gain_db(values["gain"]), origin="--gain")]


GAIN = EffectOptions([_output("--gain", metavar="DB", help="Fixed gain, such as -3.")], _read_gain)

OUTPUT_OPTIONS = [
    _output("--normalize", metavar="DBFS", help="Scale so that the peak lands here, such as -1."),
    _output(
        "--type",
        type=choice(get_args(Container)),
        metavar="TYPE",
        help=f"Container, if not by OUTPUT's suffix: {', '.join(get_args(Container))}.",
    ),
    _output(
        "--bits",
        type=choice(get_args(Bits)),
        metavar="BITS",
        help="8, 16, 24, 32, f32 or f64. Default: as the input.",
    ),
    _output("--dither", is_flag=True, help="Add seeded TPDF dither. Default: round to nearest."),
    _output("-f", "-y", "--force", is_flag=True, help="Replace OUTPUT if it exists. It may then be INPUT."),
    Option("--strict", is_flag=True, help="Fail, and write nothing, on any warning (such as clipping)."),
    Option("--json", is_flag=True, help="Print one line of JSON for each file."),
    Option("-q", "--quiet", is_flag=True, help="Print errors only."),
    Option(
        "--block-size",
        type=click.IntRange(1, MAX_BLOCK_FRAMES),
        metavar="FRAMES",
        help="Size of the streamed chunks. It does not change the sound.",
    ),
]

RAW_OPTIONS = [
    _raw(
        "--in-format",
        type=choice(get_args(RawFormat)),
        metavar="FORMAT",
        help=f"{', '.join(get_args(RawFormat))}.",
    ),
    _raw("--in-rate", metavar="HZ", help="Its sample rate."),
    _raw("--in-channels", type=CHANNEL_COUNT, metavar="N", help="Its number of channels."),
]


def read_job(values: Values, effect: EffectOptions, reading: Raw | Assembly | None) -> Job:
    warnings: list[str] = []
    effects = effect.read(values, "", warnings.append)
    output = Output(
        values["type"], values["bits"], _normalize_dbfs(values), values["dither"], values["force"]
    )
    return Job(tuple(effects), reading, output, values["block_size"], values["strict"], tuple(warnings))


def read_raw(values: Values) -> Raw | None:
    given = {name: values[name] for name in ("in_format", "in_rate", "in_channels")}
    if all(value is None for value in given.values()):
        return None
    if missing := [f"--{name.replace('_', '-')}" for name, value in given.items() if value is None]:
        raise SettingsError(
            f"headerless input also needs {' and '.join(missing)}, "
            "as in --in-format s16le --in-rate 48000 --in-channels 2"
        )
    return Raw(given["in_format"], rate_hz(given["in_rate"], "--in-rate"), given["in_channels"])


def _normalize_dbfs(values: Values) -> float | None:
    if values["normalize"] is None:
        return None
    if values["gain"] is not None:
        raise SettingsError("--normalize would undo --gain; give one of the two")
    with blame("--normalize"):
        level, _ = units.quantity(values["normalize"], ("", "db", "dbfs"), "a level such as -1", small=True)
        return units.checked_gain_db(level)
