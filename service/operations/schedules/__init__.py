"""Schedules: when each ticks, and the job that it queues."""
