"""Logs as JSON lines on standard error."""

import json
import logging
from contextvars import ContextVar
from datetime import UTC, datetime

request_id: ContextVar[str | None] = ContextVar("request_id", default=None)
log = logging.getLogger("wattcast")


def event(message: str, level: int = logging.INFO, **fields: object) -> None:
    """Log a message with fields that a log store can index."""
    if log.isEnabledFor(level):
        # Made directly: `log.log` would walk the stack, on every request, for a line number.
        log.handle(
            log.makeRecord(log.name, level, "", 0, message, (), None, extra={"fields": fields})
        )


class _JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
            **getattr(record, "fields", {}),
        }
        if current := request_id.get():
            line["request_id"] = current
        if record.exc_info:
            line["traceback"] = self.formatException(record.exc_info)
        return json.dumps(line)


def configure_logs(level: str) -> None:
    """Our own events from `level` up; other libraries' from warnings up."""
    handler = logging.StreamHandler()
    handler.setFormatter(_JsonLines())
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.captureWarnings(True)
    logging.getLogger("dbos").handlers = [handler]
    log.setLevel(level.upper())
