"""A URDB record's free text, which often holds prices that no program can apply."""

import re
from collections.abc import Iterator
from typing import Any

from wattcast.notices import Notice

REMARKS = "energyattrs", "demandattrs", "fixedattrs"
_MOST_REMARKS = 4  # that a notice quotes


def prices_in_remarks(name: str, remarks: Any) -> list[Notice]:
    def is_price(about: str, text: str) -> bool:
        numbers_a_period = text.isdecimal() and re.search(r"(?i)\btou\b|period|peak", about)
        return bool(re.search(r"[1-9]", text)) and not (numbers_a_period and len(text) < 3)

    prices = [
        f"{about}: {text}".strip(": ") for about, text in _pairs(remarks) if is_price(about, text)
    ]
    if not prices:
        return []
    shown = "; ".join(repr(price[:100]) for price in prices[:_MOST_REMARKS])
    shown += f" and {more} more" if (more := len(prices) - _MOST_REMARKS) > 0 else ""
    detail = (
        f"The tariff's {name} are remarks in words, and are not in the bill: {shown}. If one "
        "applies to the site, add it to the record's prices or spell it out beside the record."
    )
    return [Notice("charge_not_billed", detail)]


def _pairs(remarks: Any, about: str = "") -> Iterator[tuple[str, str]]:
    """Each value with its label. The API's versions write `{LABEL: VALUE}` or `{key, val}`."""
    if isinstance(remarks, list):
        for item in remarks:
            yield from _pairs(item, about)
    elif isinstance(remarks, dict):
        is_pair = remarks.keys() == {"key", "val"}
        for label, item in [(remarks["key"], remarks["val"])] if is_pair else remarks.items():
            yield from _pairs(item, str(label).strip())
    elif remarks is not None:
        yield about, str(remarks).strip()
