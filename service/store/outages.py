"""Why the database refuses work that it may accept later."""

import sqlite3
from dataclasses import dataclass

import psycopg
import sqlalchemy as sa

_READ_ONLY = psycopg.errors.ReadOnlySqlTransaction
_TIMED_OUT = psycopg.errors.IdleInTransactionSessionTimeout

UNAVAILABLE = (
    sa.exc.OperationalError,
    sa.exc.InterfaceError,
    sa.exc.TimeoutError,
    psycopg.OperationalError,
    sqlite3.OperationalError,
    TimeoutError,
    _READ_ONLY,
    _TIMED_OUT,
)
"""Errors after which the same transaction may succeed: an outage, a deadlock, a full pool."""


@dataclass(frozen=True)
class Outage:
    code: str
    detail: str


UNREACHABLE = Outage(
    "database_unavailable", "The database cannot be reached, or is too busy. Try again shortly."
)
FULL = Outage(
    "database_full",
    "The database's disk is full, so nothing can be stored. Free some space, and try again.",
)
READ_ONLY = Outage(
    "database_read_only",
    "The database is read-only, as a standby is, so nothing can be stored. Try again after the "
    "failover, or give Wattcast a database that it may write to.",
)


def outage_of(error: BaseException) -> Outage:
    """The cause of one of the `UNAVAILABLE` errors."""
    cause = getattr(error, "orig", error)
    if isinstance(cause, psycopg.errors.DiskFull) or _sqlite_code(cause) == sqlite3.SQLITE_FULL:
        return FULL
    if isinstance(cause, _READ_ONLY) or _sqlite_code(cause) == sqlite3.SQLITE_READONLY:
        return READ_ONLY
    return UNREACHABLE


def reclassify(context: sa.engine.ExceptionContext) -> Exception | None:
    """An engine's `handle_error` hook. The drivers' classes do not say what is worth a retry."""
    cause = context.original_exception
    if isinstance(cause, _READ_ONLY | _TIMED_OUT):
        context.is_disconnect = True  # after a failover, a new connection finds the new primary
        return sa.exc.OperationalError(context.statement, None, cause, connection_invalidated=True)
    if (
        isinstance(cause, psycopg.errors.ProgramLimitExceeded)
        or _sqlite_code(cause) == sqlite3.SQLITE_ERROR  # such as a table that does not exist
    ):
        return sa.exc.ProgrammingError(context.statement, None, cause)
    return None


def is_unstorable_text(error: BaseException) -> bool:
    """Whether a character is missing from the database's encoding, such as LATIN1."""
    return isinstance(getattr(error, "orig", None), psycopg.errors.UntranslatableCharacter)


def _sqlite_code(error: BaseException) -> int:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF  # the low byte is the primary code
