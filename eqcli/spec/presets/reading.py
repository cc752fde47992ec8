"""What the formats share: lines, numbers, and the limits on what one preset may hold."""

import re
from collections import Counter
from collections.abc import Iterator

from eqcli.errors import SettingsError
from eqcli.limits import MAX_BANDS, MAX_ORDER, MAX_TEXT_BYTES
from eqcli.spec import units

NUMBER = r"[+-]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:e[+-]?[0-9]+)?"
"""With either decimal mark."""

GROUPED = r"[1-9][0-9]{0,2}(?:(?:[ '’][0-9]{3})+(?:[.,][0-9]+)?|,[0-9]{3}\.[0-9]+|\.[0-9]{3},[0-9]+)"
"""Thousands that cannot be decimals: 1 275, 1'275.5, 1,275.5 or 1.275,5."""

_PLAIN_CHARACTERS = str.maketrans("：；，", ":;,", "\u200b\u200e\u200f\u2060\u00ad")  # noqa: RUF001

LIMITS = {
    "bands": MAX_BANDS,
    "IIR sections": MAX_BANDS * MAX_ORDER // 2,  # all that an export of the most bands can hold
    "preamps and delays": 2 * MAX_BANDS,
    "curves and convolutions": 32,
    "impulse response samples": 1 << 22,
    "included files": 1024,
    "characters": MAX_TEXT_BYTES,
}


class Budget:
    """Counts a preset and all that it includes, so that a small file cannot ask for unbounded work."""

    def __init__(self) -> None:
        self._spent: Counter[str] = Counter()

    def spend(self, what: str, count: int = 1) -> None:
        self._spent[what] += count
        if self._spent[what] > LIMITS[what]:
            raise SettingsError(f"the preset is past the limit of {LIMITS[what]} {what}; use fewer")


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, trimmed, with their numbers from 1."""
    return ((number, line.strip()) for number, line in enumerate(text.split("\n"), 1) if line.strip())


def plain(text: str) -> str:
    """In lower case with single spaces, and without what web pages and word processors put in."""
    text = text.lower() if text.isascii() else units.tidy(text.translate(_PLAIN_CHARACTERS))
    return " ".join(text.split())


def number(text: str) -> float:
    """The value of a match of NUMBER."""
    return float(text.replace(",", "."))


def ungrouped(text: str) -> float:
    """The value of a match of GROUPED."""
    return number(re.sub(r"[ '’]|[.,](?=.*[.,])", "", text))
