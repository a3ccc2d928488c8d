"""Ridge regression by time of day, corrected by lead from its latest errors."""
