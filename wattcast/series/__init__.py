"""Time series: their grid and calendar, reading them from files, and their quality."""
