"""A batch from its tasks to its results."""

import os
from collections.abc import Callable, Sequence
from contextlib import closing

from eqcli.errors import FileError, SettingsError
from eqcli.jobs.batch import record
from eqcli.jobs.batch.fingerprint import fingerprint
from eqcli.jobs.batch.sweep import sweep
from eqcli.jobs.batch.task import Batch, Results, Task
from eqcli.jobs.batch.update import remaining
from eqcli.jobs.job import Job, Result
from eqcli.text import reason

Executor = Callable[[Batch, Sequence[Task]], Results]


def run_batch(job: Job, tasks: Sequence[Task], folder: str, update: bool, executor: Executor) -> Results:
    """One result for each task: first those that need no work, then the others as they finish."""
    if not job.output.force and (task := next((task for task in tasks if task.in_place), None)):
        raise SettingsError(
            f"{task.input} would be its own output; choose another --out-dir, or add --force to replace it"
        )
    _make_folder(folder)
    batch = Batch(job, folder, fingerprint(job))
    work: list[Task] = []
    yield from _settle(batch, tasks, update, work)
    try:
        if work:
            with closing(executor(batch, work)) as results:
                yield from results
    finally:
        sweep({os.path.dirname(batch.output(task)) for task in tasks})


def _make_folder(folder: str) -> None:
    try:
        os.makedirs(folder, exist_ok=True)
    except OSError as error:
        raise FileError(f"cannot make the folder {folder}: {reason(error)}") from None


def _settle(batch: Batch, tasks: Sequence[Task], update: bool, work: list[Task]) -> Results:
    """Give the results that are known without reading audio, and put the other tasks in `work`."""
    entries = record.load(batch.folder)
    for task in tasks:
        output = batch.output(task)
        if problem := _absence(task.input):
            yield batch.failure(task, f"cannot read {task.input}: {problem}")
        elif update:
            if left := remaining(batch, task, entries.get(task.name, ())):
                work.append(left)
            else:
                yield Result(task.input, output, "skipped")
        elif os.path.isfile(output) and not batch.job.output.force:
            ours = ", or --update to redo only what has changed" if task.name in entries else ""
            yield batch.failure(task, f"{output} exists; add --force to replace it{ours}")
        else:
            work.append(task)


def _absence(path: str) -> str:
    try:
        os.stat(path)
    except OSError as error:
        return reason(error)
    return ""
