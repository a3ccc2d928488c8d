"""The OpenAPI document is whole, and no request made from it gets a 5xx."""

import re
import subprocess
import sys

import pytest

from benchmarks.service import running_service
from tests.service.steps import create_model, upload_site

OPTIONS = (
    "--checks=not_a_server_error",
    "--max-examples=8",
    "--seed=1",
    "--generation-database=none",
    "--phases=examples,fuzzing",
    "--suppress-health-check=all",
)
# Real names in the paths, or nearly every request would end at a 404.
CONFIG = """
[[operations]]
include-path-regex = "^/v1/series/"
exclude-name = "DELETE /v1/series/{name}"
parameters = { "path.name" = "feeder-7" }

[[operations]]
include-path-regex = "^/v1/models/"
exclude-method = "DELETE"
parameters = { "path.name" = "day-ahead" }

[[operations]]
include-path-regex = "^/v1/jobs/"
parameters = { "query.wait" = 0 }
"""


@pytest.fixture
def document(api):
    return api.json("GET", "/openapi.json")


def test_every_request_and_answer_has_an_example(document):
    schemas, lacking = document["components"]["schemas"], set()
    for operation in (one for path in document["paths"].values() for one in path.values()):
        answers = [one for code, one in operation["responses"].items() if code.startswith("2")]
        for body in (operation.get("requestBody", {}), *answers):
            schema = body.get("content", {}).get("application/json", {}).get("schema")
            if schema == {}:
                lacking.add(operation["operationId"])
            for name in re.findall(r"schemas/([\w-]+)", str(schema)):
                item = name.removeprefix("Page_").removesuffix("_")
                lacking |= set() if "examples" in schemas[item] else {item}
    assert lacking == set()


def test_schemathesis_finds_no_server_error(tmp_path):
    # No workers, and no listed host: what the fuzzer submits is stored, never run or called.
    with running_service(0) as (api, command):
        upload_site(api, "feeder-7", days=3)
        create_model(api, "day-ahead", series="feeder-7")
        (tmp_path / "schemathesis.toml").write_text(CONFIG)
        done = subprocess.run(
            [
                sys.executable,
                "-m",
                "schemathesis.cli",
                "run",
                f"{api.base_url}".rstrip("/") + "/openapi.json",
                *OPTIONS,
            ],
            cwd=tmp_path,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stdout[-8000:] + done.stderr[-2000:]
        assert command.output.count('"status": 2') > 100 and '"status": 5' not in command.output
