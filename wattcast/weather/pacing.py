"""Keeping within the limit of Open-Meteo's free hosts, which count requests by their weight."""

import time
from collections import deque
from dataclasses import dataclass, field

MINUTE_SECONDS = 60
# Of the 600 that they allow. The rest is left to the other fetches from this address.
FREE_WEIGHT_A_MINUTE = 500


def weight_of(variables: int, days: int) -> float:
    """Ten variables for 14 days count as one call, and nothing counts as less."""
    return max(1, variables / 10 * max(1, days / 14))


@dataclass
class Pace:
    weight_a_minute: float
    _sent: deque[tuple[float, float]] = field(default_factory=deque)

    def wait_for(self, weight: float) -> None:
        """Until a request of this weight fits beside those of the last minute."""
        while self._sent and weight + sum(sent for _, sent in self._sent) > self.weight_a_minute:
            time.sleep(max(self._sent.popleft()[0] + MINUTE_SECONDS - time.monotonic(), 0))
        self._sent.append((time.monotonic(), weight))
