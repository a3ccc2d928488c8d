"""Whether a model's residuals are white, of even variance, and normal."""

import warnings
from dataclasses import dataclass

import numpy as np

from wattcast.arrays import Floats
from wattcast.statistics.correlation import (
    autocorrelations,
    cross_correlations,
    readings_in,
    varies,
)
from wattcast.statistics.statistic import LagStatistic, Statistic

_LAGS = range(6, 49, 6)
_ARCH_LAGS = 12


@dataclass(frozen=True)
class ResidualTests:
    """A test is absent where the residuals are too few for it, or constant."""

    ljung_box: list[LagStatistic]
    arch_lm: LagStatistic | None
    kolmogorov_smirnov: Statistic | None


def residual_tests(residuals: Floats, fitted: int = 0) -> ResidualTests:
    """`residuals` are one-step errors in time order, NaN in gaps, of `fitted` ARMA coefficients."""
    from statsmodels.stats.diagnostic import het_arch, lilliefors

    seen = residuals[~np.isnan(residuals)]
    if len(seen) < 8 or not varies(seen):
        return ResidualTests([], None, None)
    seen = seen / seen.std()
    lags, arch = min(_ARCH_LAGS, len(seen) // 5), None
    if varies(seen[lags:] ** 2):
        with warnings.catch_warnings(action="ignore"):  # of collinear lags, which do no harm
            engle = het_arch(seen, nlags=lags, result_object=True).lm
        arch = LagStatistic.chi_squared(max(engle, 0), lags, lags)
    # Lilliefors' table, since the mean and variance come from these same residuals.
    distance, p_value = lilliefors(seen)
    normality = Statistic(float(distance), float(p_value))
    return ResidualTests(ljung_box(residuals, fitted), arch, normality)


def ljung_box(residuals: Floats, fitted: int = 0) -> list[LagStatistic]:
    """Ljung and Box's (1978) Q at lags 6, 12, ..., 48, as far as half the residuals."""
    lags = [lag for lag in _LAGS if fitted < lag <= readings_in(residuals) // 2]
    q = _portmanteau(autocorrelations(residuals, max(lags, default=0)), 1, readings_in(residuals))
    return [LagStatistic.chi_squared(q[lag - 1], lag, lag - fitted) for lag in lags]


def cross_portmanteau(whitened: Floats, residuals: Floats, fitted: int) -> list[LagStatistic]:
    """Whether an input still leads the residuals, over lags 0 to 5, 11, ..., 47.

    `fitted` counts the coefficients of that input's transfer function.
    """
    both = ~np.isnan(whitened + residuals)
    counts = [count for count in _LAGS if fitted < count <= both.sum() // 2]
    leading, following = (np.where(both, one, np.nan) for one in (whitened, residuals))
    correlations = cross_correlations(leading, following, max(counts, default=1) - 1)
    q = _portmanteau(correlations, 0, int(both.sum()))
    return [LagStatistic.chi_squared(q[n - 1], n - 1, n - fitted) for n in counts]


def _portmanteau(correlations: Floats, first_lag: int, count: int) -> Floats:
    pairs = np.maximum(count - first_lag - np.arange(len(correlations)), 1)
    return count * (count + 2) * np.cumsum(correlations**2 / pairs)
