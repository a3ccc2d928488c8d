"""What the fork server does once, so that no job has to."""

import gc
import signal
from pkgutil import resolve_name

# Only the worker decides when a job stops. This server ends when the worker's pipe closes.
signal.signal(signal.SIGINT, signal.SIG_IGN)
signal.signal(signal.SIGTERM, signal.SIG_IGN)

from sqlalchemy.orm import configure_mappers  # noqa: E402

from service.operations.running import KINDS  # noqa: E402
from service.operations.training import library_versions  # noqa: E402
from service.settings import Settings  # noqa: E402
from service.store.database import database_at  # noqa: E402
from wattcast.methods.registry import METHODS  # noqa: E402
from wattcast.series.times import zone_named  # noqa: E402

for name in (*KINDS.values(), *METHODS.values()):
    resolve_name(name)
configure_mappers()
database_at(Settings().database_url)
library_versions()
zone_named("UTC")
gc.freeze()  # else a child's collector would touch, and so copy, every page
