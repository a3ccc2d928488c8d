"""What a container may impose: a share of the CPU, and folders that cannot be written to."""

import os
import stat
import tempfile
from contextlib import suppress
from pathlib import Path

from service.errors import Conflict

_SHARED_MEMORY = Path("/dev/shm")  # writable even in a container whose root is not


def cpu_quota(root: Path = Path("/")) -> float | None:
    """The cores that Linux's control groups allow this process, if they set a limit."""
    groups = root / "sys/fs/cgroup"
    try:
        memberships = (root / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return None
    quotas = []
    for _, controllers, name in (line.split(":", 2) for line in memberships):
        if not controllers or "cpu" in controllers.split(","):
            # A parent's limit holds too, and a container may see its own group as the top.
            group = Path(name.lstrip("/"))
            quotas += [_quota_in(groups / controllers / one) for one in (group, *group.parents)]
    return min(filter(None, quotas), default=None)


def _quota_in(group: Path) -> float | None:
    for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):  # version 2, version 1
        with suppress(OSError, ValueError):  # no limit is written as "max"
            quota, period = map(int, " ".join((group / f).read_text() for f in files).split())
            return quota / period if quota > 0 else None
    return None


def find_writable_folders() -> None:
    """Point this process and its children at a temporary folder and a cache that take files.

    numba refuses to load a compiled function when it has nowhere to cache it.
    """
    try:
        temporary = Path(tempfile.gettempdir())
    except FileNotFoundError:
        if not _is_writable(temporary := _SHARED_MEMORY):
            raise Conflict(
                "No temporary folder can be written to. Mount one at /tmp, or set TMPDIR."
            ) from None
        os.environ["TMPDIR"] = str(temporary)
    home_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    caches = (os.environ.get("NUMBA_CACHE_DIR", ""), f"{home_cache}/numba")
    if not any(cache[:1] not in ("", "~") and _is_writable(Path(cache)) for cache in caches):
        os.environ["NUMBA_CACHE_DIR"] = str(_private_folder(temporary))


def _is_writable(folder: Path) -> bool:
    """Or can be created."""
    nearest = next(one for one in (folder, *folder.parents) if os.access(one, os.F_OK))
    return nearest.is_dir() and os.access(nearest, os.W_OK | os.X_OK)


def _private_folder(parent: Path) -> Path:
    """The cache holds code, so a folder that another user could have filled is not used."""
    folder = parent / f"wattcast-cache-{os.getuid()}"
    with suppress(FileExistsError):
        folder.mkdir(0o700)
    found = folder.lstat()
    if stat.S_ISDIR(found.st_mode) and found.st_uid == os.getuid() and not found.st_mode & 0o077:
        return folder
    return Path(tempfile.mkdtemp(prefix="wattcast-cache-", dir=parent))
