"""Generated feeders that share their weather."""

from dataclasses import replace

import numpy as np

from tests.synthetic import site


def feeders(count=6, days=35):
    """Each has its own size and response to temperature. They also rise and fall together."""
    base, random = site(days).keeping(["temp"]), np.random.default_rng(1)
    together = np.convolve(random.normal(size=len(base) + 11), np.ones(12) / 3, "valid")
    for _ in range(count):
        load = base.target - random.uniform(0, 1) * base.future["temp"] + 2 * together
        yield replace(base, target=random.uniform(0.5, 2) * (load + random.normal(0, 2, len(base))))
