"""Numbers such as -999 that meters and loggers write in place of a reading."""

import numpy as np

from wattcast.arrays import Floats

# Runs of nines and eights, and the ends of the 16-bit and 32-bit ranges.
CUSTOMARY_CODES = [
    *(sign * (10**digits - 1) for sign in (1, -1) for digits in range(3, 10)),
    *(-99, -99.9, -99.99, 999.9, -999.9, 999.99, -999.99, 9999.9, -9999.9, 8888, -8888, 88888),
    *(32767, -32767, -32768, 65535, 2**31 - 1, -(2**31), 2**32 - 1),
]


def likely_codes(values: Floats) -> list[float]:
    """The customary codes among the values that lie far outside all the others."""
    is_code = np.isin(values, CUSTOMARY_CODES)
    if not is_code.any():
        return []
    others = values[~is_code & ~np.isnan(values)]
    low, high = np.quantile(others, [0.001, 0.999]) if len(others) else (0, 0)
    margin = (high - low) / 2
    codes = np.unique(values[is_code]).tolist()
    return [code for code in codes if not low - margin <= code <= high + margin]
