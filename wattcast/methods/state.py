"""What a fit has learned, as JSON and named arrays. Nothing here is ever pickled."""

from dataclasses import dataclass, field

import numpy as np

from wattcast.arrays import Json, pack_arrays, unpack_arrays


@dataclass(frozen=True)
class State:
    values: Json = field(default_factory=dict)
    """Strict JSON: a number that may be NaN or infinite belongs in `arrays`."""
    arrays: dict[str, np.ndarray] = field(default_factory=dict)
    parts: dict[str, "State"] = field(default_factory=dict)

    def pack(self) -> tuple[Json, bytes]:
        """A JSON tree, and the `.npz` archive to whose members the tree refers."""
        archive: dict[str, np.ndarray] = {}

        def tree(state: State) -> Json:
            members = {name: str(len(archive) + i) for i, name in enumerate(state.arrays)}
            archive.update({members[name]: array for name, array in state.arrays.items()})
            parts = {name: tree(part) for name, part in state.parts.items()}
            return {"values": state.values, "arrays": members, "parts": parts}

        return tree(self), pack_arrays(archive)

    @classmethod
    def unpack(cls, document: Json, blob: bytes) -> "State":
        archive = unpack_arrays(blob)

        def build(node: Json) -> State:
            arrays = {name: archive[member] for name, member in node["arrays"].items()}
            parts = {name: build(part) for name, part in node["parts"].items()}
            return cls(node["values"], arrays, parts)

        return build(document)
