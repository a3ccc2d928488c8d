"""An array that is filled a block at a time."""

import numpy as np
from numpy.typing import DTypeLike


class Growing:
    """It grows in place. Joining a list of parts would hold everything twice."""

    def __init__(self, dtype: DTypeLike) -> None:
        self._dtype, self._bytes = np.dtype(dtype), bytearray()

    def add(self, part: np.ndarray) -> None:
        self._bytes += part.astype(self._dtype, copy=False).tobytes()

    def take(self) -> np.ndarray:
        """All that was added, which is then the caller's alone."""
        taken, self._bytes = self._bytes, bytearray()
        return np.frombuffer(taken, self._dtype)
