"""Views for dashboards: each step of each forecast beside its reading, and the statuses.

They unpack `steps` in plain SQL, so that any program can read them. `service/store/packing.py`
describes the bytes.
"""

from alembic import op

revision = "0006"
down_revision = "0005"

_HEAD_BYTES, _PLACES_OFFSET, _LOWEST_OFFSET = 11, 16, 2**47
_OF_MODELS = (
    "forecasts f JOIN models m ON m.id = f.model_id JOIN series_columns c ON c.id = f.column_id "
    "JOIN series s ON s.id = c.series_id"
)
_OF_FLEETS = (
    "members m JOIN fleets fl ON fl.id = m.fleet_id JOIN member_forecasts p ON p.member_id = m.id "
    "JOIN fleet_forecasts f ON f.id = p.forecast_id "
    "LEFT JOIN series_columns c ON c.id = m.column_id LEFT JOIN series s ON s.id = c.series_id"
)


class _Sqlite:
    def moment(self, seconds: str) -> str:
        return f"datetime({seconds}, 'unixepoch')"

    def stored_moment(self, column: str) -> str:
        return f"datetime({column})"

    def seconds(self, text: str) -> str:
        return f"CAST(strftime('%s', {text}) AS bigint)"

    def indexes(self, count: str) -> str:
        """A table `n`, whose `key` runs from 0 to below the count."""
        return f"json_each('[0' || replace(hex(zeroblob({count} - 1)), '00', ',0') || ']') n"

    def byte(self, blob: str, at: str) -> str:
        digits = f"hex(substr({blob}, {at} + 1, 1))"
        high, low = (f"instr('123456789ABCDEF', substr({digits}, {n}, 1))" for n in (1, 2))
        return f"(16 * {high} + {low})"

    def item(self, json: str, *path: str) -> str:
        parts = (
            f"'.' || {one}" if one.startswith("'") else f"'[' || ({one}) || ']'" for one in path
        )
        return f"json_extract({json}, '$' || {' || '.join(parts)})"

    def band(self, order: str) -> str:
        return (
            "(SELECT json_extract(q.value, '$[' || n.key || ']') "
            "FROM json_each(f.document, '$.quantiles') q "
            f"ORDER BY CAST(q.key AS real) {order} LIMIT 1)"
        )

    released = _OF_MODELS


class _Postgresql(_Sqlite):
    def moment(self, seconds: str) -> str:
        return f"to_timestamp({seconds})"

    def stored_moment(self, column: str) -> str:
        return column

    def seconds(self, text: str) -> str:
        return f"CAST(extract(epoch FROM CAST({text} AS timestamptz)) AS bigint)"

    def indexes(self, count: str) -> str:
        return f"generate_series(0, {count} - 1) n(key)"

    def byte(self, blob: str, at: str) -> str:
        return f"CAST(get_byte(substr({blob}, {at} + 1, 1), 0) AS bigint)"

    def item(self, json: str, *path: str) -> str:
        json = "d.fields" if json == "f.document" else json
        return f"({' -> '.join([json, *path[:-1]])} ->> {path[-1]})"

    def band(self, order: str) -> str:
        return (
            "(SELECT q.value ->> n.key FROM jsonb_each(d.fields -> 'quantiles') q "
            f"ORDER BY CAST(q.key AS float8) {order} LIMIT 1)"
        )

    # The offset makes it parse each document once, and not once for each value.
    released = _OF_MODELS + (
        ", LATERAL (SELECT CAST(nullif(f.document, '') AS jsonb) AS fields OFFSET 0) d"
    )


def upgrade() -> None:
    sql = _Sqlite() if op.get_bind().dialect.name == "sqlite" else _Postgresql()
    branches = (
        _packed(sql, "''", "f.id", _OF_MODELS, "f.steps") + " WHERE f.steps IS NOT NULL",
        _packed(sql, "fl.name", "f.job_id", _OF_FLEETS, "p.steps"),
        _released(sql) + " WHERE f.steps IS NULL",
    )
    op.execute(f"CREATE VIEW forecast_steps AS {' UNION ALL '.join(branches)}")
    series, column, cause = (sql.item("t.facts", f"'{n}'") for n in ("series", "column", "cause"))
    op.execute(
        f"CREATE VIEW status AS SELECT coalesce(f.name, '') AS fleet, t.name, {series} AS series, "
        f"{column} AS column_name, t.state, {cause} AS cause, "
        f"{sql.stored_moment('t.since')} AS since, "
        f"{sql.moment('t.last_reading')} AS last_reading, "
        f"{sql.moment('t.forecast_end')} AS forecast_end, t.live_mae, t.error_ratio "
        "FROM statuses t LEFT JOIN fleets f ON f.id = t.fleet_id"
    )


def _packed(sql: _Sqlite, fleet: str, forecast_id: str, tables: str, steps: str) -> str:
    quantiles = "json_array_length(f.quantiles)"
    count = f"((length({steps}) - {_HEAD_BYTES}) / (3 * {quantiles} + 8))"

    def number(at: str, size: int) -> str:
        digits = (
            f"{256 ** (size - 1 - n)} * {sql.byte(steps, f'{at} + {n}')}" for n in range(size)
        )
        return f"({' + '.join(digits)})"

    def value(row: str) -> str:
        above = number(f"{_HEAD_BYTES} + 3 * (({row}) * {count} + n.key)", 3)
        scale = f"CAST('1e' || ({number('0', 1)} - {_PLACES_OFFSET}) AS double precision)"
        return f"({above} + {number('1', 6)} - {_LOWEST_OFFSET}) / {scale}"

    listed = f"CAST({sql.item('f.times', 'n.key')} AS bigint)"
    time = f'coalesce({listed}, f.origin + n.key * ((f."end" - f.origin) / {count}))'
    bands = (
        f"CASE WHEN {quantiles} > 0 THEN {value(row)} END" for row in ("2", f"1 + {quantiles}")
    )
    fields = _fields(sql, fleet, forecast_id, time, value("0"), value("1"), *bands)
    return f"SELECT {fields} FROM {tables}, {sql.indexes(count)}"


def _released(sql: _Sqlite) -> str:
    """The first release stored a JSON document, with no mean."""
    time = sql.seconds(sql.item("f.document", "'timestamps'", "n.key"))
    values = sql.item("f.document", "'point'", "n.key"), "NULL", sql.band("ASC"), sql.band("DESC")
    fields = _fields(
        sql, "''", "f.id", time, *(f"CAST({one} AS double precision)" for one in values)
    )
    return f"SELECT {fields} FROM {sql.released}, {sql.indexes('json_array_length(f.naive)')}"


def _fields(sql: _Sqlite, fleet: str, forecast_id: str, time: str, *values: str) -> str:
    text = "{}" if type(sql) is _Sqlite else 'CAST({} AS text) COLLATE "C"'
    fields = {
        "fleet": text.format(fleet),
        "name": "m.name",
        "series": "s.name",
        "column_name": "c.name",
        "forecast_id": forecast_id,
        "issued_at": sql.stored_moment("f.created_at"),
        "origin": sql.moment("f.origin"),
        "time": sql.moment(time),
        "lead": "n.key + 1",
        **dict(zip(("point", "mean", "lower", "upper"), values, strict=True)),
        "actual": f"(SELECT value FROM observations WHERE column_id = c.id AND time = {time})",
    }
    return ", ".join(f'{expression} AS "{name}"' for name, expression in fields.items())
