"""One file of a batch, as a worker runs it: in a local process or on a cluster."""

import os
from collections.abc import Generator
from dataclasses import replace
from typing import NamedTuple

from eqcli.errors import FileError
from eqcli.jobs.batch import record
from eqcli.jobs.batch.record import Entry, Stamp, sha256_of, stamp_of
from eqcli.jobs.job import Job, Result
from eqcli.text import reason

Results = Generator[Result | None, None, None]
"""Results as they come, and None at least every PULSE_SECONDS while none does. Closing it stops the work."""
PULSE_SECONDS = 0.25


class Task(NamedTuple):
    input: str
    name: str
    """The output, relative to the batch's folder, with forward slashes."""
    in_place: bool = False
    replaces: Stamp | None = None
    """The file that this one may replace: an earlier output of ours, or in place the input itself."""


class Batch(NamedTuple):
    """What all the tasks share."""

    job: Job
    folder: str
    settings: str
    """The job's fingerprint."""

    def output(self, task: Task) -> str:
        return os.path.join(self.folder, task.name.replace("/", os.sep))

    def failure(self, task: Task, message: str) -> Result:
        return Result(task.input, self.output(task), error=FileError(message))


class _AlreadyThere(FileError):
    """The output exists, with the very bytes that we have just made."""


def run_task(batch: Batch, task: Task) -> Result:
    """Safe to run twice, as a cluster does when it loses a worker. No fault in one file ends the batch."""
    try:
        return _run(batch, task)
    except OSError as error:
        return batch.failure(task, f"{error.filename or batch.output(task)}: {reason(error)}")
    except Exception as error:
        return batch.failure(task, f"a fault in eqcli itself: {error!r}")


def _run(batch: Batch, task: Task) -> Result:
    from eqcli.jobs.file import run_file

    job, output = batch.job, batch.output(task)
    source = stamp_of(task.input) or Stamp(-1, -1)  # taken first: a change during the work must count
    if task.in_place and source != task.replaces:  # perhaps by this very task, which must not act twice
        return batch.failure(task, f"{task.input} has changed since the batch began, so it is left as it is")
    os.makedirs(os.path.dirname(output), exist_ok=True)
    if stamp_of(output):  # whether it may go is decided at the last moment, below
        job = replace(job, output=replace(job.output, force=True))

    def before_commit(finished: str, result: Result) -> None:
        digest, old = sha256_of(finished), stamp_of(output)
        foreign = old not in (None, task.replaces) and not batch.job.output.force
        if foreign and sha256_of(output) != digest:
            raise FileError(
                f"{output} exists, and no batch is known to have made it as it is; add --force to replace it"
            )
        if stamp := old if foreign else stamp_of(finished):
            origin = task.name if task.in_place else record.relative(task.input, batch.folder)
            entry = Entry(task.name, *stamp, digest, origin, *source, batch.settings, bool(result.warnings))
            record.add(batch.folder, entry)
        if foreign:
            raise _AlreadyThere

    result = run_file(job, task.input, output, before_commit=before_commit)
    if isinstance(result.error, _AlreadyThere):
        result.status, result.error = "ok", None
    return result
