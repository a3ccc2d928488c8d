"""Warnings that a program can branch on: each is a sentence with a stable code."""

from collections.abc import Iterable
from typing import Any, Self

from wattcast.arrays import Json

UNCODED = "warning"
"""The code of a warning that was stored before warnings had codes."""


class Notice(str):
    """A warning. It is its own sentence, so that a list of them is a list of strings."""

    code: str

    def __new__(cls, code: str, detail: str) -> Self:
        notice = super().__new__(cls, detail)
        notice.code = code
        return notice

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return self.code, str(self)


def code_of(warning: str) -> str:
    return warning.code if isinstance(warning, Notice) else UNCODED


def prefixed(prefix: str, warning: str) -> Notice:
    """The same warning, said of a part such as one input."""
    return Notice(code_of(warning), f"{prefix}: {warning}")


def notices_of(warnings: Iterable[str]) -> list[Json]:
    return [{"code": code_of(warning), "detail": str(warning)} for warning in warnings]


def warnings_in(document: Json) -> list[Notice]:
    """The warnings of a stored document, with their codes."""
    notices = document.get("notices") or notices_of(document.get("warnings", ()))
    return [Notice(**notice) for notice in notices]


def with_notices(tree: Any) -> Any:
    """JSON with `notices` beside every list of `warnings`. Use it before JSON drops the codes."""
    if isinstance(tree, list):
        return [with_notices(item) for item in tree]
    if not isinstance(tree, dict):
        return tree
    tree = {key: with_notices(value) for key, value in tree.items()}
    if isinstance(tree.get("warnings"), list) and all(isinstance(w, str) for w in tree["warnings"]):
        tree["notices"] = notices_of(warnings_in(tree))
    return tree
