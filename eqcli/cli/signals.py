"""Signals end the program by unwinding it, so that unfinished files are removed."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from types import FrameType

_RESEND_SECONDS = 0.01


class _Stopped(SystemExit):
    def __init__(self, number: int) -> None:
        super().__init__(128 + number)
        self.number = number


@contextmanager
def unwinding_on_signals() -> Iterator[None]:
    """The handlers stay after the block, for the rest of the process."""
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        number = getattr(signal, name, None)
        if number and signal.getsignal(number) != signal.SIG_IGN:  # nohup and `&` ignore some on purpose
            signal.signal(number, _stop)
    sys.unraisablehook = _resend_if_dropped
    try:
        yield
    except _Stopped as stop:
        if stop.number == signal.SIGINT:
            _tell_the_shell_of_ctrl_c()
        raise


def _stop(number: int, _frame: FrameType | None) -> None:
    signal.signal(number, signal.SIG_IGN)  # a second one must not cut the clean-up short
    raise _Stopped(number)


def _resend_if_dropped(dropped: "sys.UnraisableHookArgs") -> None:
    """Python drops an exception that is raised in a finalizer, and every import runs some."""
    if not isinstance(dropped.exc_value, _Stopped):
        sys.__unraisablehook__(dropped)
        return
    number = dropped.exc_value.number
    signal.signal(number, _stop)
    threading.Timer(_RESEND_SECONDS, signal.raise_signal, [number]).start()


def _tell_the_shell_of_ctrl_c() -> None:
    """A shell leaves a loop only if its child dies of the signal. It still shows that as status 130."""
    with suppress(OSError):
        if os.name == "posix" and os.tcgetpgrp(2) == os.getpgrp() and os.getsid(0) != os.getpid():
            signal.signal(signal.SIGINT, signal.SIG_DFL)
            signal.raise_signal(signal.SIGINT)
