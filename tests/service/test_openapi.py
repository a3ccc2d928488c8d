"""The OpenAPI document is whole, and no request made from it gets a 5xx."""

import ast
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks.service import running_service
from tests.service.steps import create_model, upload_site
from tests.service.stored import database_of, run_jobs

ROOT = Path(__file__).parents[2]
TYPESCRIPT = ROOT / "clients" / "typescript"
OPTIONS = (
    "--checks=not_a_server_error",
    "--max-examples=5",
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
include-path-regex = "^/v1/fleets/"
exclude-method = "DELETE"
parameters = { "path.name" = "north" }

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


def test_every_route_is_described_and_every_write_takes_a_key(document):
    routes = [(method, one) for path in document["paths"].values() for method, one in path.items()]
    assert [one["operationId"] for _, one in routes if not one.get("description")] == []
    for method, one in routes:
        names = [option["name"] for option in one.get("parameters", ())]
        assert names.count("Idempotency-Key") == (method != "get"), one["operationId"]


def codes_in(node):
    """The expressions that this piece of source gives as an error's code."""
    match node:
        case ast.keyword("code", value) | ast.Assign([ast.Name("code")], value):
            return [value]
        case ast.Call(ast.Name("problem"), [_, value, *_]):
            return [value]
        case ast.Call(ast.Name("Failure" | "Outage") | ast.Attribute(_, "Failure"), [value, *_]):
            return [value]
        case ast.Call(ast.Name("result_with_id"), [_, ast.Constant(kind), *_]):
            return [ast.Constant(f"{kind}_not_found")]
    return []


def test_the_document_lists_every_error_code(document):
    files = [
        file for top in ("service", "wattcast", "workers") for file in ROOT.glob(f"{top}/**/*.py")
    ]
    nodes = (node for file in files for node in ast.walk(ast.parse(file.read_text())))
    raised = {
        one.value for node in nodes for one in codes_in(node) if isinstance(one, ast.Constant)
    }
    listed = set(document["components"]["schemas"]["ErrorCode"]["enum"])
    assert {"not_trained", "rate_limited", "time_limit", "too_large"} <= raised
    assert raised - listed == set(), "add them to service/api/error_codes.py"


@pytest.mark.skipif(
    not (TYPESCRIPT / "node_modules").is_dir(), reason="run `npm install` in clients/typescript"
)
def test_a_generated_typescript_client_compiles_and_forecasts(api, site, document, tmp_path):
    api.result(f"{create_model(api, site)}/trainings")
    for file in ("package.json", "tsconfig.json", "forecast.ts"):
        shutil.copy(TYPESCRIPT / file, tmp_path)
    (tmp_path / "node_modules").symlink_to(TYPESCRIPT / "node_modules")
    (tmp_path / "openapi.json").write_text(json.dumps(document))
    url = str(api.base_url).rstrip("/")
    script = f"""
    import {{ connect, issueForecast }} from "./forecast.js";
    const issue = (model) => issueForecast(connect("{url}"), model, "{site}");
    const [first, again] = [await issue("{site}"), await issue("{site}")];
    console.log(JSON.stringify([first, again, await issue("other").catch(String)]));
    """
    for command in (
        ["node_modules/.bin/openapi-typescript", "openapi.json", "--output", "wattcast.d.ts"],
        ["node_modules/.bin/tsc"],
        ["node", "--input-type=module", "--eval", script],
    ):
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
    first, again, refusal = json.loads(done.stdout)
    assert first == again and len(first["point"]) == 24
    assert "idempotency_key_reused" in refusal


def test_schemathesis_finds_no_server_error(tmp_path):
    # No workers, and no listed host: what the fuzzer submits is stored, never run or called.
    with running_service(0) as (api, command), database_of((api, command)) as database:
        upload_site(api, "feeder-7", days=3)
        create_model(api, "day-ahead", series="feeder-7")
        fleet = {"name": "north", "members": [{"series": "feeder-7"}], "totals": {"all": ["*"]}}
        api.json("POST", "/v1/fleets", fleet | {"horizon": 6, "method": "seasonal_naive"})
        api.json("POST", "/v1/fleets/north/trainings", {"forecast": True})
        run_jobs(database)
        assert api.json("GET", "/v1/fleets/north/forecasts/current")["members"] == 4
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
        faults = [line for line in command.output.splitlines() if '"traceback"' in line]
        assert done.returncode == 0, (faults[:1], done.stdout[-8000:] + done.stderr[-2000:])
        assert command.output.count('"status": 2') > 100 and '"status": 5' not in command.output
