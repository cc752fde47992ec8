"""Inputs to tasks: walking folders, naming outputs, and refusing those that would collide."""

import os
import re
import sys
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache

from eqcli.audio import containers
from eqcli.audio.options import Assembly
from eqcli.errors import FileError, SettingsError
from eqcli.jobs.batch.record import stamp_of
from eqcli.jobs.batch.task import Task
from eqcli.jobs.job import Job, Result
from eqcli.text import reason

# Audio that libsndfile cannot decode. Passing over it, as over a cover picture, would lose it in silence.
_FOREIGN_SUFFIXES = frozenset({".m4a", ".m4b", ".aac", ".wma", ".ape", ".wv", ".ac3", ".mka", ".amr", ".dsf"})
_SUFFIX = re.compile(r"(?<=[^/])\.[A-Za-z][A-Za-z0-9]{0,4}\Z")  # not the end of `take.2` or `Op. 27`


@dataclass
class Plan:
    tasks: list[Task] = field(default_factory=list)
    unreadable: list[Result] = field(default_factory=list)
    """Folders that could not be walked."""
    foreign: list[str] = field(default_factory=list)
    """Audio in the folders that is in no format we read."""


def make_plan(job: Job, inputs: Iterable[str], folder: str) -> Plan:
    """A file goes to the top of `folder`, and a folder's tree is mirrored there. Nothing is written."""
    plan, seen = Plan(), set()
    for given in inputs:
        if given in ("-", ""):
            raise SettingsError(f"a batch needs named files, not '{given}'; for a list, use --files-from -")
        if os.path.isdir(given):
            found = _walk(given, "", wanted_suffixes(job), plan, {_identity(folder), _identity(given)})
        else:
            found = iter([(given, os.path.basename(given.rstrip("/" + os.sep)))])
        for path, name in found:
            if path not in seen:
                seen.add(path)
                plan.tasks.append(Task(path, _output_name(name, job)))
    seen.clear()
    plan.tasks = _without_collisions(plan.tasks, folder)
    return plan


def wanted_suffixes(job: Job) -> frozenset[str]:
    """Which files in a folder are inputs."""
    if isinstance(job.reading, Assembly):
        return containers.ASSEMBLY_SUFFIXES
    return containers.RAW_SUFFIXES if job.reading else containers.AUDIO_SUFFIXES


def _walk(
    top: str, prefix: str, suffixes: frozenset[str], plan: Plan, barred: set[object]
) -> Iterator[tuple[str, str]]:
    """Each input's path, and its name in the tree. Links are followed, but never in a circle."""
    try:
        with os.scandir(top) as listing:
            names = sorted((entry.name, _is_folder(entry)) for entry in listing if entry.name[0] != ".")
    except OSError as error:
        problem = FileError(f"cannot read the folder {top}: {reason(error)}")
        plan.unreadable.append(Result(top, "", error=problem))
        return
    for name, is_folder in names:
        path, suffix = os.path.join(top, name), containers.suffix_of(name)
        if is_folder:
            if (identity := _identity(path)) not in barred:
                yield from _walk(path, f"{prefix}{name}/", suffixes, plan, barred | {identity})
        elif suffix in suffixes:
            # A pipe would hold a worker for ever. A broken link is kept, so that it is reported.
            if os.path.isfile(path) or not os.path.exists(path):
                yield path, prefix + name
        elif suffix in _FOREIGN_SUFFIXES and suffixes is containers.AUDIO_SUFFIXES:
            plan.foreign.append(path)


def _is_folder(entry: "os.DirEntry[str]") -> bool:
    try:
        return entry.is_dir()
    except OSError:  # such as a link to itself
        return False


def _identity(folder: str) -> object:
    try:
        status = os.stat(folder)
    except OSError:
        return None
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.realpath(folder)


def _output_name(name: str, job: Job) -> str:
    container = job.output.container
    writable = containers.suffix_of(name) in containers.CONTAINER_BY_SUFFIX
    if container is None and writable and not isinstance(job.reading, Assembly):
        return name
    return _SUFFIX.sub("", name) + containers.SUFFIX[container or "wav"]


def _without_collisions(tasks: list[Task], folder: str) -> list[Task]:
    """Drop a file that was named twice, mark those that replace themselves, and refuse any other meeting."""
    real_folder = cache(os.path.realpath)
    writers: dict[str, Task] = {}
    for task in tasks:
        first = writers.setdefault(_place(os.path.join(folder, task.name), real_folder), task)
        if first is not task and _place(first.input, real_folder) != _place(task.input, real_folder):
            raise SettingsError(
                f"{first.input} and {task.input} would both become {os.path.join(folder, task.name)}; "
                "rename one, or give them separate batches"
            )
    for place, task in writers.items():
        source = _place(task.input, real_folder)
        if source == place:
            writers[place] = task._replace(in_place=True, replaces=stamp_of(task.input))
        elif source in writers:
            raise SettingsError(
                f"the output of {writers[source].input} would replace the input {task.input}; "
                "choose another --out-dir"
            )
    return list(writers.values())


def _place(path: str, real_folder: Callable[[str], str]) -> str:
    """Equal for paths that lead to one file, whether or not it exists yet."""
    parent, name = os.path.split(path)
    real = os.path.realpath(path) if os.path.islink(path) else os.path.join(real_folder(parent), name)
    if sys.platform in ("darwin", "win32"):  # whose usual file systems ignore case
        return unicodedata.normalize("NFC", real).casefold()
    return real
