"""Globs that name members: `*` is any text, `?` is one letter, and `[ab]` is one of several."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from fnmatch import translate
from functools import lru_cache
from glob import escape

import numpy as np

from wattcast.arrays import Bools

_WILDCARD = re.compile(r"[*?[]")


class Globs:
    """Groups of globs. Case does not matter, and a name matches itself even if it has brackets.

    They are looked up by the text before their first wildcard, so a long list costs little.
    """

    def __init__(self, groups: Iterable[Iterable[str]]) -> None:
        self._names: dict[str, set[int]] = defaultdict(set)
        rests: dict[tuple[int, str], dict[int, list[str]]] = defaultdict(lambda: defaultdict(list))
        for group, globs in enumerate(groups):
            for glob in globs:
                self._names[glob.casefold()].add(group)
                if wildcard := _WILDCARD.search(glob):
                    at = wildcard.start()
                    rests[at, glob[:at].casefold()][group].append(glob[at:])
        self._lengths = sorted({length for length, _ in rests})
        self._rests = {
            start: [(group, _compiled(tuple(own))) for group, own in by_group.items()]
            for start, by_group in rests.items()
        }

    def match(self, name: str) -> set[int]:
        """The places of the groups that match it."""
        found = set(self._names.get(name.casefold(), ()))
        for length in self._lengths:
            for group, rest in self._rests.get((length, name[:length].casefold()), ()):
                if rest.match(name, length):
                    found.add(group)
        return found


@lru_cache(maxsize=1024)
def _compiled(globs: tuple[str, ...]) -> re.Pattern[str]:
    return re.compile("|".join(map(translate, globs)), re.IGNORECASE)


def any_of(globs: Iterable[str]) -> Globs:
    """`Globs` of one group, for names that come one at a time. See `with_names_escaped`."""
    return Globs([globs])


def with_names_escaped(groups: Iterable[Iterable[str]], names: Iterable[str]) -> list[list[str]]:
    """A glob that is one of the `names` stands for that alone. A lone `*` is never a name."""
    known = {
        name.casefold()
        for name in filter(_WILDCARD.search, names)
        if name.rpartition("/")[2] != "*"
    }
    return [[escape(one) if one.casefold() in known else one for one in own] for own in groups]


def matching(globs: Iterable[str], names: Sequence[str]) -> list[str]:
    return list(filter(Globs(with_names_escaped([globs], names)).match, names))


def membership(totals: Sequence[Iterable[str]], members: Sequence[str]) -> Bools:
    """Which members each total's globs match, in shape (totals, members)."""
    found = np.zeros((len(totals), len(members)), bool)
    if totals:
        globs = Globs(with_names_escaped(totals, members))
        for place, name in enumerate(members):
            for total in globs.match(name):
                found[total, place] = True
    return found
