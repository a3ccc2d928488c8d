"""What a fit has learned, as JSON and named arrays. Nothing here is ever pickled."""

import hashlib
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, fields
from functools import cache
from typing import Any, Self, TypeVar

import numpy as np
import orjson
from pydantic import TypeAdapter

from wattcast.arrays import Json, pack_arrays, to_json, unpack_arrays
from wattcast.errors import InputError

T = TypeVar("T")


@dataclass(frozen=True)
class State:
    values: Json = field(default_factory=dict)
    """Strict JSON: a number that may be NaN or infinite belongs in `arrays`."""
    arrays: dict[str, np.ndarray] = field(default_factory=dict)
    parts: dict[str, "State"] = field(default_factory=dict)
    shared: "Shared | None" = None

    def pack(self, *, by_reference: bool = False) -> tuple[Json, bytes]:
        """A JSON tree, and the `.npz` archive to whose members the tree refers.

        `by_reference`, it holds only the key of what is shared, which the caller then stores.
        Thousands of such states are read at a time, so their arrays are then simply joined.
        """
        archive: dict[str, np.ndarray] = {}
        joined = bytearray()

        def place(array: np.ndarray) -> str | list[Any]:
            if not by_reference:
                archive[member := str(len(archive))] = array
                return member
            joined.extend(bytes(-len(joined) % 8))  # aligned
            offset = len(joined)
            joined.extend(array.tobytes())
            return [array.shape, array.dtype.str, offset]

        def tree(state: State) -> Json:
            members = {name: place(array) for name, array in state.arrays.items()}
            parts = {name: tree(part) for name, part in state.parts.items()}
            node = {"values": state.values, "arrays": members, "parts": parts}
            if state.shared:
                whole = None if by_reference else tree(state.shared.state)
                node["shared"] = {"key": state.shared.key, "state": whole}
            return node

        document = tree(self)
        return document, zlib.compress(joined) if by_reference else pack_arrays(archive)

    @classmethod
    def unpack(
        cls, document: Json, blob: bytes, find: "Callable[[str], Shared] | None" = None
    ) -> "State":
        """`find` gives what was packed by reference."""
        is_archive = blob.startswith(b"PK")
        archive = unpack_arrays(blob) if is_archive else {}
        joined = b"" if is_archive else zlib.decompress(blob)

        def array(place: str | list[Any]) -> np.ndarray:
            if isinstance(place, str):
                return archive[place]
            shape, dtype, offset = place
            return np.ndarray(shape, dtype, joined, offset)

        def shared(key: str, state: Json | None) -> Shared:
            if state is not None:
                return Shared(key, build(state))
            assert find is not None
            return find(key)

        def build(node: Json) -> State:
            arrays = {name: array(place) for name, place in node["arrays"].items()}
            parts = {name: build(part) for name, part in node["parts"].items()}
            own = shared(**node["shared"]) if "shared" in node else None
            return cls(node["values"], arrays, parts, own)

        return build(document)

    def tree(self) -> Iterator["State"]:
        """Itself, and its parts at any depth."""
        yield self
        for part in self.parts.values():
            yield from part.tree()


@dataclass(frozen=True)
class Shared:
    """Something large that many versions use, such as a fleet's trees. They store its key."""

    key: str
    state: State
    _restored: dict[Any, Any] = field(default_factory=dict, repr=False, compare=False)

    @classmethod
    def of(cls, state: State) -> Self:
        """The key is a digest of the content."""
        digest = hashlib.sha256()
        for part in state.tree():
            digest.update(orjson.dumps(part.values))
            for array in part.arrays.values():
                digest.update(array.tobytes())
        return cls(digest.hexdigest(), state)

    def restored(self, restore: Callable[[State], T]) -> T:
        """Once, however many versions ask."""
        if restore not in self._restored:
            self._restored[restore] = restore(self.state)
        return self._restored[restore]


@dataclass(frozen=True)
class Stored:
    """A dataclass that is stored by the names of its fields, so none of them may be renamed."""

    def state(self) -> State:
        state = State()
        for name in (one.name for one in fields(self)):
            value = getattr(self, name)
            if isinstance(value, np.ndarray):
                state.arrays[name] = value
            elif isinstance(value, Stored):
                state.parts[name] = value.state()
            else:
                state.values[name] = to_json(value)
        return state

    @classmethod
    def restore(cls, state: State, state_format: int = 1) -> Self:
        kinds: dict[str, Any] = {one.name: one.type for one in fields(cls)}
        values = {name: from_json(kinds[name], value) for name, value in state.values.items()}
        parts = {name: kinds[name].restore(part) for name, part in state.parts.items()}
        return cls(**values, **state.arrays, **parts)


def check_format(stored: int, newest: int) -> None:
    if stored > newest:
        raise InputError(
            "A later release of Wattcast trained this model. Upgrade, or train it again.",
            code="newer_format",
        )


def from_json(kind: Any, value: Any) -> Any:
    """The reverse of `to_json`, by the annotations of `kind`."""
    return _adapter(kind).validate_python(value)


_adapter = cache(TypeAdapter)
