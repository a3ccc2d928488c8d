"""What each release stored opens whole in this one, and its models forecast as they did."""

import gzip
import json
from pathlib import Path

import numpy as np
import pytest

from benchmarks.service import running_service, scratch_database
from service.settings import Settings
from service.store.backup import restore
from service.store.database import Database
from wattcast.methods.registry import METHODS

FILES = sorted(Path(__file__).parent.glob("*.db.gz"))


def answers_of(file):
    return json.loads(
        gzip.decompress(file.with_name(file.name.replace(".db", ".json")).read_bytes())
    )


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


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.name)
def test_a_released_database_gives_the_same_answers_and_forecasts(file, tmp_path):
    (stored := tmp_path / "stored.db").write_bytes(gzip.decompress(file.read_bytes()))
    answers = answers_of(file)
    with scratch_database(tmp_path) as url:
        if url.startswith("sqlite"):
            url = f"sqlite:///{stored}"
        else:
            restore(Database(Settings(database_url=url).database_url), stored)
        with running_service(0, server=None, database_url=url) as (api, _):
            assert [
                path for path, then in answers.items() if not holds(api.json("GET", path), then)
            ] == []
            for then in (answer for path, answer in answers.items() if path.endswith("/latest")):
                now = api.json(
                    "POST", f"/v1/models/{then['model']}/forecasts", {"origin": then["origin"]}
                )
                np.testing.assert_allclose(
                    [now["point"], *now["quantiles"].values()],
                    [then["point"], *then["quantiles"].values()],
                    rtol=1e-4,
                    err_msg=then["model"],
                )
