"""`--out-dir`: a batch's arguments, and what is printed as it runs."""

import json
import os
import sys
import time
from collections import Counter
from contextlib import closing
from functools import partial

import click

from eqcli.audio.containers import container_for
from eqcli.cli import messages
from eqcli.cli.command import Values
from eqcli.cli.progress import ProgressBar
from eqcli.cli.signals import unwinding_first
from eqcli.engine.threads import usable_cores
from eqcli.errors import FileError, SettingsError
from eqcli.jobs.batch.file_list import read_file_list
from eqcli.jobs.batch.plan import Plan, make_plan, wanted_suffixes
from eqcli.jobs.batch.run import Executor, run_batch
from eqcli.jobs.job import Job, Result
from eqcli.text import counted


def write_batch(job: Job, values: Values) -> int:
    """Run the job on every input, and return the exit status."""
    executor = _executor(values)
    plan = _plan(job, values)
    report = _Report(job, values, len(plan.unreadable) + len(plan.tasks))
    with unwinding_first(), closing(report):
        report.begin(plan)
        results = run_batch(job, plan.tasks, values["out_dir"], values["update"], executor)
        with closing(results):
            for result in results:
                report.add(result)
    return report.end()


def _executor(values: Values) -> Executor:
    if values["cluster"] is None:
        from eqcli.jobs.batch import processes

        return partial(processes.run, jobs=values["jobs"] or usable_cores())
    if values["jobs"]:
        raise SettingsError("with --cluster the workers decide how many files run at once; leave out --jobs")
    from eqcli.jobs.batch import cluster, connection

    return partial(cluster.run, address=connection.checked_address(values["cluster"]))


def _plan(job: Job, values: Values) -> Plan:
    folder, paths = values["out_dir"], values["paths"]
    if folder in ("", "-"):
        raise SettingsError(f"--out-dir takes a folder, not '{folder}'; use . for this one")
    if os.path.isfile(folder):
        raise SettingsError(f"--out-dir takes a folder, but {folder} is a file; type --out-dir DIR INPUT...")
    if not (paths or values["files_from"]):
        raise SettingsError("the batch has no INPUT; name files or folders, or add --files-from FILE")
    if job.output.container:
        container_for(folder, job.output)
    listed = [name for path in values["files_from"] for name in read_file_list(path)]
    plan = make_plan(job, [*paths, *listed], folder)
    if paths and not (plan.tasks or plan.unreadable or plan.foreign):
        suffixes = " ".join(sorted(wanted_suffixes(job)))
        raise FileError(f"found nothing in {', '.join(paths[:3])}; a folder's inputs end in {suffixes}")
    return plan


class _Report:
    def __init__(self, job: Job, values: Values, total: int) -> None:
        self._job, self._values, self._total = job, values, total
        self._bar = ProgressBar(values["out_dir"], "files", values["quiet"])
        self._started = time.monotonic()
        self._counts: Counter[str] = Counter()
        self._repeats: Counter[str] = Counter()
        self._left_out = False

    def begin(self, plan: Plan) -> None:
        for message in self._job.warnings:
            self._warn(message)
        if plan.foreign:
            self._left_out = True
            others = f" and {counted(len(plan.foreign) - 1, 'more file')}" if plan.foreign[1:] else ""
            self._warn(f"left out {plan.foreign[0]}{others}, which eqcli cannot decode; convert with ffmpeg")
        for result in plan.unreadable:
            self.add(result)

    def add(self, result: Result | None) -> None:
        if result:
            self._counts[result.status] += 1
            for message in result.warnings:
                if self._is_news(result, message):
                    self._warn(_naming(result, message))
            if result.error:
                self._bar.clear()
                messages.error(_naming(result, str(result.error)))
            if self._values["json"]:
                self._print_json(result)
        self._bar.show(self._counts.total(), self._total)

    def close(self) -> None:
        self._bar.close()
        for message, count in self._repeats.items():
            if count > 1:
                self._warn(f"also for {counted(count - 1, 'more file')}: {message}")
        left = self._total - self._counts.total()
        if left and self._counts["ok"] and not self._values["quiet"]:
            messages.note(f"Stopped with {counted(left, 'file')} to go; --update will do just those")

    def end(self) -> int:
        written, skipped, failed = (self._counts[status] for status in ("ok", "skipped", "failed"))
        if not self._values["quiet"]:
            seconds = time.monotonic() - self._started
            fresh = f"; {skipped} {'was' if skipped == 1 else 'were'} up to date" if skipped else ""
            messages.note(
                f"Wrote {counted(written, 'file')} to {self._values['out_dir']} in {seconds:.1f} s{fresh}"
            )
        if failed and self._total > 1:
            messages.error(f"{failed} of {self._total} files failed")
        if self._left_out and (self._job.strict or not self._total):
            why = ", which --strict makes a failure" if self._job.strict else ""
            raise FileError(f"audio was left out{why}")
        return 1 if failed else 0

    def _is_news(self, result: Result, message: str) -> bool:
        """A warning may be the same for thousands of files, and is shown once. Clipping is always news."""
        if message in self._job.warnings:
            return False
        if result.input not in message and not (result.clipped_samples and "clipped" in message):
            self._repeats[message] += 1
        return self._repeats[message] <= 1

    def _warn(self, message: str) -> None:
        if self._job.strict or not self._values["quiet"]:
            self._bar.clear()
            messages.warning(message)

    def _print_json(self, result: Result) -> None:
        if sys.stdout and sys.stdout.isatty():
            self._bar.clear()
        try:
            click.echo(json.dumps(result.record()))
        except BrokenPipeError:  # go on, as `| head` must not make an unfinished batch look done
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), sys.stdout.fileno())


def _naming(result: Result, message: str) -> str:
    named = result.input in message or (result.output and result.output in message)
    return message if named else f"{result.input}: {message}"
