"""The outcome of a statistical test."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Statistic:
    statistic: float
    p_value: float


@dataclass(frozen=True)
class LagStatistic(Statistic):
    """A chi-squared statistic over the lags up to `lag`."""

    lag: int
    df: int

    @classmethod
    def chi_squared(cls, statistic: float, lag: int, df: int) -> "LagStatistic":
        from scipy.special import chdtrc

        return cls(float(statistic), float(chdtrc(df, statistic)), lag, df)
