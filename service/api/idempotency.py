"""A repeated `Idempotency-Key` gets the first answer, stored in the transaction that gave it."""

import hashlib
from dataclasses import dataclass
from typing import Self

from fastapi import Request, Response
from sqlalchemy.orm import Session

from service.store.tables import AnswerRow
from wattcast.errors import InputError


@dataclass(frozen=True)
class Repeatable:
    key: str
    request: Request
    body: bytes

    @classmethod
    async def of(cls, request: Request) -> Self | None:
        key = request.headers.get("idempotency-key")
        if key is None or request.method == "GET":
            return None
        if not (0 < len(key) <= 255 and key.isprintable()):
            raise InputError("Idempotency-Key must be 1 to 255 printable characters.")
        return cls(f"{request.scope['caller']}:{key}", request, await request.body())

    def first_answer(self, db: Session) -> Response | None:
        answer = db.get(AnswerRow, self.key)
        if answer is None:
            return None
        if answer.fingerprint != self._fingerprint():
            raise InputError(
                "This Idempotency-Key came with a different request before. Use a new key.",
                code="idempotency_key_reused",
            )
        return Response(
            answer.body, answer.status, answer.headers | {"Idempotent-Replayed": "true"}
        )

    def remember(self, db: Session, response: Response) -> None:
        db.add(
            AnswerRow(
                key=self.key,
                fingerprint=self._fingerprint(),
                status=response.status_code,
                headers=dict(response.headers),
                body=response.body,
            )
        )

    def _fingerprint(self) -> str:
        scope = self.request.scope
        digest = hashlib.sha256(
            f"{scope['method']} {scope['path']!r} {scope['query_string']!r}".encode()
        )
        # A client picks a new multipart boundary each time that it sends the same file.
        boundary = self.request.headers.get("content-type", "").partition("boundary=")[2].strip('"')
        digest.update(self.body.replace(boundary.encode(), b"") if boundary else self.body)
        return digest.hexdigest()
