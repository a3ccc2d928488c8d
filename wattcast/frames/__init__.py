"""The library with DataFrames and timestamps in and out. `wattcast` itself exports its names."""
