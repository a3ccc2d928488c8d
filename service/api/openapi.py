"""What FastAPI cannot see for itself in the OpenAPI document, and a generated client needs."""

import json
from collections.abc import Iterator
from typing import Any

from service.api.error_codes import ERROR_CODES
from service.api.problems import Problem
from wattcast.arrays import Json
from wattcast.moved import MOVED_SCHEMAS

_SCHEMAS = "#/components/schemas/"
_IDEMPOTENCY_KEY = {
    "name": "Idempotency-Key",
    "in": "header",
    "required": False,
    "description": "The same request with the same key, within a day, gets the first answer again.",
    "schema": {"type": "string", "minLength": 1, "maxLength": 255},
}
_HEADERS = {
    "Location": "The URL of what was created, or of the job.",
    "Idempotent-Replayed": "`true` if this is the stored answer to an earlier request.",
    "Retry-After": "With 429 and 503: the seconds to wait before trying again.",
    "X-Request-ID": "Names this request in the service's log.",
}


def complete(document: Json) -> None:
    components = document["components"]
    components["securitySchemes"] = {"key": {"type": "http", "scheme": "bearer"}}
    document["security"] = [{"key": []}, {}]
    components["headers"] = {
        name: {"description": text, "schema": {"type": "string"}} for name, text in _HEADERS.items()
    }
    _add_errors(schemas := components["schemas"])
    requests, answers = [], []
    for operations in document["paths"].values():
        for method, operation in operations.items():
            _add_headers(operation, writes=method != "get")
            requests.append(operation.get("requestBody"))
            answers.append(operation["responses"])
    for name in _named_in(requests, schemas) - _named_in(answers, schemas):
        _describe_defaults(schemas[name])
    # A client generated from an earlier document knows these schemas by their names of then.
    schemas |= {old: {"$ref": _SCHEMAS + new} for old, new in MOVED_SCHEMAS.items()}


def _add_errors(schemas: Json) -> None:
    schemas["ErrorCode"] = {
        "type": "string",
        "enum": sorted(ERROR_CODES),
        "description": "The codes of refusals and of failed jobs. A later release may add more.",
    }
    schemas["Problem"] = Problem.model_json_schema()
    for name in ("Problem", "JobError"):
        # Open-ended, or a generated client would fail on a code from a later release.
        code = schemas[name]["properties"]["code"]
        code["anyOf"] = [{"$ref": f"{_SCHEMAS}ErrorCode"}, {"type": code.pop("type")}]


def _add_headers(operation: Json, *, writes: bool) -> None:
    if writes:
        operation.setdefault("parameters", []).append(_IDEMPOTENCY_KEY)
    for status, answer in operation["responses"].items():
        is_sent = {
            "Location": status in ("201", "202"),
            "Idempotent-Replayed": writes and status.startswith("2"),
            "Retry-After": status in ("4XX", "503"),
            "X-Request-ID": True,
        }
        answer.setdefault("headers", {}).update(
            {name: {"$ref": f"#/components/headers/{name}"} for name in _HEADERS if is_sent[name]}
        )


def _describe_defaults(schema: Json) -> None:
    """In words, since generators make a caller give a field with a `default`, or send it unasked.

    In a PATCH, that would undo a setting that the caller meant to leave alone.
    """
    for field in schema.get("properties", {}).values():
        if (default := field.pop("default", None)) is not None:
            said = f"{field.get('description', '')} The default is `{json.dumps(default)}`."
            field["description"] = said.strip()


def _named_in(node: Any, schemas: Json) -> set[str]:
    """The schemas that a part of the document refers to, directly or through others."""
    found, waiting = set(), set(_references(node))
    while waiting:
        found.add(name := waiting.pop())
        waiting |= set(_references(schemas[name])) - found
    return found


def _references(node: Any) -> Iterator[str]:
    if isinstance(node, str) and node.startswith(_SCHEMAS):
        yield node.removeprefix(_SCHEMAS)
    elif isinstance(node, dict | list):
        for inner in node.values() if isinstance(node, dict) else node:
            yield from _references(inner)
