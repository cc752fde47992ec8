"""What every setting has in common. A job is a sequence of effects, applied in order."""

from dataclasses import dataclass, field

from eqcli.channels import channel_name
from eqcli.spec.units import checked_gain_db


@dataclass(frozen=True, kw_only=True)
class Effect:
    """One step of a job: frozen, picklable, checked when made, and independent of the sample rate."""

    origin: str = field(default="", compare=False, repr=False)
    """Where the user wrote it, for messages: an option, or a file and line."""

    @property
    def needs_length(self) -> bool:
        """Whether the input's length must be known before the first block."""
        return False


@dataclass(frozen=True, kw_only=True)
class Linear(Effect):
    """An effect that has a frequency response, and acts on each of its channels alone."""

    channels: tuple[str, ...] = ()
    """Standard speaker names, or numbers from 1. Empty means all."""

    lenient: bool = False
    """One preset serves many files: where it does not fit the rate or channels, warn and leave it out."""

    def __post_init__(self) -> None:
        names = self.channels.split("+") if isinstance(self.channels, str) else self.channels
        object.__setattr__(self, "channels", tuple(channel_name(str(name)) for name in names))


@dataclass(frozen=True)
class Gain(Linear):
    """The same gain at every frequency."""

    gain_db: float

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.lenient:
            checked_gain_db(self.gain_db)
