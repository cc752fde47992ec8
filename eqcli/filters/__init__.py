"""Coefficients: what `design` makes, `engine` runs and `report` evaluates.

Every filter has `response(omega)` and `group_delay(omega)`, with omega in radians per sample
and the delay in samples.
"""

from typing import TypeAlias

from eqcli.filters.cascade import Cascade, Section
from eqcli.filters.fir import Delay, Fir
from eqcli.filters.parallel import Parallel

Filter: TypeAlias = Cascade | Parallel | Fir | Delay

__all__ = ["Cascade", "Delay", "Filter", "Fir", "Parallel", "Section"]
