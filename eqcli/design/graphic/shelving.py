"""One flat-topped band filter for each slider, in series.

Holters and Zölzer, "Graphic Equalizer Design Using Higher-Order Recursive Filters". Bands meet
at edges where each has half its dB gain. Their V = g^(1/2M) - 1 is a misprint for g^(1/M) - 1.
"""

import math

from eqcli.design import butterworth
from eqcli.design.graphic.target import Target
from eqcli.design.parametric import linear
from eqcli.filters import Cascade, Section
from eqcli.spec.layouts import edges_hz
from eqcli.spec.sliders import Sliders

_DEFAULT_ORDER = 8


def design(sliders: Sliders, target: Target) -> Cascade:
    edges = list(edges_hz(sliders.frequencies_hz))
    if len(target.centres_hz) < len(sliders.frequencies_hz):
        edges[len(target.centres_hz)] = math.inf  # the last band takes the place of those left out
    elif sliders.top_edge_hz:
        edges[-1] = sliders.top_edge_hz
    order = int(sliders.order or _DEFAULT_ORDER)
    sections: list[Section] = []
    for index, gain_db in enumerate(target.gains_db.tolist()):
        if gain_db:
            sections += band(edges[index], edges[index + 1], linear(gain_db), order, target.rate_hz)
    return Cascade(tuple(sections))


def band(low_hz: float, high_hz: float, gain: float, order: int, rate_hz: float) -> list[Section]:
    low = math.tan(math.pi * low_hz / rate_hz)
    if high_hz > rate_hz / 2 * (1 - 1e-6):
        # The limit of the band filter, without the poles and zeros that meet on the unit circle.
        return butterworth.high_shelf(low, gain, order // 2)
    high = math.tan(math.pi * high_hz / rate_hz)
    centre = math.sqrt(low * high)  # equation 19
    return butterworth.bell(centre, (high - low) / centre / gain ** (1 / order), gain, order)
