"""A container's limits: a share of the CPU, and a file system that is read-only."""

import os
import shutil
import subprocess
from pathlib import Path

import httpx
import pytest

from benchmarks.service import Command
from service import container, settings
from tests.service.steps import assert_problem, create_model, upload_site

ROOT = Path(__file__).parents[2]
SERVE = ("serve", "--port", "0", "--workers", "1")
OWN_MOUNTS = ("unshare", "--map-root-user", "--mount")
# In a mount namespace of its own. Only the database's folder and a new /dev/shm take writes.
READ_ONLY = """set -e
mount --bind "$PWD" "$PWD"
mount -t tmpfs none /dev/shm
for folder in "$0" "$HOME" /tmp /var/tmp; do
  mount --rbind "$folder" "$folder" && mount -o remount,bind,ro "$folder"
done
cd "$0"
exec env -u TMPDIR -u XDG_CACHE_HOME -u NUMBA_CACHE_DIR "$@"
"""


@pytest.mark.parametrize(
    ("membership", "files", "quota"),
    [
        ("0::/", {"cpu.max": "150000 100000\n"}, 1.5),
        ("0::/", {"cpu.max": "max 100000\n"}, None),
        ("0::/pod/app", {"pod/cpu.max": "50000 100000", "pod/app/cpu.max": "900000 100000"}, 0.5),
        (
            "5:memory:/docker/a\n4:cpu,cpuacct:/docker/a",
            {"cpu,cpuacct/cpu.cfs_quota_us": "300000\n", "cpu,cpuacct/cpu.cfs_period_us": "100000"},
            3,
        ),
        ("4:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, None),
    ],
)
def test_the_cpu_quota_is_read_from_either_kind_of_control_group(
    tmp_path, membership, files, quota
):
    groups = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (groups | {"proc/self/cgroup": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert container.cpu_quota(tmp_path) == quota


@pytest.mark.parametrize(("quota", "cores"), [(None, 64), (2.5, 2), (0.2, 1), (100, 64)])
def test_the_usable_cores_keep_within_the_quota(monkeypatch, quota, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(settings, "cpu_quota", lambda: quota)
    assert settings.usable_cores() == cores


def test_jobs_run_when_the_install_the_home_and_tmp_are_read_only(tmp_path):
    under = (*OWN_MOUNTS, "sh", "-c", READ_ONLY, str(ROOT))
    if not shutil.which("unshare") or subprocess.run([*under, "true"], cwd=tmp_path).returncode:
        pytest.skip("this machine lets no test make a mount namespace")
    url = f"sqlite:///{tmp_path}/wattcast.db"
    command = Command(tmp_path, *SERVE, under=under, database_url=url, preload=False)
    try:
        upload_site(api := command.api(), "site")
        assert api.result(f"{create_model(api, 'site')}/trainings")["version"] == 1
    finally:
        command.kill()


def test_a_worker_that_could_run_no_job_says_why_and_is_not_ready(tmp_path):
    (tmp_path / "lightgbm.py").write_text("raise OSError('libgomp.so.1: cannot open')")
    path = os.pathsep.join(filter(None, [str(tmp_path), os.environ.get("PYTHONPATH")]))
    command = Command(tmp_path, *SERVE, under=("env", f"PYTHONPATH={path}"))
    try:
        url = command.said(r"http://[\d.]+:\d+")[0]
        assert command.said("worker (started|cannot start)")[1] == "cannot start"
        assert_problem(httpx.get(f"{url}/readyz", trust_env=False), 503, "no_workers")
        assert "libgomp.so.1" in command.output
    finally:
        command.kill()
