"""One file through a job: source, stages, sink."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing

from eqcli.arrays import Block
from eqcli.audio.reading import open_source
from eqcli.audio.writing import Sink
from eqcli.channels import speakers
from eqcli.engine.stage import stream
from eqcli.engine.threads import ahead, usable_threads
from eqcli.errors import EqcliError, FileError
from eqcli.jobs import pipeline
from eqcli.jobs.job import Job, Result

Progress = Callable[[float, float | None], None]
"""Takes the seconds of input read, and their total if it is known."""


def run_file(job: Job, input_path: str, output_path: str, progress: Progress | None = None) -> Result:
    """A failure is reported in the result, and leaves the output as it was."""
    result = Result(input_path, output_path, warnings=list(job.warnings))
    try:
        with ExitStack() as stack:
            _run(job, result, progress, stack)
        result.status = "ok"
    except EqcliError as error:
        result.error = error
    return result


def _run(job: Job, result: Result, progress: Progress | None, stack: ExitStack) -> None:
    warn = result.warnings.append
    need_length = any(effect.needs_length for effect in job.effects)
    source = stack.enter_context(closing(open_source(result.input, job.reading, warn, need_length)))
    info = source.info
    result.rate, result.channels = info.rate_hz, info.channels

    layout = speakers(info.channels, info.channel_mask)
    stages = pipeline.build(job.effects, info.rate_hz, layout, info.frames, warn)
    sink = stack.enter_context(closing(Sink(result.output, job.output, info)))

    block_frames = job.block_frames or pipeline.default_block_frames(info.channels)
    short = info.frames is not None and info.frames < 8 * block_frames
    threaded = usable_threads() > 1 and not (info.live or short or block_frames < 256)
    blocks = _counted(source.blocks(block_frames), result)
    if threaded:
        blocks = stack.enter_context(ahead(blocks))
    blocks = stream(stages, blocks, block_frames)
    if threaded and stages:
        blocks = stack.enter_context(ahead(blocks))
    for block in blocks:
        sink.write(block)
        if progress:
            progress((result.frames_in or 0) / info.rate_hz, info.frames and info.frames / info.rate_hz)

    result.frames_out, result.clipped_samples = sink.frames, sink.clipped_samples
    result.peak_dbfs = 20 * math.log10(sink.peak) if sink.peak else None
    if sink.clipped_samples:
        warn(f"{sink.clipped_samples} samples clipped")
    if job.strict and result.warnings:
        raise FileError("--strict makes a warning a failure, so nothing was written")
    sink.commit()


def _counted(blocks: Iterable[Block], result: Result) -> Iterator[Block]:
    result.frames_in = 0
    for block in blocks:
        result.frames_in += block.shape[1]
        yield block
