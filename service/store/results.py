"""Results of backtests, comparisons and sizings: a JSON summary, and tables as named arrays."""

import io
from collections.abc import Mapping

import numpy as np
from sqlalchemy.orm import Session

from service.errors import NotFound
from service.store.tables import ResultRow


def pack_arrays(arrays: Mapping[str, np.ndarray]) -> bytes:
    buffer = io.BytesIO()
    np.savez_compressed(buffer, allow_pickle=False, **arrays)
    return buffer.getvalue()


def arrays_of(result: ResultRow) -> dict[str, np.ndarray]:
    with np.load(io.BytesIO(result.arrays), allow_pickle=False) as archive:
        return dict(archive)


def result_with_id(db: Session, kind: str, result_id: str) -> ResultRow:
    row = db.get(ResultRow, result_id)
    if row is None or row.kind != kind:
        raise NotFound(
            f"There is no {kind} with the id {result_id!r}. One appears when its job succeeds.",
            code=f"{kind}_not_found",
        )
    return row
