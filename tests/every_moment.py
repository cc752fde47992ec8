"""Run some work many times, with a signal at another moment of each. Prints a line of JSON a run.

    python -m tests.every_moment PATTERN ARGUMENT...    a command line, and SIGTERM
    python -m tests.every_moment PATTERN -c CODE        a call of the API, and SIGINT

Python runs a signal's handler as a function starts, or as a built-in one returns. So each of those is a
moment, the first time that it is reached by the same three lines of eqcli. PATTERN picks moments by their
names, such as `/jobs/file.py:96 /audio/writing.py:53 /audio/quantize.py:37 call /audio/quantize.py:61`.
The working folder is listed after each run, and emptied.
"""

import faulthandler
import gc
import inspect
import json
import os
import re
import shutil
import signal
import sys
import tempfile
import traceback
from pathlib import Path

import eqcli
from eqcli.cli import main as program
from eqcli.engine import threads

PACKAGE = os.path.dirname(eqcli.__file__)
PATIENCE_SECONDS = 60


class CommandLine:
    number = signal.SIGTERM

    def work(self):
        assert program.main() == 0

    def live(self, arm):
        program.main = lambda real=program.main: arm() or real()
        program.run()


class Api:
    number = signal.SIGINT

    def work(self):
        exec(compile(sys.argv[2], "CODE", "exec"), {"eqcli": eqcli})

    def live(self, arm):
        """Python itself drops what is raised in a finalizer, so that counts as delivered."""
        came = []
        signal.signal(signal.SIGINT, signal.default_int_handler)
        sys.unraisablehook = lambda it: (
            came.append(it.exc_type) if it.exc_type is KeyboardInterrupt else sys.__unraisablehook__(it)
        )
        try:
            arm()
            self.work()
        except KeyboardInterrupt:
            came.append(KeyboardInterrupt)
        sys.exit(130 if came else 0)


def place(frame):
    return f"{frame.f_code.co_filename.removeprefix(PACKAGE)}:{frame.f_lineno}"


def at_each_moment(act):
    process = os.getpid()

    def watch(frame, event, _):
        resumed = frame.f_code.co_flags & inspect.CO_GENERATOR
        if os.getpid() != process:  # a batch's worker
            sys.setprofile(None)
        elif event == "c_return" or (event == "call" and not resumed):
            stack = traceback.walk_stack(frame.f_back if event == "call" else frame)
            if ours := [place(each) for each, _ in stack if each.f_code.co_filename.startswith(PACKAGE)]:
                act(" ".join([*ours[2::-1], event, place(frame)]))

    sys.setprofile(watch)


def interrupted(user, moment):
    with tempfile.TemporaryFile(buffering=0) as stderr, tempfile.TemporaryFile(buffering=0) as sent:

        def act(now):
            if now == moment:
                sys.setprofile(None)
                sent.write(b"!")
                signal.raise_signal(user.number)

        if not (child := os.fork()):
            os.dup2(stderr.fileno(), 2)
            faulthandler.register(signal.SIGALRM, chain=True)
            signal.alarm(PATIENCE_SECONDS)
            user.live(lambda: at_each_moment(act))
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        stderr.seek(0)
        return {"sent": bool(sent.tell()), "status": status, "stderr": stderr.read().decode()}


def take_files():
    sizes = {str(path): path.stat().st_size for path in Path().rglob("*") if path.is_file()}
    for name in os.listdir():
        (shutil.rmtree if os.path.isdir(name) else os.remove)(name)
    return sizes.items()


def sweep(pattern, user):
    threads.usable_cores = lambda: 2  # the same threads on every machine
    user.work()  # loads all that the runs will need
    take_files()
    moments = {}
    at_each_moment(moments.setdefault)
    user.work()
    sys.setprofile(None)
    whole = take_files()
    gc.freeze()
    for moment in filter(re.compile(pattern).search, moments):
        outcome = interrupted(user, moment)
        print(json.dumps({"moment": moment, **outcome, "left": dict(take_files() - whole)}), flush=True)


if __name__ == "__main__":
    sweep(sys.argv.pop(1), Api() if sys.argv[1] == "-c" else CommandLine())
