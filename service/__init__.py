"""The HTTP service: routes, operations, storage and the command line."""

import wattcast  # noqa: F401  (it installs the aliases of moved modules)
