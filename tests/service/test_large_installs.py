"""What a request or a chore reads does not grow with the install. Work is counted, not timed."""

import tracemalloc

import pytest
from sqlalchemy import event, insert, select, text

from service.operations import jobs
from service.operations.series import lifecycle as series
from service.operations.webhooks.delivering import webhooks_due
from service.store import lookup, workers
from service.store.tables import (
    DeliveryRow,
    ForecastRow,
    JobRow,
    ResultRow,
    WebhookRow,
    now,
)
from tests.service.stored import attempt, client, forecast, submit

ROWS = 4000
_ROWS_READ = "SELECT sum(seq_tup_read + idx_tup_fetch) FROM pg_stat_xact_user_tables"


def rows_read(database, work):
    """SQLite counts only the steps of its program, which takes two or more for a row."""
    with database.writing() as db:
        if database.is_sqlite:
            steps, driver = [], db.connection().connection.driver_connection
            driver.set_progress_handler(lambda: steps.append(1), 2)
            work(db)
            driver.set_progress_handler(None, 0)
            return len(steps)
        db.execute(text("ANALYZE jobs, deliveries, results"))
        before = db.scalar(text(_ROWS_READ))
        work(db)
        return db.scalar(text(_ROWS_READ)) - before


def test_a_page_of_jobs_reads_no_whole_table(database):
    usual = {"kind": "forecast", "status": "succeeded", "request": {}, "model": "usual"}
    rare = [{"model": "rare"}, {"kind": "sizing"}, {"status": "failed"}, {"parent_id": "p"}]
    with database.writing() as db:
        db.execute(insert(JobRow), [usual | one for one in rare + [{}] * ROWS])
    for filters in [{}, *rare, usual | {"model": "rare"}, usual | {"parent_id": "p"}]:
        given = {name: filters.get(name) for name in ("parent_id", "model", "status", "kind")}

        def first_page(db, given=given):
            query = jobs.matching(**given)
            assert lookup.page(db, query, JobRow.id, None, 5, lambda job: job.id, descending=True)[
                0
            ]

        assert rows_read(database, first_page) < ROWS / 10, filters


def test_a_models_backtests_are_found_without_reading_those_of_others(database):
    fields = {"kind": "backtest", "request": {}, "summary": {}, "arrays": b""}
    with database.writing() as db:
        db.execute(insert(ResultRow), [fields | {"model_id": one} for one in [1] + [None] * ROWS])
    query = select(ResultRow).filter_by(kind="backtest", model_id=1).order_by(ResultRow.id.desc())
    assert rows_read(database, lambda db: db.scalars(query.limit(5)).one()) < ROWS / 10


def test_looking_for_due_deliveries_reads_no_whole_table(database):
    with database.writing() as db:
        db.add(WebhookRow(name="w", url="", events=[], secret=""))
        db.flush()
        done = {"webhook_id": 1, "event": "job.finished", "body": "", "next_attempt_at": None}
        db.execute(insert(DeliveryRow), [done] * ROWS + [done | {"next_attempt_at": now()}])
    found = []
    assert rows_read(database, lambda db: found.extend(webhooks_due(db))) < ROWS / 10
    assert found == [1]


def test_deleting_a_series_parses_no_definition_that_does_not_mention_it(database, monkeypatch):
    monkeypatch.setattr(series, "Definition", lambda **_: pytest.fail("it parsed one"))
    with database.writing() as db:
        new = series.NewSeries(name="load", frequency="PT1H", timezone="UTC")
        series.delete_series(db, series.create_series(db, new))


def test_one_worker_keeps_house_for_all(database):
    with database.writing() as db:
        for name, slots, seconds in (("a", 1, -1), ("b", 0, 60), ("c", 1, 60), ("d", 1, 60)):
            workers.beat(db, name, slots, seconds)
        assert workers.housekeeper(db) == "c"  # a is silent, and b is draining


def test_the_queries_of_an_upload_and_of_the_board_do_not_grow_with_the_series(database):
    def queries(api, prefix, count):
        sent, new = [], "create=true&frequency=PT1H&timezone=UTC"
        rows = [{"series": f"{prefix}{n}", "column": "c", "value": n} for n in range(count)]
        event.listen(api.app.state.database.engine, "before_execute", lambda *_: sent.append(1))
        api.json(
            "POST", f"/v1/observations?{new}", [row | {"timestamp": "2024-03-01"} for row in rows]
        )
        fleet = {"name": prefix, "members": [{"series": f"{prefix}*"}], "horizon": 2}
        api.json("POST", "/v1/fleets", fleet)
        assert api.json("GET", f"/v1/status?fleet={prefix}&wait=30")["total"] == count
        return len(sent)

    with client(database_url=database.url) as api:
        assert queries(api, "a", 2) + 20 > queries(api, "b", 200)


def test_a_page_is_bounded_in_bytes_and_pages_still_cover_the_list(database, monkeypatch):
    monkeypatch.setattr(lookup, "MAX_PAGE_BYTES", 500_000)
    attempt(database, submit(database), "lease")()
    forecast(database)
    with database.writing() as db:
        row = db.execute(select(ForecastRow.__table__)).one()._asdict()
        for number, size in enumerate([200_000] * 60 + [600_000]):
            db.add(ForecastRow(**row | {"id": f"f{number:02}", "unit": "W" * size}))
    with client(database_url=database.url) as api:
        pages = [api.json("GET", "/v1/models/m/forecasts")]
        tracemalloc.start()
        api.get("/v1/models/m/forecasts", params={"cursor": pages[0]["next"]})
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        while pages[-1]["next"]:
            pages.append(api.json("GET", f"/v1/models/m/forecasts?cursor={pages[-1]['next']}"))
    assert [len(page["items"]) for page in pages] == [1] + [2] * 29 + [3]
    assert len({item["id"] for page in pages for item in page["items"]}) == 62
    assert peak < 8_000_000  # two thirds of what is stored
