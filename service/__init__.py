"""The HTTP service: routes, operations, storage and the command line."""
