"""Names for the kinds of array that cross module boundaries."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Complexes: TypeAlias = NDArray[np.complex128]

Block: TypeAlias = Floats
"""Audio shaped (channels, frames), with full scale at 1."""
