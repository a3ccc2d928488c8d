"""The web console at `/`, and the API's own page at `/docs`. Neither needs another host."""
