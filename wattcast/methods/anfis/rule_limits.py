"""How many rules a system may have."""

from wattcast.errors import LimitError, TooLittleHistory
from wattcast.methods.anfis.params import AnfisParams
from wattcast.methods.anfis.premises import Partition

MAX_RULES = 256
MAX_CONSEQUENTS = 1280
MIN_PAIRS = 3
_SMALL_GRID = 16


def checked_partition(inputs: int, pairs: int, params: AnfisParams, *, named: bool) -> Partition:
    """The partition to use, unless its rules are too many for the limits or for the pairs."""
    count, partition = params.n_memberships, params.partition
    if partition is None:
        small = count**inputs <= _SMALL_GRID and count**inputs * (inputs + 1) * 5 <= pairs
        partition = "grid" if named or small else "fcm"
    rules = count**inputs if partition == "grid" else count
    consequents = rules * (inputs + 1)
    size = f"{inputs} inputs with {count} memberships make {rules:,} rules"
    mend = "fewer lags or n_memberships" + (', or partition "fcm"' if partition == "grid" else "")
    if rules > MAX_RULES or consequents > MAX_CONSEQUENTS:
        raise LimitError(
            f"{size} with {consequents:,} coefficients, and the limits are {MAX_RULES} and "
            f"{MAX_CONSEQUENTS:,}. Use {mend}.",
            code="too_many_rules",
        )
    if pairs < (needed := max(consequents // 4, MIN_PAIRS)):
        raise TooLittleHistory(
            f"{size}, which need {needed} readings with all their lags, and there are {pairs}. "
            f"Add history, or use {mend}."
        )
    return partition
