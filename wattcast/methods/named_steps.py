"""The corrections that a forecast and its bands pass through, by the names that a version stores.

A version takes the steps that it was trained with for good. So a step that new versions leave out
keeps its name and its code. `benchmarks/ablation.py` measures what each step earns.

A constant of these steps that names no source was chosen by hand, and judged on the series that
the caveats in `docs/benchmarks/accuracy.md` name.
"""

from enum import StrEnum, auto
from functools import cache


class Step(StrEnum):
    """`docs/methods/auto.md` says what each does. A new one goes at the end."""

    WORKING_CALENDAR = auto()
    EXCURSIONS = auto()
    NIGHT_ZERO = auto()
    ANCHOR_BY_DAY_TYPE = auto()
    LEVEL_SHIFT = auto()
    ADAPTATION = auto()
    RESIDUAL_REGRESSION = auto()
    DRIFT = auto()
    NARROWING = auto()
    FAMILY_BALANCE = auto()
    ONLINE_WEIGHTS = auto()
    LASTING_OUTAGE = auto()
    ERROR_GROWTH = auto()
    GROWTH_BY_TIME_OF_DAY = auto()
    HELD_OUT_BIAS = auto()
    BAND_MARGIN = auto()
    LEARNED_QUANTILES = auto()
    ENDED_GLITCHES = auto()
    KEPT_FOREST_SHARE = auto()
    DAMPED_EXTRAPOLATION = auto()
    NOVELTY = auto()


StepNames = tuple[str, ...]

_BANDS = {Step.ERROR_GROWTH, Step.GROWTH_BY_TIME_OF_DAY, Step.HELD_OUT_BIAS, Step.BAND_MARGIN}
_FAULTS = {Step.LASTING_OUTAGE, Step.ENDED_GLITCHES}
_READINGS = _FAULTS | {Step.WORKING_CALENDAR, Step.EXCURSIONS, Step.NIGHT_ZERO}
_LINEAR = {Step.ANCHOR_BY_DAY_TYPE, Step.LEVEL_SHIFT, Step.ADAPTATION, Step.RESIDUAL_REGRESSION}
_QUANTILES = {Step.RESIDUAL_REGRESSION, Step.DRIFT, Step.NARROWING, Step.KEPT_FOREST_SHARE}
_BY_LEARNER = {
    "auto": set(Step) - {Step.NOVELTY},
    "linear": _READINGS | _LINEAR,
    "boosting": _READINGS | _LINEAR,
    "quantile_regression": _READINGS | _QUANTILES,
    "pooled": _FAULTS,
    "ensemble": _FAULTS | {Step.EXCURSIONS, Step.ONLINE_WEIGHTS, Step.NOVELTY},
}

# The two releases that stored no names.
SECOND_RELEASE = tuple(Step)[:17]
FIRST_RELEASE = (
    *_BANDS,
    Step.NIGHT_ZERO,
    Step.LEVEL_SHIFT,
    Step.RESIDUAL_REGRESSION,
    Step.LASTING_OUTAGE,
)

NEW_VERSIONS = tuple(Step)


@cache
def steps_of(learner: str, steps: StepNames) -> StepNames:
    """Those of `steps` that the learner has. Every learner has bands."""
    own = _BANDS | _BY_LEARNER.get(learner, set())
    own |= {Step.DAMPED_EXTRAPOLATION} if learner in _BY_LEARNER else set()
    return tuple(step.value for step in Step if step in own and step in steps)
