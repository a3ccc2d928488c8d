"""Trained models, restored from their versions' rows."""

import threading
from collections import OrderedDict

from service.store.tables import VersionRow
from wattcast.methods.state import State
from wattcast.model import Model

# Of compressed parameters. In memory a model takes a few times as much.
_CACHE_BYTES = 10_000_000
_LEAST_BYTES = 50_000

_restored: OrderedDict[str, tuple[Model, int]] = OrderedDict()
_guard = threading.Lock()


def restored(version: VersionRow) -> Model:
    """The latest used are kept in memory. A version never changes, and its job's id is unique."""
    with _guard:
        if version.job_id in _restored:
            _restored.move_to_end(version.job_id)
            return _restored[version.job_id][0]
    model = Model.restore(State.unpack(version.state, version.arrays))
    with _guard:
        _restored[version.job_id] = (model, max(len(version.arrays), _LEAST_BYTES))
        while len(_restored) > 1 and sum(size for _, size in _restored.values()) > _CACHE_BYTES:
            _restored.popitem(last=False)
    return model
