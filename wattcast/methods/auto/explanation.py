"""What `auto` tried, what it chose, and what drives its forecasts."""

import numpy as np

from wattcast.arrays import Floats, Json, to_json
from wattcast.methods.auto.cross_validation import CrossValidation, Entry
from wattcast.methods.base import HeldOut
from wattcast.methods.features.table import shares_by_driver
from wattcast.methods.pipeline import Pipeline
from wattcast.notices import warnings_in


def explanation(
    search: CrossValidation,
    entries: list[Entry],
    members: dict[int, Pipeline],
    weights: Floats,
    validation: HeldOut,
) -> Json:
    """`members` holds the final fits by their place in `entries`."""
    leaderboard = [_line(search, *pair) for pair in zip(entries, weights, strict=True)]
    leaderboard.sort(key=lambda line: np.inf if line["mae"] is None else line["mae"])
    explained = {index: member.explain() for index, member in members.items()}
    for own in explained.values():
        del own["steps"]  # the version lists them once
    shares = [
        (driver, weights[index] * share)
        for index, own in explained.items()
        for driver, share in own.get("drivers", {}).items()
    ]
    return to_json(
        {
            "leaderboard": leaderboard,
            "blend_mae": search.mae(validation.point),
            "folds": [search.data.label(fold.start) for fold in search.folds],
            "drivers": shares_by_driver([d for d, _ in shares], [share for _, share in shares]),
            "members": [{"weight": weights[index], **own} for index, own in explained.items()],
            "warnings": [text for own in explained.values() for text in warnings_in(own)],
        }
    )


def _line(search: CrossValidation, entry: Entry, weight: float) -> Json:
    return {
        "method": entry.candidate.method,
        "params": entry.candidate.params,
        "status": entry.status,
        "mae": None if entry.point is None else search.mae(entry.point),
        "weight": weight,
        "reason": entry.reason,
    }
