"""Connections to PostgreSQL, direct or through a pooler, whatever the server's own defaults.

A pooler in transaction mode gives each transaction any of its connections. So nothing here lasts
longer than a transaction: no prepared statement, no start-up option, no lock of a session.
"""

import json
import re
from typing import Any
from urllib.parse import unquote
from weakref import WeakKeyDictionary

import psycopg
import sqlalchemy as sa
from psycopg.types.json import set_json_dumps

from wattcast.errors import InputError

LOCKED_IDLE_SECONDS: float = 60
"""The server ends a transaction that holds locks and is silent this long: its process is frozen."""
_UNLOCKED_IDLE_SECONDS = 3600  # one that has only read keeps no writer waiting

_TAKES_LOCKS = re.compile(r"^(?!\s*SELECT\b)|\bFOR (UPDATE|SHARE|KEY|NO KEY)\b|_advisory_")
_SEVERAL_HOSTS = re.compile(r"([^/]+//(?:[^/]*@)?)([^/?@]*,[^/?@]*)((?:[/?].*)?)")
_HOST = re.compile(r"\[?(.*?)\]?(?::(\d+))?")
_DEFAULTS = {
    "connect_timeout": "2",
    "tcp_user_timeout": "10000",
    "keepalives_idle": "5",
    "keepalives_interval": "2",
    "application_name": "wattcast",
}

_idle_limits: WeakKeyDictionary[Any, float] = (
    WeakKeyDictionary()
)  # of each connection's transaction


def postgresql_engine(url: str) -> sa.Engine:
    parsed = _parsed(url)
    defaults = {name: value for name, value in _DEFAULTS.items() if name not in parsed.query}
    engine = sa.create_engine(
        parsed,
        pool_size=5,
        max_overflow=15,
        pool_timeout=10,
        pool_pre_ping=True,
        isolation_level="READ COMMITTED",
        connect_args=defaults | {"client_encoding": "utf8", "prepare_threshold": None},
    )
    sa.event.listen(engine, "connect", _write_dates_as_iso)
    sa.event.listen(engine, "connect", _write_json_unescaped)
    sa.event.listen(engine, "checkin", lambda driver, _: driver and _idle_limits.pop(driver, None))
    for execution in ("do_execute", "do_executemany", "do_execute_no_params"):
        sa.event.listen(engine, execution, _limit_idle_time)
    return engine


def lift_time_limits(connection: sa.Connection) -> None:
    """For the rest of this transaction: ours, and those that the server is set up with."""
    for limit in ("statement_timeout", "lock_timeout", "idle_in_transaction_session_timeout"):
        connection.exec_driver_sql(f"SET LOCAL {limit} = 0")
    _idle_limits[connection.connection.driver_connection] = 0


def _parsed(url: str) -> sa.URL:
    """Also libpq's `HOST:PORT,HOST:PORT`, which SQLAlchemy takes only as options."""
    try:
        if not (several := _SEVERAL_HOSTS.fullmatch(url)):
            return sa.make_url(url)
        start, listed, rest = several.groups()
        hosts = [found for one in listed.split(",") if (found := _HOST.fullmatch(one))]
        parsed = sa.make_url(start + rest)
    except (ValueError, sa.exc.ArgumentError):
        raise InputError(
            "WATTCAST_DATABASE_URL is not of the form postgresql://USER:PASSWORD@HOST:PORT/DATABASE."
            " In a password, write @ as %40, : as %3A and / as %2F."
        ) from None
    query = {
        "host": ",".join(unquote(host[1]) for host in hosts),
        "port": ",".join(host[2] or "5432" for host in hosts),
        "target_session_attrs": "read-write",
    }
    return parsed.set(query={**query, **parsed.query})


def _write_dates_as_iso(connection: psycopg.Connection, _: object) -> None:
    """psycopg reads no other style. PgBouncer keeps this setting for each of its clients."""
    if not (connection.info.parameter_status("DateStyle") or "").startswith("ISO"):
        connection.execute("SET DateStyle = ISO")
        connection.commit()


def _write_json_unescaped(connection: psycopg.Connection, _: object) -> None:
    """A SQL_ASCII server cannot read any field of a document in which it finds `\\u00e5`."""
    if connection.info.parameter_status("server_encoding") == "SQL_ASCII":
        set_json_dumps(_unescaped, connection)


def _unescaped(value: object) -> bytes:
    return json.dumps(value, ensure_ascii=False).encode(errors="backslashreplace")


def _limit_idle_time(cursor: psycopg.Cursor, statement: str, *_: object) -> None:
    """The short limit starts with the first lock, so that reading a slow upload is not ended."""
    driver = cursor.connection
    is_first = driver.info.transaction_status == psycopg.pq.TransactionStatus.IDLE
    current = None if is_first else _idle_limits.get(driver)
    if current in (0, LOCKED_IDLE_SECONDS) or driver.autocommit:
        return
    wanted = LOCKED_IDLE_SECONDS if _TAKES_LOCKS.search(statement) else _UNLOCKED_IDLE_SECONDS
    if wanted != current:
        driver.execute(f"SET LOCAL idle_in_transaction_session_timeout = {round(1000 * wanted)}")
        _idle_limits[driver] = wanted
