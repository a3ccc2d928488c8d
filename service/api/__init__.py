"""One module a resource: thin routes and their schemas."""
