"""How closely bands follow the latest errors."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tracking:
    window_days: int
    """How far back errors count."""
    half_lives: int
    """How many times an error's weight halves over the window."""
    margin: float
    """The profile is fitted to the errors that it scales, and meets later ones less well."""


STEADY = Tracking(28, 8, 1.05)
# For a learner that itself follows the last days, so that its errors soon fall again. Of half-lives
# from half a day to four days, two had the lowest pinball loss on real substations and buildings.
QUICK = Tracking(8, 4, 1.05)
