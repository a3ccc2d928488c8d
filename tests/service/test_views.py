"""The SQL views give what the API gives, and the dashboard's queries run on them."""

import gzip
import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import psycopg
import pytest
from sqlalchemy import text

from benchmarks.service import POSTGRESQL, Command, scratch_database
from service.store.backup import restore
from tests.service.released.test_released import FILES, answers_of
from tests.service.steps import create_model, create_series, upload
from tests.service.stored import database_of

DASHBOARD = json.loads((Path(__file__).parents[2] / "grafana" / "wattcast.json").read_text())
VALUES = 50 * np.sin(np.arange(400) * np.pi / 12) + np.random.default_rng(0).normal(size=400)


def asked(database, query):
    with database.reading() as db:
        if not database.is_sqlite:
            db.execute(text("SET LOCAL TIME ZONE 'UTC'"))
        found = db.connection().exec_driver_sql(query)
        frame = pd.DataFrame(found.all(), columns=list(found.keys()))
    return frame.assign(time=pd.to_datetime(frame["time"], utc=True)) if "time" in frame else frame


def assert_same(rows, stamps, **columns):
    assert rows["time"].tolist() == pd.to_datetime(stamps, utc=True).tolist()
    for name, values in columns.items():
        np.testing.assert_allclose(rows[name].astype(float), values, rtol=1e-14, err_msg=name)


@pytest.mark.parametrize(("frequency", "scale"), [("PT1H", 1e-3), ("P1D", 1e9)])
def test_a_models_steps_stand_beside_its_readings(api, service, name, frequency, scale):
    create_series(api, name, frequency)
    upload(api, name, "2023-03-01", load=scale * VALUES)
    api.result(f"{create_model(api, name, quantiles=[0.05, 0.5, 0.7, 0.8])}/trainings")
    stamps = api.json("GET", f"/v1/series/{name}/observations")["timestamps"]
    made = api.json("POST", f"/v1/models/{name}/forecasts", {"origin": stamps[-10]})
    assert made["timestamps"][:10] == stamps[-10:]
    with database_of(service) as database:
        rows = asked(database, f"SELECT * FROM forecast_steps WHERE name = '{name}' ORDER BY time")
    bands = {"lower": made["quantiles"]["0.05"], "upper": made["quantiles"]["0.8"]}
    actual = [*scale * VALUES[-10:], *[np.nan] * 14]
    centre = {"point": made["point"], "mean": made["mean"], "lead": np.arange(1, 25)}
    assert_same(rows, made["timestamps"], actual=actual, **centre, **bands)


def test_the_first_releases_forecasts_are_in_the_view(empty, tmp_path):
    (stored := tmp_path / "stored.db").write_bytes(gzip.decompress(FILES[0].read_bytes()))
    restore(empty, stored)
    then = next(one for path, one in answers_of(FILES[0]).items() if path.endswith("/latest"))
    query = f"SELECT * FROM forecast_steps WHERE forecast_id = '{then['id']}' ORDER BY time"
    low, *_, high = then["quantiles"].values()
    assert_same(asked(empty, query), then["timestamps"], point=then["point"], lower=low, upper=high)


def test_every_query_of_the_dashboard_answers(api, service, name):
    create_series(api, name, timezone="UTC")
    upload(api, name, "2023-03-01", **{"it's": VALUES, "other": VALUES + 100})
    fleet = {"name": name, "members": [{"series": name}], "horizon": 24, "method": "seasonal_naive"}
    api.json("POST", "/v1/fleets", fleet)
    api.result(f"/v1/fleets/{name}/trainings", {"end": "2023-03-14"})
    for origin in ("2023-03-15T00:00", "2023-03-15T12:00"):
        api.result(f"/v1/fleets/{name}/forecasts", {"origin": origin})
    made = api.json("GET", f"/v1/fleets/{name}/forecasts/current", params={"column": "it's"})
    api.json("GET", "/v1/status?wait=30")

    def filled(query):
        query = query.replace("${fleet:sqlstring}", f"'{name}'")
        query = query.replace("${name:sqlstring}", f"'{name}/it''s'")
        within = r"\1 BETWEEN '2023-03-15 00:00:00' AND '2023-03-17 00:00:00'"
        return re.sub(r"\$__timeFilter\((\w+)\)", within, query)

    queries = [one["query"] for one in DASHBOARD["templating"]["list"] if one["type"] == "query"]
    queries += [target["rawSql"] for panel in DASHBOARD["panels"] for target in panel["targets"]]
    with database_of(service) as database:
        fleets, names, counts, wrong, forecast, readings, errors = (
            asked(database, filled(query)) for query in queries
        )
    assert name in fleets.iloc[:, 0].tolist() and len(names) == counts["stale_feed"][0] == 2
    assert "silent" in wrong["cause"][0] and len(errors) == 24 and (errors["mae"] < 10).all()
    table = made["table"]
    assert_same(forecast[12:], table["timestamp"], forecast=table["point"], upper=table["q0.9"])
    assert readings["reading"].tolist() == VALUES[14 * 24 : 16 * 24 + 1].tolist()


@pytest.mark.skipif(POSTGRESQL is None, reason="roles and schemas are PostgreSQL's")
def test_the_manuals_role_for_grafana_reads_the_views_in_their_own_schema(tmp_path, name):
    manual = (Path(__file__).parents[2] / "docs" / "deployment.md").read_text()
    (steps,) = re.findall(r"```sql\n(CREATE ROLE grafana.*?)```", manual, re.DOTALL)
    with scratch_database(tmp_path) as url:
        url = url.replace("+psycopg", "")
        with psycopg.connect(url, autocommit=True) as owner:
            owner.execute("CREATE SCHEMA staging")
            within = f"{url}?options=-csearch_path%3Dstaging"
            assert Command(tmp_path, "migrate", database_url=within).process.wait() == 0
            owner.execute(steps.replace("grafana", name := name.replace("-", "_")))
            try:
                with psycopg.connect(url, user=name, password="...", autocommit=True) as grafana:
                    for view in ("readings", "forecast_steps", "status"):
                        assert grafana.execute(f"SELECT * FROM {view}").fetchall() == []
                    with pytest.raises(psycopg.errors.InsufficientPrivilege):
                        grafana.execute("SELECT * FROM series")
            finally:
                owner.execute(f"DROP OWNED BY {name}; DROP ROLE {name}")
