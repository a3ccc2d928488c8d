"""Globs that name members: `*` is any text, `?` is one letter, and `[ab]` is one of several."""

import re
from collections.abc import Iterable, Sequence
from fnmatch import translate

import numpy as np

from wattcast.arrays import Bools


def any_of(globs: Iterable[str]) -> re.Pattern[str]:
    """Case does not matter. A name also matches itself, even if it has brackets."""
    choices = (form for glob in globs for form in (translate(glob), re.escape(glob) + r"\Z"))
    return re.compile("|".join(choices) or "(?!)", re.IGNORECASE)


def membership(totals: Sequence[Iterable[str]], members: Sequence[str]) -> Bools:
    """Which members each total's globs match, in shape (totals, members)."""
    found = [[bool(one.match(name)) for name in members] for one in map(any_of, totals)]
    return np.array(found, bool).reshape(len(totals), len(members))
