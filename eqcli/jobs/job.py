"""What to do to a file, and what came of it. Both pickle, so a job runs here, in a pool or on a cluster."""

from dataclasses import dataclass, field
from typing import Literal

from eqcli.audio.options import Assembly, Output, Raw
from eqcli.errors import EqcliError
from eqcli.spec.effect import Effect


@dataclass(frozen=True)
class Job:
    effects: tuple[Effect, ...]
    reading: Raw | Assembly | None = None
    output: Output = field(default_factory=Output)
    block_frames: int | None = None
    strict: bool = False
    warnings: tuple[str, ...] = ()
    """What was noticed while the settings were read. It holds for every file."""


@dataclass
class Result:
    """What happened to one file. The fields are those of `--json`; what was never learned is None."""

    input: str
    output: str
    status: Literal["ok", "skipped", "failed"] = "failed"
    rate: int | None = None
    channels: int | None = None
    frames_in: int | None = None
    frames_out: int | None = None
    peak_dbfs: float | None = None
    """Before any clipping. None for silence."""
    clipped_samples: int | None = None
    warnings: list[str] = field(default_factory=list)
    error: EqcliError | None = None

    def record(self) -> dict[str, object]:
        """The fields as JSON holds them."""
        return vars(self) | {"error": self.error and str(self.error)}
