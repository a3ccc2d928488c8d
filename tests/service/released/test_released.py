"""What each release stored opens whole in this one, and its models forecast as they did."""

import gzip
import json
from pathlib import Path

import numpy as np
import pytest

import wattcast
from benchmarks.service import running_service, scratch_database
from service.settings import Settings
from service.store.backup import restore
from service.store.database import Database
from tests.service.released.write import library_frame
from wattcast.methods.registry import METHODS

FOLDER = Path(__file__).parent
FILES = sorted(FOLDER.glob("*.db.gz"))


def unzipped(name):
    return gzip.decompress((FOLDER / name).read_bytes())


def answers_of(file):
    return json.loads(unzipped(f"{file.name.rsplit('.', 2)[0]}.json.gz"))


def holds(now, then):
    """Fields may be added to an answer; none may go or change."""
    if isinstance(then, dict):
        return all(field in now and holds(now[field], value) for field, value in then.items())
    if isinstance(then, list):
        return len(now) == len(then) and all(map(holds, now, then))
    return now == then


def test_every_method_has_a_stored_version():
    assert {one.get("method") for file in FILES for one in answers_of(file).values()} >= set(
        METHODS
    )


def test_the_quantile_learner_and_a_fleets_own_have_stored_versions():
    answers = answers_of(FOLDER / "0.2.0.db.gz")
    members = answers["/v1/models/pump/versions/1/explanation"]["members"]
    assert "quantile_regression" in {one["method"] for one in members}
    assert {
        one["versions"][0]["method"] for one in answers["/v1/fleets/town/members"]["items"]
    } == {"pooled"}


def values_of(forecast):
    if "table" in forecast:
        return [own for name, own in forecast["table"].items() if name[0] in "pmq"]
    return [forecast["point"], *forecast["quantiles"].values()]


@pytest.mark.parametrize(
    "file", [*FILES, *sorted(FOLDER.glob("*.backup.gz"))], ids=lambda file: file.name
)
def test_a_released_database_gives_the_same_answers_and_forecasts(file, tmp_path):
    (stored := tmp_path / "stored.db").write_bytes(unzipped(file.name))
    answers = answers_of(file)
    with scratch_database(tmp_path) as url:
        if url.startswith("sqlite") and file in FILES:
            url = f"sqlite:///{stored}"
        else:
            restore(Database(Settings(database_url=url).database_url), stored)
        with running_service(1, server=None, database_url=url) as (api, _):
            assert [
                path for path, then in answers.items() if not holds(api.json("GET", path), then)
            ] == []
            for path in (path for path in answers if path.endswith("/latest")):
                then, route = answers[path], path.removesuffix("/latest")
                body = {"origin": then["origin"]}
                now = api.result(route, body) if "table" in then else api.json("POST", route, body)
                np.testing.assert_allclose(
                    values_of(now), values_of(then), rtol=1e-4, atol=1e-4, err_msg=path
                )


@pytest.mark.parametrize("file", sorted(FOLDER.glob("*.wattcast.gz")), ids=lambda file: file.name)
def test_a_released_model_file_gives_the_same_forecast(file, tmp_path):
    (stored := tmp_path / "model").write_bytes(unzipped(file.name))
    then = json.loads(unzipped(f"{file.stem}.json.gz"))
    now = wattcast.load(stored).forecast(library_frame())
    np.testing.assert_allclose(now[list(then)].T, list(then.values()), rtol=1e-4)
