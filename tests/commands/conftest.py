import pytest
from typer.testing import CliRunner

from service.cli import app


@pytest.fixture
def wattcast(tmp_path, monkeypatch):
    """Runs a command line in an empty working folder."""
    monkeypatch.chdir(tmp_path)
    for variable in ("FORCE_COLOR", "TTY_COMPATIBLE", "WATTCAST_LOG_LEVEL"):
        monkeypatch.delenv(variable, raising=False)
    return lambda line, **env: CliRunner().invoke(app, line, env=env, catch_exceptions=False)
