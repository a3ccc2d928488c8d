"""The tables within JSON from other services, at any depth.

| shape | example |
| records | `[{"time": T, "load": 1}]`, also with objects inside |
| parallel lists | `{"time": [T], "load": [1]}` |
| rows | `{"columns": ["time", "load"], "data": [[T, 1]]}` |
| by time | `{"load": {T: 1}}`, or `{T: {"load": 1}}` |
| a list of series | `[{"name": "a", "values": any of these}]` |
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

from wattcast.reading.core import limits, words
from wattcast.reading.core.names import VALUE, numbered
from wattcast.reading.times.columns import numeric_form
from wattcast.reading.times.spelling import is_stamp
from wattcast.reading.times.zones import is_zone, offset_named

SERIES = "series name"  # heads the column that tells a list's series apart
_TIME = "time"
_SAMPLE = 20  # items that show a list's shape
_ITEMS_FOR_A_FIELD = 50
_MOST_FACTS = 60

Columns = dict[str, list[Any]]


@dataclass(frozen=True)
class JsonTable:
    path: str
    columns: Columns
    facts: dict[str, Any] = field(default_factory=dict)
    """The single values and the objects of units around it, the nearest last."""

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))


def tables_in(node: Any, time_column: str | None) -> list[JsonTable]:
    return _Search(time_column).within(node, "")


@dataclass
class _Search:
    time_column: str | None
    visits: int = 0

    def within(self, node: Any, path: str) -> list[JsonTable]:
        if not node or type(node) not in (dict, list):
            return []
        # Going through a table's items is far quicker than looking into an object's fields.
        is_table = type(node) is list or _is_by_time(node)
        self.visits += 1 + len(node) // (_ITEMS_FOR_A_FIELD if is_table else 1)
        limits.check_limit(self.visits, limits.MAX_JSON_PARTS, "fields outside its tables")
        return self._in_object(node, path) if type(node) is dict else self._in_list(node, path)

    def _in_object(self, node: dict[str, Any], path: str) -> list[JsonTable]:
        if _is_by_time(node):
            items = [one if type(one) is dict else {VALUE: one} for one in node.values()]
            return [JsonTable(path, _columns(items) | {_TIME: list(node)})]
        if columns := self._parallel(node) or _by_time(node):
            found = [JsonTable(path, columns)]
        else:
            found = [
                table
                for key, inner in node.items()
                for table in self.within(_with_names(inner, node), f"{path}.{key}".lstrip("."))
            ]
        facts = _facts(node) if found else {}
        return [replace(table, facts=facts | table.facts) for table in found]

    def _in_list(self, items: list[Any], path: str) -> list[JsonTable]:
        first = next((item for item in items if item is not None), None)
        if type(first) is list and _is_flat(first):
            return self._in_rows(items, path)
        records = [item for item in items if type(item) is dict]
        sample = records[:_SAMPLE]
        is_timed = any(self._is_time(*column) for column in _columns(sample).items())
        if is_timed and not any(self.within(record, path) for record in sample):
            return [JsonTable(path, _columns(records))]
        by_path: dict[str, list[JsonTable]] = {}
        for item in items:
            for table in self.within(item, path):
                by_path.setdefault(table.path, []).append(table)
        return [_one_beneath_another(parts) for parts in by_path.values()]

    def _in_rows(self, items: list[Any], path: str) -> list[JsonTable]:
        rows = [item for item in items if type(item) is list]
        width = max(map(len, rows))
        limits.check_shape(len(rows), width - 1)
        times = [
            at for at, cell in enumerate(rows[0]) if self._is_time("" if at else _TIME, [cell])
        ]
        if not times and all(type(cell) is str for cell in rows[0]):
            names, rows = numbered(rows[0]), rows[1:]
        else:
            others = iter([VALUE] if width == 2 else (f"{VALUE}_{n}" for n in range(1, width + 1)))
            names = [_TIME if at in times[:1] else next(others, "") for at in range(width)]
        columns = _columns([dict(zip(names, row, strict=False)) for row in rows])
        return [JsonTable(path, columns)] if any(self._is_time(*c) for c in columns.items()) else []

    def _parallel(self, node: dict[str, Any]) -> Columns:
        """A list of times, and the lists of its length beside it or one level below."""
        lists = {key: one for key, one in node.items() if _is_flat(one)}
        count = max((len(one) for key, one in lists.items() if self._is_time(key, one)), default=0)
        if not count:
            return {}
        found = list(lists.items())
        for key, inner in node.items():
            if type(inner) is dict:
                found += [(name, one) for name, one in inner.items() if _is_flat(one)]
            elif type(inner) is list and key not in lists:
                found += [
                    pair for part in inner if type(part) is dict for pair in _named_lists(part)
                ]
        found = [(name, one) for name, one in found if len(one) == count]
        limits.check_shape(count, len(found) - 1)
        names = numbered([name for name, _ in found])
        return dict(zip(names, (one for _, one in found), strict=True)) if len(found) > 1 else {}

    def _is_time(self, name: str, cells: list[Any]) -> bool:
        cell = next((cell for cell in cells[:_SAMPLE] if cell is not None), None)
        if type(cell) is str and is_stamp(cell.replace("\xa0", " ")):
            return True
        if name == self.time_column or words.YEAR.spell(name):
            return True
        is_named = words.TIME.within(name) or name in ("t", "x", "index")
        return is_named and type(cell) in (int, float, str) and bool(numeric_form(str(cell)))


def _is_flat(node: Any) -> bool:
    return type(node) is list and bool(node) and type(node[0]) not in (dict, list)


def _named_lists(series: dict[str, Any]) -> list[tuple[str, list[Any]]]:
    """Of an object such as `{"name": "Solar", "data": [1, 2]}`."""
    lists = {key: one for key, one in series.items() if _is_flat(one)}
    name = next((text for text in series.values() if type(text) is str), "")
    if name and len(lists) == 1:
        return [(name, one) for one in lists.values()]
    return [(f"{name} {key}".strip(), one) for key, one in lists.items()]


def _is_by_time(node: Any) -> bool:
    keys = list(islice(node, 3)) if type(node) is dict else []
    return bool(keys) and all(is_stamp(k) or numeric_form(k) in ("text", "epoch") for k in keys)


def _by_time(node: dict[str, Any]) -> Columns:
    """Objects of numbers by time that stand side by side, and have the same times."""
    parts = {key: one for key, one in node.items() if _is_by_time(one)}
    first: dict[str, Any] = next(iter(parts.values()), {})
    if not parts or any(one.keys() != first.keys() for one in parts.values()):
        return {}
    if any(type(next(iter(one.values()))) in (dict, list) for one in parts.values()):
        return {}
    return {_TIME: list(first)} | {key: [one[time] for time in first] for key, one in parts.items()}


def _with_names(inner: Any, node: dict[str, Any]) -> Any:
    """Rows as records, where a list beside them names their cells."""
    names = next((node[key] for key in ("columns", "fields", "header") if key in node), None)
    if not (type(inner) is type(names) is list and inner and type(inner[0]) is list):
        return inner
    texts = [str(name.get("name") if type(name) is dict else name) for name in names or ()]
    texts = numbered(texts)
    return [dict(zip(texts, row, strict=False)) for row in inner if type(row) is list]


def _columns(records: list[dict[str, Any]]) -> Columns:
    """A field of an inner object is named by its path, unless its own name tells it apart."""
    found: dict[tuple[str, ...], list[Any]] = {}
    for row, record in enumerate(records):
        for path, cell in _fields(record, ()):
            if path not in found:
                limits.check_shape(len(records), len(found))
                found[path] = [None] * len(records)
            found[path][row] = cell
    lasts = [path[-1] for path in found]
    names = [
        path[-1] if lasts.count(path[-1]) == 1 and path[-1] != VALUE else ".".join(path)
        for path in found
    ]
    return dict(zip(numbered(names), found.values(), strict=True))


def _fields(record: dict[str, Any], path: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Any]]:
    for key, cell in record.items():
        if type(cell) is dict:
            if not _is_by_time(cell):
                yield from _fields(cell, (*path, key))
        elif type(cell) is not list:
            yield (*path, key), cell


def _facts(node: dict[str, Any]) -> dict[str, Any]:
    facts = {}
    for key, inner in islice(node.items(), _MOST_FACTS):
        if type(inner) is dict:
            if key.lower().endswith("units"):
                facts[key] = inner
            elif key.lower().startswith(("meta", "info", "header", "message")):
                facts |= _facts(inner)
        elif type(inner) is not list:
            facts[key] = inner
    return facts


def _one_beneath_another(parts: list[JsonTable]) -> JsonTable:
    """The tables in a list's items: stretches of one series, or series that a field names."""
    if len(parts) == 1:
        return parts[0]
    names = list(dict.fromkeys(name for part in parts for name in part.columns))
    limits.check_shape(sum(map(len, parts)), len(names) - 1)
    columns = {
        name: [cell for part in parts for cell in part.columns.get(name) or [None] * len(part)]
        for name in names
    }
    shared = {k: v for k, v in parts[0].facts.items() if all(p.facts.get(k) == v for p in parts)}
    own = {k: [str(p.facts.get(k)) for p in parts] for k in parts[0].facts if k not in shared}
    for key in filter(words.UNIT.spell, list(own)):
        columns.setdefault(key, _repeated(own.pop(key), parts))
    if zones := _zones(own):
        columns.setdefault("timezone", _repeated(zones, parts))
    labels = [
        texts
        for key, texts in own.items()
        if not (is_stamp(texts[0]) or words.ZONE.within(key))
        and (type(parts[0].facts[key]) is str or words.plain(key).endswith("id"))
    ]
    is_by_day = any(is_stamp(texts[0]) and len(set(texts)) == len(parts) for texts in own.values())
    best = max(labels, key=lambda texts: len(set(texts)), default=None)
    if best and (not is_by_day or len(set(best)) == len(parts) <= _SAMPLE):
        columns[SERIES] = _repeated(best, parts)
    elif any(all(p.columns.get(n) == parts[0].columns[n] for p in parts) for n in _times(parts[0])):
        columns[SERIES] = _repeated([str(number + 1) for number in range(len(parts))], parts)
    return JsonTable(parts[0].path, columns, shared)


def _zones(own: dict[str, list[str]]) -> list[str]:
    """Of series that each state their own. An offset counts before a zone's name."""
    offsets = own.get("utc_offset_seconds", [])
    if offsets and all(re.fullmatch(r"-?[0-9]{1,5}", text) for text in offsets):
        return [offset_named(int(text)) or text for text in offsets]
    return next((t for key, t in own.items() if words.ZONE.spell(key) and all(map(is_zone, t))), [])


def _times(table: JsonTable) -> list[str]:
    return [name for name in table.columns if words.TIME.spell(name)]


def _repeated(texts: list[str], parts: list[JsonTable]) -> list[str]:
    return [text for text, part in zip(texts, parts, strict=True) for _ in range(len(part))]
