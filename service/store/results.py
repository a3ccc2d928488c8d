"""Results of backtests, comparisons and sizings: a JSON summary, and tables as named arrays."""

import numpy as np
from sqlalchemy.orm import Session

from service.errors import NotFound
from service.store.tables import ResultRow
from wattcast.arrays import unpack_arrays


def arrays_of(result: ResultRow) -> dict[str, np.ndarray]:
    return unpack_arrays(result.arrays)


def result_with_id(db: Session, kind: str, result_id: str) -> ResultRow:
    row = db.get(ResultRow, result_id)
    if row is None or row.kind != kind:
        raise NotFound(
            f"There is no {kind} with the id {result_id!r}. One appears when its job succeeds.",
            code=f"{kind}_not_found",
        )
    return row
