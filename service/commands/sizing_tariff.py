"""The file that `wattcast size --tariff` names."""

import json
from pathlib import Path
from typing import Any

from wattcast.errors import InputError
from wattcast.sizing.tariffs.urdb import MAX_BYTES


def tariff_fields(path: Path) -> dict[str, Any]:
    """By their names in a study. JSON says by its first bytes whether it is UTF-8 or UTF-16."""
    try:
        with path.open("rb") as file:
            content = file.read(10 * MAX_BYTES)
        document = json.loads(content)
    except OSError as error:
        raise InputError(f"--tariff: {path} cannot be read: {error.strerror}.") from None
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"--tariff: {path.name!r} is not JSON in UTF-8 ({error}). Give one tariff, as the "
            "URDB's API sends it."
        ) from None
    if not isinstance(document, dict):
        raise InputError(f"--tariff: {path.name!r} holds no tariff. Give one JSON object.")
    if document.keys() & {"import_price", "urdb"}:
        return {f"grid.{name}": value for name, value in document.items()}
    return {"grid.urdb": document}
