"""One file through a job: source, stages, sink."""

import math
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from functools import partial

import numpy as np

from eqcli.arrays import Block
from eqcli.audio.containers import container_for
from eqcli.audio.metadata import Move
from eqcli.audio.reading import open_source
from eqcli.audio.scratch import scratch_file
from eqcli.audio.source import Source, StreamInfo
from eqcli.audio.writing import Sink, open_sink
from eqcli.channels import speakers
from eqcli.engine.stage import Stage, position, stream
from eqcli.engine.threads import ahead, usable_threads
from eqcli.errors import EqcliError, FileError
from eqcli.interrupts import uninterrupted
from eqcli.jobs import pipeline
from eqcli.jobs.job import Job, Result
from eqcli.limits import MAX_GAIN_DB
from eqcli.spec.effect import Gain
from eqcli.text import reason

_MAX_STAGE_THREADS = 8  # each holds a few blocks
_MAX_BLOCK_SAMPLES = 1 << 19  # whatever is asked for: longer blocks gain nothing, and cost memory

Progress = Callable[[float, float | None], None]
"""Takes the seconds of input read, and their total if it is known."""

BeforeCommit = Callable[[str, Result], None]
"""Takes the path of the finished file, which has not yet the output's name. Raising discards the file."""


def run_file(
    job: Job,
    input_path: str,
    output_path: str,
    progress: Progress | None = None,
    before_commit: BeforeCommit | None = None,
) -> Result:
    """A failure is reported in the result, and leaves the output as it was. A broken pipe is raised."""
    result = Result(input_path, output_path, warnings=list(job.warnings))
    try:
        with ExitStack() as stack:
            _run(job, result, progress, before_commit, stack)
        result.status = "ok"
    except EqcliError as error:
        result.error = error
    except BrokenPipeError:
        raise
    except MemoryError:
        result.error = FileError(f"cannot process {input_path}: out of memory")
    except OSError as error:
        result.error = FileError(f"cannot process {input_path}: {reason(error)}")
    return result


def _run(
    job: Job, result: Result, progress: Progress | None, before_commit: BeforeCommit | None, stack: ExitStack
) -> None:
    warn = result.warnings.append
    container_for(result.output, job.output)  # wrong usage is reported before any input is waited for
    _stop_if_strict(job, result)
    need_length = any(effect.needs_length for effect in job.effects)
    source = stack.enter_context(closing(open_source(result.input, job.reading, warn, need_length)))
    info = source.info
    result.rate, result.channels = info.rate_hz, info.channels

    layout = speakers(info.channels, info.channel_mask)
    stages = pipeline.build(job.effects, info.rate_hz, layout, info.frames, warn)
    to_come = info._replace(frames=None if info.frames is None else position(stages, info.frames))

    def commit(path: str) -> None:
        source.close()  # the output may be the input, and Windows cannot replace a file that is open
        if before_commit:
            before_commit(path, result)

    move = _move(stages)
    sink = stack.enter_context(
        open_sink(result.output, job.output, to_come, warn, source.metadata, move, job.strict, commit)
    )
    _stop_if_strict(job, result)

    block_frames = _block_frames(job, info)
    blocks = _watched(_processed(source, stages, block_frames, result, stack), job, source, result, progress)
    if (level_dbfs := job.output.normalize_dbfs) is not None:
        from eqcli.jobs.normalize import normalized

        scratch = stack.enter_context(scratch_file())
        blocks = normalized(blocks, level_dbfs, sink.quantizer.ceiling, block_frames, scratch)
    for block in blocks:
        sink.write(block)
        # A file is read on, since only its end tells the gain that would do. A pipe may have no end.
        if job.strict and info.live and sink.quantizer.clipped_samples:
            break
    _record(job, sink, result)
    _stop_if_strict(job, result)
    sink.finish()
    _stop_if_strict(job, result)


def _block_frames(job: Job, info: StreamInfo) -> int:
    if job.block_frames:
        return min(job.block_frames, _MAX_BLOCK_SAMPLES // info.channels)
    # A pipe gets shorter blocks, so that the programs on either side need not wait for long.
    return pipeline.default_block_frames(info.channels) // (4 if info.live else 1)


def _processed(
    source: Source, stages: Sequence[Stage], block_frames: int, result: Result, stack: ExitStack
) -> Iterator[Block]:
    """Where it pays, reading gets a thread, and the stages are shared out among the cores."""
    info = source.info
    counted = _counted(source.blocks(block_frames), result)
    stack.callback(counted.close)
    short = (info.frames or info.expected_frames or math.inf) < 8 * block_frames
    if usable_threads() == 1 or info.live or short or block_frames < 256:
        return _without_numpy_warnings(stream(stages, counted, block_frames))

    runs = min(len(stages), usable_threads(), _MAX_STAGE_THREADS)
    with uninterrupted():  # else a thread could be running that the stack does not know of
        blocks = stack.enter_context(ahead(counted))
        for run in range(runs):
            own = stages[len(stages) * run // runs : len(stages) * (run + 1) // runs]
            blocks = stack.enter_context(ahead(_without_numpy_warnings(stream(own, blocks, block_frames))))
    return blocks


def _counted(blocks: Iterable[Block], result: Result) -> Generator[Block, None, None]:
    result.frames_in = 0
    for block in blocks:
        result.frames_in += block.shape[1]
        yield block


def _without_numpy_warnings(blocks: Iterator[Block]) -> Iterator[Block]:
    """The sink reports an overflow in one line. This is set block by block, as it belongs to a thread."""
    while True:
        with np.errstate(over="ignore", invalid="ignore"):
            block = next(blocks, None)
        if block is None:
            return
        yield block


def _watched(
    blocks: Iterable[Block], job: Job, source: Source, result: Result, progress: Progress | None
) -> Iterator[Block]:
    info = source.info
    frames = info.frames or info.expected_frames
    for block in blocks:
        _stop_if_strict(job, result)
        yield block
        if progress:
            progress((result.frames_in or 0) / info.rate_hz, frames and frames / info.rate_hz)


def _move(stages: Sequence[Stage]) -> Move | None:
    """None where time stands as it was, which a change of pitch alone leaves it."""
    moves = any(position(stages, 1 << power) != 1 << power for power in range(33))
    return partial(position, stages) if moves else None


def _record(job: Job, sink: Sink, result: Result) -> None:
    quantizer = sink.quantizer
    result.frames_out, result.clipped_samples = sink.frames, quantizer.clipped_samples
    result.peak_dbfs = 20 * math.log10(quantizer.peak) if quantizer.peak else None
    if count := quantizer.clipped_samples:
        advice = _against_clipping(job, 20 * math.log10(quantizer.peak / quantizer.ceiling))
        noun = "sample" if count == 1 else "samples"
        result.warnings.append(
            f"{count} {noun} clipped, with a peak of {result.peak_dbfs:+.2f} dBFS; {advice}"
        )


def _against_clipping(job: Job, excess_db: float) -> str:
    if job.output.normalize_dbfs is not None:
        return "use --normalize 0 or lower"
    # The advice replaces the --gain that was typed. A chain's own gains come before that one.
    last = job.effects[-1] if job.effects else None
    typed_db = last.gain_db if isinstance(last, Gain) and last.origin == "--gain" else 0
    gain_db = math.floor(10 * (typed_db - excess_db)) / 10
    return f"--gain {gain_db:g} avoids it" if gain_db >= -MAX_GAIN_DB else "--normalize -1 avoids it"


def _stop_if_strict(job: Job, result: Result) -> None:
    if job.strict and result.warnings:
        raise FileError("--strict makes a warning a failure, so nothing was written")
