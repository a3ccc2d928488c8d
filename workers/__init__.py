"""The job engine: queue, child supervisor and schedules."""

import wattcast  # noqa: F401  (it installs the aliases of moved modules)
