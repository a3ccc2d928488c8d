import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

CLIENT = Path(__file__).parents[2] / "clients" / "python"


def test_the_client_builds_and_runs_with_nothing_else_of_wattcast(tmp_path):
    shutil.copytree(CLIENT, source := tmp_path / "source")
    build = "from setuptools.build_meta import build_wheel; build_wheel('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=source, check=True, capture_output=True)
    (wheel,) = (source / "dist").glob("wattcast_client-*.whl")
    zipfile.ZipFile(wheel).extractall(tmp_path)
    code = (
        "import sys, wattcast_client; wattcast_client.Client(); print(wattcast_client.__file__)\n"
        "print(*{'wattcast', 'service', 'torch', 'fastapi', 'scipy'} & set(sys.modules))"
    )
    shown = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True)
    assert shown.split() == [str(tmp_path / "wattcast_client" / "__init__.py")]


def test_wattcast_itself_installs_all_that_the_client_needs():
    client, whole = (
        tomllib.loads((folder / "pyproject.toml").read_text())["project"]["dependencies"]
        for folder in (CLIENT, CLIENT.parents[1])
    )
    assert set(client) <= set(whole)
