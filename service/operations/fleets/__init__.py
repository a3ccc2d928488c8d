"""Fleets. A run is one job with a part for each batch of members; the job then joins them."""
