"""The wheel, and the Compose file's commands as plain processes."""

import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
import zipfile
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement

from benchmarks.service import POSTGRESQL, Command, scratch_database
from service.settings import Settings
from tests.service.steps import create_model, upload_site

ROOT = Path(__file__).parents[2]
PACKAGES = ("wattcast", "service", "workers", "migrations", "clients/python")
SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]


@pytest.mark.skipif(POSTGRESQL is not None, reason="the same on either database")
def test_the_wheel_holds_every_file_of_the_packages(tmp_path):
    for package in PACKAGES:
        shutil.copytree(
            ROOT / package, tmp_path / package, ignore=shutil.ignore_patterns("__pycache__")
        )
    files = (str(path.relative_to(tmp_path)) for path in tmp_path.rglob("*") if path.is_file())
    wanted = {file.removeprefix("clients/python/") for file in files} - {"pyproject.toml"}
    for file in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / file, tmp_path)
    build = "from setuptools.build_meta import build_wheel; build_wheel('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=tmp_path, check=True, capture_output=True)
    (wheel,) = (tmp_path / "dist").iterdir()
    assert wanted - set(zipfile.ZipFile(wheel).namelist()) == set()


def test_the_image_is_built_from_every_package():
    assert {f"!{package}" for package in PACKAGES} <= {
        *(ROOT / ".dockerignore").read_text().split()
    }


@pytest.mark.parametrize("file", ["docker-compose.yml", "docs/deployment.md"])
def test_compose_is_always_started_with_its_images_built_again(file):
    starts = re.findall(r"(?m)^(?:# )?docker compose up.*", (ROOT / file).read_text())
    assert starts and all("--build" in command for command in starts)


def test_the_lower_bounds_are_those_on_which_the_commands_help_works():
    needs = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    allowed = {need.name: need.specifier for need in map(Requirement, needs)}
    assert "0.27" not in allowed["typer"] and "14.3" not in allowed["rich"]


@pytest.mark.parametrize("name", ["migrate", "api", "worker"])
def test_compose_passes_on_every_setting_and_keeps_backups(name):
    variables = {f"WATTCAST_{field.upper()}" for field in Settings.model_fields}
    assert variables - set(SERVICES[name]["environment"]) == set(), "add them to docker-compose.yml"
    assert "backups:/backups" in SERVICES["migrate"]["volumes"]


@pytest.mark.skipif(POSTGRESQL is None, reason="Compose runs on PostgreSQL")
def test_the_compose_files_commands_serve_a_training():
    with tempfile.TemporaryDirectory() as name, scratch_database(folder := Path(name)) as url:

        def start(*arguments):
            on_loopback = [word.replace("0.0.0.0", "127.0.0.1") for word in arguments]
            return Command(folder, *on_loopback, database_url=url, preload=False)

        assert start(*SERVICES["migrate"]["command"]).process.wait() == 0
        key = start("keys", "create", "admin").said(r"wc_\S+")[0]
        running = (
            start(*SERVICES["api"]["command"], "--port", "0"),
            start(*SERVICES["worker"]["command"]),
        )
        try:
            api = running[0].api()
            api.headers["Authorization"] = f"Bearer {key}"
            upload_site(api, "site")
            assert api.result(f"{create_model(api, 'site')}/trainings")["version"] == 1
            check = SERVICES["api"]["healthcheck"]["test"][-1].replace(
                "8000", str(api.base_url.port)
            )
            subprocess.run([sys.executable, "-c", check], check=True)
            assert start("backup", "nightly.db").process.wait() == 0
            for command in running:
                command.process.terminate()
            assert [command.process.wait() for command in running] == [0, 0]
        finally:
            for command in running:
                command.kill()
