"""Random series for estimated weather and load."""

import numpy as np

from paywatt.arrays import Floats


def persistent_noise(random: np.random.Generator, count: int, correlation: float) -> Floats:
    """Standard normal noise in which neighbours have this correlation: an AR(1) series."""
    memory = correlation ** np.arange(30) * np.sqrt(1 - correlation**2)
    return np.convolve(random.standard_normal(count + memory.size - 1), memory, "valid")
