"""Tasks on a Dask cluster whose workers see our files. Dask places them, and runs them again if it must."""

import logging
import os
import pickle
import re
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any

from eqcli import __version__
from eqcli.errors import FileError, SettingsError
from eqcli.jobs.batch import record, remote
from eqcli.jobs.batch.task import PULSE_SECONDS, Batch, Results, Task
from eqcli.jobs.job import Result
from eqcli.text import quote

_ADDRESS = re.compile(r"((?!https?:)[a-z]+://)?[^/\s]+:[0-9]{1,5}")
_PATIENCE_SECONDS = 5.0
_DASK_DEFAULT_PATIENCE = "30s"
_TASKS_PER_THREAD = 8  # enough to keep workers fed; a scheduler that held them all would be slow and large


def checked_address(text: str) -> str:
    if not _ADDRESS.fullmatch(text) or not 0 < int(text.rpartition(":")[2]) < 65536:
        raise SettingsError(
            f"--cluster takes a scheduler's address such as tcp://host:8786, not {quote(text)}"
        )
    return text


def run(batch: Batch, tasks: Sequence[Task], address: str) -> Results:
    with _connected(address) as cluster:
        cluster.check_workers(batch, tasks)
        yield from cluster.run(batch, tasks)


@contextmanager
def _connected(address: str) -> Iterator["_Cluster"]:
    try:
        import cloudpickle  # type: ignore[import-untyped]
        import dask
        import distributed
    except ImportError:
        raise SettingsError("--cluster needs Dask; run: pip install 'eqcli[cluster]'") from None
    cloudpickle.register_pickle_by_value(remote)
    configured = dask.config.get("distributed.comm.timeouts.connect")
    default = configured == _DASK_DEFAULT_PATIENCE
    patience_seconds = _PATIENCE_SECONDS if default else dask.utils.parse_timedelta(configured)

    settings = {"distributed.comm.timeouts.connect": patience_seconds}
    with _dask_silenced(), dask.config.set(settings):
        try:
            client = distributed.Client(address, timeout=patience_seconds, set_as_default=False)
        except Exception as error:  # Dask has no one kind for a bad address, certificate or peer
            raise _unreachable(address, error) from None
        try:
            yield _Cluster(client, address, 2 * patience_seconds)
        except (OSError, distributed.client.ClosedClientError):
            raise _lost(address) from None
        finally:
            with suppress(Exception):
                client.close(timeout=2)


@contextmanager
def _dask_silenced() -> Iterator[None]:
    """Dask logs tracebacks of the failures that we report in a line."""
    before = logging.root.manager.disable
    logging.disable(logging.CRITICAL)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    finally:
        logging.disable(before)


def _unreachable(address: str, error: BaseException) -> Exception:
    if isinstance(error, ValueError | AssertionError):
        return SettingsError(f"--cluster {address}: not a scheduler's address; use one like tcp://host:8786")
    cause = " ".join(str(error.__cause__ or error).rpartition(">: ")[2].split()) or "no answer"
    return FileError(f"cannot reach a Dask scheduler at {address} ({cause}); start one with: dask scheduler")


def _lost(address: str) -> FileError:
    return FileError(f"lost the Dask scheduler at {address}; once it is back, --update will do the rest")


class _Cluster:
    def __init__(self, client: Any, address: str, patience_seconds: float) -> None:
        self._client, self._address, self._patience_seconds = client, address, patience_seconds
        self._here = os.getcwd()
        self._threads = 0
        self._counted = self._staffed = time.monotonic()

    def check_workers(self, batch: Batch, tasks: Sequence[Task]) -> None:
        """Refuse to start unless every worker has our version and sees our files."""
        while not self._count_threads():
            time.sleep(0.1)
        versions = self._client.get_versions()
        python = versions["client"]["host"]["python"].split(".")[:2]
        for name, found in {"scheduler": versions["scheduler"], **versions["workers"]}.items():
            if (theirs := found["host"]["python"].split(".")[:2]) != python:
                raise FileError(
                    f"Dask's {name} runs Python {'.'.join(theirs)}; use {'.'.join(python)} on all"
                )
        # A folder of the same name on a worker's own disk would lack this file.
        marker = self._in_folder(batch, f".{os.urandom(6).hex()}.eqcli-probe")
        inputs = [os.fsencode(self._absolute(task.input)) for task in tasks[:: len(tasks) // 16 + 1]]
        try:
            with open(marker, "x"):
                problems = self._client.run(remote.problem, __version__, inputs, marker, on_error="ignore")
        finally:
            with suppress(OSError):
                os.remove(marker)
        for worker, problem in problems.items():
            if problem:
                raise FileError(f"the Dask worker {worker} {problem}")

    def run(self, batch: Batch, tasks: Sequence[Task]) -> Results:
        # The job may hold megabytes, so it is sent once. As a task, it outlives the workers that hold it.
        there = batch._replace(folder=self._absolute(batch.folder))
        held = self._client.submit(bytes, pickle.dumps(there), key=f"eqcli-job-{os.urandom(8).hex()}")
        shared = {"batch": held, "version": __version__, "witness": self._in_folder(batch, record.NAME)}
        finished: SimpleQueue[Any] = SimpleQueue()
        waiting, running = iter(tasks), dict[Any, Task]()
        while True:
            room = max(self._count_threads(), 1) * _TASKS_PER_THREAD
            if len(running) <= room // 2 and (more := list(islice(waiting, room - len(running)))):
                running |= self._submit(shared, more, finished.put)
            if not running:
                return
            try:
                futures = [finished.get(timeout=PULSE_SECONDS)]
            except Empty:
                yield None
                continue
            futures += [finished.get() for _ in range(finished.qsize())]
            for future in futures:
                yield self._result(future, batch, running.pop(future))

    def _submit(self, shared: Any, tasks: list[Task], when_done: Callable[[Any], None]) -> dict[Any, Task]:
        parcels = [pickle.dumps(task._replace(input=self._absolute(task.input))) for task in tasks]
        futures = self._client.map(remote.run, parcels, key="eqcli", pure=False, **shared)
        for future in futures:
            future.add_done_callback(when_done)
        return dict(zip(futures, tasks, strict=True))

    def _result(self, future: Any, batch: Batch, task: Task) -> Result:
        from distributed import KilledWorker

        if future.cancelled():
            raise _lost(self._address)
        try:
            outcome = future.result()
        except KilledWorker:
            return batch.failure(task, "Dask gave up after several workers died with it; try --update")
        if isinstance(outcome, str):  # from a worker that joined after the check
            raise FileError(f"the Dask worker {outcome}")
        result: Result = pickle.loads(outcome)
        result.input, result.output = task.input, batch.output(task)
        return result

    def _count_threads(self) -> int:
        """Workers come and go. Dask would wait for ever with none."""
        now = time.monotonic()
        if self._client.status != "running":
            raise _lost(self._address)
        if not self._threads or now - self._counted > 1:
            self._threads, self._counted = sum(self._client.nthreads().values()), now
        if self._threads:
            self._staffed = now
        elif now - self._staffed > self._patience_seconds:
            raise FileError(
                f"the Dask scheduler at {self._address} has had no worker for {self._patience_seconds:g} s; "
                f"start one with: dask worker {self._address}"
            )
        return self._threads

    def _in_folder(self, batch: Batch, name: str) -> bytes:
        return os.fsencode(self._absolute(os.path.join(batch.folder, name)))

    def _absolute(self, path: str) -> str:
        return os.path.join(self._here, path)
