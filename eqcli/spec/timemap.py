"""Time maps: which moment of the input lands at which moment of the output."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import TypeAlias

from eqcli.errors import SettingsError
from eqcli.limits import MAX_TEMPO, MIN_TEMPO
from eqcli.spec.units import quantity, tidy
from eqcli.text import quote, read_text


@dataclass(frozen=True, slots=True)
class Seconds:
    """A time in seconds, where a bare integer would count frames."""

    value: float

    def __str__(self) -> str:
        return f"{self.value:.10g}s"


Time: TypeAlias = int | Seconds

_LONGEST = 1 << 53  # beyond this a float cannot count frames
_SECONDS_PER_UNIT = {"": 1.0, "s": 1.0, "sec": 1.0, "ms": 0.001, "min": 60.0}
_CLOCK = re.compile(r"(?:([0-9]{1,9}):(?=[0-5]?[0-9]:))?([0-9]{1,9}):([0-5][0-9](?:[.,][0-9]*)?)")
_MAX_TITLE_LINES = 10
_NUMBER = re.compile(r"[-+\u2212]?[0-9.,:][0-9.,:e+]*(m?s)?")
_PLAIN_POINT = re.compile(r"([0-9.]+s?)\s+([0-9.]+s?)")
_COMMENT = re.compile(r"#.*|//.*")
_SPACE_BEFORE_UNIT = re.compile(r"(?<=[0-9])\s(?=m?s)")
_SEPARATOR = re.compile(r"[-=]>|[;|\"'\u2192]")


def in_frames(time: Time, rate_hz: int) -> float:
    return time.value * rate_hz if isinstance(time, Seconds) else time


def checked_time(time: object) -> Time:
    if isinstance(time, Seconds):
        if 0 <= time.value < _LONGEST:
            return time
    elif not isinstance(time, (int, Integral)):
        raise SettingsError(f"{time!r} is not a time; give whole frames, or Seconds(1.5)")
    elif 0 <= int(time) < _LONGEST:
        return int(time)
    raise SettingsError(f"{quote(str(time))} is not a time from 0 on, such as 44100 or 1.5s")


def parse_seconds(text: str) -> float:
    """`90`, `90s`, `250ms`, `1:30.5` or `1:02:30`."""
    if clock := _CLOCK.fullmatch(tidy(text)):
        return 3600 * int(clock[1] or 0) + 60 * int(clock[2]) + float(clock[3].replace(",", "."))
    value, unit = quantity(text, tuple(_SECONDS_PER_UNIT), "a time such as 90, 1.5s or 1:30.5")
    return value * _SECONDS_PER_UNIT[unit]


def parse_time(text: str) -> Time:
    """A bare integer counts frames. Anything else must show that it is seconds: `1.5s`, `23ms`, `1:30`."""
    text = text.strip()
    if text.isascii() and text.isdigit() and len(text) < 16:
        return int(text)
    time = checked_time(Seconds(parse_seconds(text)))
    if ":" not in text and not text[-1].isalpha() and in_frames(time, 1):
        raise SettingsError(f"{quote(text)} needs a unit; type {time} for seconds, or whole frames")
    return time


@dataclass(frozen=True)
class TimeMap:
    """Pairs of input and output time, in order, joined by straight lines.

    The map starts at (0, 0), and its last tempo holds to the end of the input.

    >>> TimeMap([(Seconds(3), Seconds(2)), (Seconds(6), Seconds(3))])
    """

    points: Sequence[tuple[Time, Time]]
    path: str = field(default="", compare=False, repr=False)
    lines: Sequence[int] = field(default=(), compare=False, repr=False)
    """With `path`, where each point was written."""

    def __post_init__(self) -> None:
        points = tuple((checked_time(source), checked_time(target)) for source, target in self.points)
        object.__setattr__(self, "points", points)
        units = {type(time) for point in points for time in point if in_frames(time, 1)}
        if not units:
            raise SettingsError(
                f"{self.path or 'the time map'} has no point after 0; "
                "give an input and an output time on each line, such as: 3s 2s"
            )
        # Frames and seconds cannot be compared until the rate is known.
        if len(units) == 1:
            self.knots(1)

    def where(self, index: int) -> str:
        index %= len(self.points)
        return f"{self.path} line {self.lines[index]}" if self.lines else f"time map point {index + 1}"

    def knots(self, rate_hz: int) -> tuple[list[float], list[float]]:
        """Input and output frames, both rising from 0, with every stretch between them checked."""
        sources, targets = [0.0], [0.0]
        for index, (source_time, target_time) in enumerate(self.points):
            source, target = in_frames(source_time, rate_hz), in_frames(target_time, rate_hz)
            taken, given = source - sources[-1], target - targets[-1]
            if taken == given == 0:
                continue
            if not given > 0 or not MIN_TEMPO * (1 - 1e-9) <= taken / given <= MAX_TEMPO * (1 + 1e-9):
                raise SettingsError(f"{self.where(index)}: {self._fault(index, taken, given)}")
            sources.append(source)
            targets.append(target)
        return sources, targets

    def _fault(self, index: int, taken: float, given: float) -> str:
        before, point = (
            " ".join(map(str, self.points[at])) if at >= 0 else "0 0" for at in (index - 1, index)
        )
        if taken < 0 or given < 0:
            return f"the map runs backwards, from '{before}' to '{point}'; both times must rise"
        return (
            f"from '{before}' to '{point}' the tempo is {taken / given if given else math.inf:.4g}; "
            f"keep it from {MIN_TEMPO:g} to {MAX_TEMPO:g}"
        )


def read_time_map(path: str) -> TimeMap:
    return parse_time_map(read_text(path, "time map"), path)


def parse_time_map(text: str, path: str) -> TimeMap:
    points: list[tuple[Time, Time]] = []
    lines = []
    for number, line in _rows(text):
        try:
            words = _words(line)
            if not points and _names_output_first(line):
                raise SettingsError("the output's column comes first; put the input's times first")
            if len(words) != 2:
                raise SettingsError(f"{quote(line)} is not an input and an output time, such as: 3s 2s")
            points.append((parse_time(words[0]), parse_time(words[1])))
        except SettingsError as error:
            raise SettingsError(f"{path} line {number}: {error}") from None
        lines.append(number)
    return TimeMap(points, path, tuple(lines))


def _rows(text: str) -> Iterator[tuple[int, str]]:
    """Numbered lines, without comments, empty rows, or the title and column names above the first point."""
    title_lines = _MAX_TITLE_LINES
    for number, line in enumerate(_COMMENT.sub("", text).split("\n"), 1):
        line = line.strip()
        if not line.strip(",;|\"' \t"):
            continue
        if title_lines and not _looks_like_a_point(line) and not _names_output_first(line):
            title_lines -= 1
        else:
            title_lines = 0
            yield number, line


def _looks_like_a_point(line: str) -> bool:
    """Generously, since a first point with a slip in it must not be skipped as a title."""
    words = _words(line)
    numbers = sum(bool(_NUMBER.fullmatch(word)) for word in words)
    return numbers > 0 and 2 * numbers >= len(words)


def _names_output_first(line: str) -> bool:
    """Such column names are not skipped but refused, since the map would be read the wrong way round."""
    words = _words(line)
    return (
        bool(words)
        and words[0].startswith(("out", "target"))
        and any(word.startswith(("in", "source")) for word in words)
    )


def _words(line: str) -> list[str]:
    """A comma is a decimal mark where something else already parts the line in two."""
    if plain := _PLAIN_POINT.fullmatch(line):  # most lines, and a map can have a great many
        return [plain[1], plain[2]]
    line = _SEPARATOR.sub(" ", _SPACE_BEFORE_UNIT.sub("", line.lower()))
    words = [bare for word in line.split() if (bare := word.strip(","))]
    return words if len(words) > 1 else line.replace(",", " ").split()
