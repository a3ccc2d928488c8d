"""The job engine: queue, child supervisor and schedules."""
