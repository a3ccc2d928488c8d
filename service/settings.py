"""Settings, each read from the environment variable `WATTCAST_` + its name in capitals."""

import math
import os
import ssl
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field, FilePath, HttpUrl, SecretStr, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from service.container import cpu_quota


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="WATTCAST_", env_ignore_empty=True, frozen=True)

    database_url: str = "sqlite:///wattcast.db"
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    requests_per_minute: int = Field(120_000, ge=1)
    max_queued_jobs: int = Field(10_000, ge=1)

    job_time_limit_seconds: float = Field(3600, gt=0)
    job_memory_limit_mb: int = Field(4096, ge=1)
    job_threads: int | None = Field(None, ge=1)
    preload: bool = True
    drain_seconds: float = Field(25, ge=0)
    worker_timeout_seconds: float = Field(20, ge=1)
    housekeeping_seconds: float = Field(60, gt=0)

    keep_versions: int = Field(20, ge=1)
    keep_forecasts_days: float = Field(400, gt=0)
    thin_forecasts_days: float = Field(30, gt=0)
    keep_jobs_days: float = Field(30, gt=0)
    keep_runs_days: float = Field(30, gt=0)

    weather_url: HttpUrl | None = None
    weather_archive_url: HttpUrl | None = None
    weather_key: SecretStr | None = None
    weather_timeout_seconds: float = Field(30, gt=0)

    webhook_hosts: Annotated[tuple[str, ...], NoDecode] = ()
    webhook_retry_seconds: float = Field(5, gt=0)
    ca_file: FilePath | None = None

    @field_validator("database_url")
    @classmethod
    def _known_database(cls, url: str) -> str:
        scheme, _, rest = url.partition("://")
        if scheme in ("postgres", "postgresql", "postgresql+psycopg"):
            return f"postgresql+psycopg://{rest}"
        if scheme != "sqlite" or rest[:1] != "/" or rest in ("/", "/:memory:"):
            raise ValueError("must be sqlite:///FILE or postgresql://USER:PASSWORD@HOST/DATABASE")
        return url

    @field_validator("ca_file")
    @classmethod
    def _holds_certificates(cls, file: Path | None) -> Path | None:
        if file is not None:
            try:
                ssl.create_default_context(cafile=file)
            except OSError:
                raise ValueError(f"no certificate in PEM form can be read from {file}") from None
        return file

    @field_validator("webhook_hosts", mode="before")
    @classmethod
    def _comma_separated(cls, hosts: object) -> object:
        return hosts.lower().replace(",", " ").split() if isinstance(hosts, str) else hosts


def usable_cores() -> int:
    """Those that this process may run on, within a container's CPU quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(min(cores or 1, math.floor(cpu_quota() or cores or 1)), 1)


def limit_threads(count: int) -> None:
    """Size the thread pools of numerical libraries that are imported from now on."""
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[variable] = str(count)
