"""A plant on a site: its parts, how it runs by load following, and what it costs."""
