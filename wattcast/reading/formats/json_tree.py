"""JSON of any shape as Python objects, within limits that bound their memory and their depth."""

import io
import json
from typing import Any

import orjson

from wattcast.errors import InputError
from wattcast.reading.core import limits
from wattcast.reading.formats.encoding import encoding_of


def parsed(content: bytes, encoding: str | None, warnings: list[str]) -> Any:
    """One document, or a list of those that stand on a line each."""
    # Every value follows one of these, and a list or an object takes several times the memory.
    values = content.count(b",") + 2 * (content.count(b"[") + content.count(b"{"))
    limits.check_limit(
        values, limits.MAX_JSON_VALUES, "JSON values", "Send it in parts, or as CSV."
    )
    if (encoding := encoding_of(content, encoding, warnings)) != "utf-8":
        content = content.decode(encoding, "replace").encode(errors="replace")
    content = content.removeprefix(b"\xef\xbb\xbf")
    try:
        tree = _documents(content)
    except RecursionError:
        limits.check_depth(limits.MAX_DEPTH + 1)
    except ValueError as error:
        where = f" in line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise InputError(
            f"The JSON is damaged or cut short{where}. Send the whole of it.", code="invalid_json"
        ) from None
    level, depth = [tree], 0
    while level:
        limits.check_depth(depth := depth + 1)
        inner = (node.values() if type(node) is dict else node for node in level)
        level = [node for nodes in inner for node in nodes if type(node) in (dict, list)]
    return tree


def _documents(content: bytes) -> Any:
    try:
        return json.loads(content)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise
        try:
            return [orjson.loads(line) for line in io.BytesIO(content) if line.strip()]
        except orjson.JSONDecodeError:
            raise ValueError from None
