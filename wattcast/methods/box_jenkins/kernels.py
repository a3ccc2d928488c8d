"""The compiled recursions. A polynomial in B is the array of its coefficients from lag 0.

The loops visit only the lags in use, so a season of 336 steps costs no more than one of 7.
"""

import numpy as np
from numba import njit

from wattcast.arrays import Bools, Floats, Ints

# The most of a shock that a polynomial's inverse may keep over as many steps as its degree.
MAX_PERSISTENCE = 0.999


@njit(cache=True)
def _roots_within(polynomial: Floats, radius: float) -> bool:
    """Whether every inverse root lies inside `radius`, by the Schur-Cohn recursion."""
    scaled, total, power = np.empty(len(polynomial)), 0.0, 1.0
    for lag in range(1, len(polynomial)):
        power *= radius
        scaled[lag] = polynomial[lag] / max(power, 1e-300)
        total += abs(scaled[lag])
    if total < 1:
        return True
    for degree in range(len(polynomial) - 1, 0, -1):
        last = scaled[degree]
        if not abs(last) < 1:
            return False
        for lag in range(1, degree // 2 + 1):
            low, high = scaled[lag], scaled[degree - lag]
            scaled[lag] = (low - last * high) / (1 - last * last)
            scaled[degree - lag] = (high - last * low) / (1 - last * last)
    return True


@njit(cache=True)
def root_radius(polynomial: Floats) -> float:
    """The modulus of the largest inverse root, by bisection."""
    low, high = 0.0, 0.0
    for lag in range(1, len(polynomial)):
        high += 2 * abs(polynomial[lag]) ** (1 / lag)
    for _ in range(50 if high else 0):
        middle = (low + high) / 2
        low, high = (low, middle) if _roots_within(polynomial, middle) else (middle, high)
    return high


@njit(cache=True)
def stabilise(polynomial: Floats) -> float:
    """Draw the inverse roots inside the unit circle, in place; return how far they had to move."""
    limit = MAX_PERSISTENCE ** (1 / max(len(polynomial) - 1, 1))
    if _roots_within(polynomial, limit):
        return 0.0
    radius, shrink = root_radius(polynomial), 1.0
    for lag in range(1, len(polynomial)):
        shrink *= limit / radius
        polynomial[lag] *= shrink
    return radius - limit


@njit(cache=True)
def product(polynomial: Floats, factor: Floats, period: int) -> Floats:
    """`polynomial(B) factor(B^period)`."""
    result = np.zeros(len(polynomial) + (len(factor) - 1) * period)
    for lag in range(len(factor)):
        if factor[lag] != 0:
            for other in range(len(polynomial)):
                result[other + lag * period] += factor[lag] * polynomial[other]
    return result


@njit(cache=True)
def multiply_out(values: Floats, layout: Ints) -> tuple[Floats, Floats, float]:
    """phi(B), theta(B), and how far their factors were from stable. Stabilises `values` too."""
    ar, ma, excess, start = np.ones(1), np.ones(1), 0.0, 0
    for last in range(len(layout)):
        if last + 1 < len(layout) and layout[last + 1, 0] == layout[last, 0]:
            continue
        sign = 1.0 if layout[last, 0] % 2 else -1.0
        factor = np.zeros(layout[last, 1] + 1)
        factor[0] = 1
        for term in range(start, last + 1):
            factor[layout[term, 1]] = sign * values[term]
        excess += stabilise(factor)
        for term in range(start, last + 1):
            values[term] = sign * factor[layout[term, 1]]
        if sign > 0:
            ma = product(ma, factor, layout[last, 2])
        else:
            ar = product(ar, factor, layout[last, 2])
        start = last + 1
    return ar, ma, excess


@njit(cache=True)
def _lags_in_use(polynomial: Floats, first: int) -> Ints:
    lags, count = np.empty(len(polynomial), np.int64), 0
    for lag in range(first, len(polynomial)):
        if polynomial[lag] != 0:
            lags[count] = lag
            count += 1
    return lags[:count]


@njit(cache=True)
def filtered(numerator: Floats, denominator: Floats, values: Floats) -> Floats:
    """`numerator(B) / denominator(B)` applied to `values`, from rest."""
    above, below = _lags_in_use(numerator, 0), _lags_in_use(denominator, 1)
    out = np.empty(len(values))
    for t in range(len(values)):
        total = 0.0
        for lag in above:
            if lag <= t:
                total += numerator[lag] * values[t - lag]
        for lag in below:
            if lag <= t:
                total -= denominator[lag] * out[t - lag]
        out[t] = total
    return out


@njit(cache=True)
def innovations(
    noise: Floats, observed: Bools, ar: Floats, ma: Floats, level: float, start: int
) -> Floats:
    """The shocks of `ar(B) N_t = level + ma(B) a_t` from row `start`, taking earlier ones as zero.

    A gap's shock is zero, and its forecast is written into `noise`. `ma` has a row for each step
    from `start`, and its last row serves the rest.
    """
    ar_lags, ma_lags = _lags_in_use(ar, 1), _lags_in_use(ma[-1], 1)
    shocks = np.zeros(len(noise))
    low, high = np.inf, -np.inf
    for t in range(len(noise)):
        if observed[t]:
            low, high = min(low, noise[t]), max(high, noise[t])
        if t < start:
            continue
        row, expected = min(t - start, len(ma) - 1), level
        for lag in ar_lags:
            expected -= ar[lag] * noise[t - lag]
        for lag in ma_lags:
            if lag <= t:
                expected += ma[row, lag] * shocks[t - lag]
        if observed[t]:
            shocks[t] = noise[t] - expected
        elif low < high:
            # Gap after gap can set the recursion swinging, so a filling stays near the readings.
            noise[t] = min(max(expected, 2 * low - high), 2 * high - low)
        else:
            noise[t] = expected
    return shocks


@njit(cache=True)
def extend(
    out: Floats,
    drive: Floats,
    drive_ahead: Floats,
    origins: Ints,
    ar: Floats,
    ma: Floats,
    level: float,
    start: int,
) -> Floats:
    """Carry `ar(B) out_t = level + ma(B) drive_t` on from each origin, as `drive_ahead` drives it.

    `ma` and `start` are as in `innovations`. Rows before the first are taken to equal it.
    """
    ar_lags, ma_lags = _lags_in_use(ar, 1), _lags_in_use(ma[-1], 0)
    ahead = np.empty_like(drive_ahead)
    for i in range(len(origins)):
        for lead in range(ahead.shape[1]):
            t = origins[i] + lead
            row, total = min(max(t - start, 0), len(ma) - 1), level
            for lag in ar_lags:
                total -= ar[lag] * (ahead[i, lead - lag] if lag <= lead else out[max(t - lag, 0)])
            for lag in ma_lags:
                known = drive_ahead[i, lead - lag] if lag <= lead else drive[max(t - lag, 0)]
                total += ma[row, lag] * known
            ahead[i, lead] = total
    return ahead
