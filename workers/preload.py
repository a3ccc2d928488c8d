"""What the fork server does once, so that no job has to."""

import signal
from pkgutil import resolve_name

from service import importing

# Only the worker decides when a job stops. This server ends when the worker's pipe closes.
signal.signal(signal.SIGINT, signal.SIG_IGN)
signal.signal(signal.SIGTERM, signal.SIG_IGN)

with importing.for_good():
    from sqlalchemy.orm import configure_mappers

    from service.job_kinds import KINDS
    from service.operations.models.training import library_versions
    from service.settings import Settings
    from service.store.database import database_at
    from wattcast.methods.registry import METHODS
    from wattcast.series.times import zone_named

    for name in (*(kind.runner for kind in KINDS.values()), *METHODS.values()):
        resolve_name(name)
    configure_mappers()
    database_at(Settings().database_url)
    library_versions()
    zone_named("UTC")
