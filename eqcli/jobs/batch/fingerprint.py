"""A digest of the settings that decide an output's bytes."""

import hashlib
from collections.abc import Iterator
from dataclasses import MISSING, fields, is_dataclass, replace
from functools import cache
from typing import Any

from eqcli.jobs.job import Job


def fingerprint(job: Job) -> str:
    """Equal for jobs that write the same, in any process and any later release.

    Fields at their defaults are left out, so that a release which adds one does not redo every batch.
    """
    output = replace(job.output, force=False)
    job = replace(job, output=output, block_frames=None, strict=False, warnings=())
    digest = hashlib.sha256()
    for piece in _spelled(job):
        digest.update(piece)
    return digest.hexdigest()[:32]


def _spelled(value: Any) -> Iterator[bytes]:
    if is_dataclass(value) or hasattr(value, "_fields"):
        yield f"{type(value).__name__}(".encode()
        for name, default in _defaults(value.__class__):
            field = getattr(value, name)
            if default is MISSING or field != default:
                yield f"{name}=".encode()
                yield from _spelled(field)
        yield b"),"
    elif isinstance(value, tuple | list):
        yield b"("
        for item in value:
            yield from _spelled(item)
        yield b"),"
    elif isinstance(value, bytes):
        yield b"%d:" % len(value)
        yield value
    elif isinstance(value, int | float):
        yield f"{float(value) + 0.0!r},".encode()  # 3 is 3.0, and -0 is 0
    elif value is None or isinstance(value, str):
        yield f"{value!a},".encode()
    elif hasattr(value, "as_integer_ratio"):
        yield b"%d/%d," % value.as_integer_ratio()
    else:
        raise TypeError(f"a setting of type {type(value).__name__} has no fingerprint")


@cache
def _defaults(kind: Any) -> list[tuple[str, object]]:
    """The fields that take part in comparisons, by name, each with its default or MISSING."""
    if not is_dataclass(kind):
        return sorted((name, kind._field_defaults.get(name, MISSING)) for name in kind._fields)
    return sorted(
        (field.name, field.default if field.default_factory is MISSING else field.default_factory())
        for field in fields(kind)
        if field.compare
    )
