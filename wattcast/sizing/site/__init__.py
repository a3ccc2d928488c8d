"""From a request's inputs to one site: load, sun, wind and prices on the same steps."""
