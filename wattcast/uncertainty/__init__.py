"""A forecast's distribution, its sample paths, and what is read from them."""
