"""Conditional quantiles from the weather and the calendar: a learner that `auto` blends."""
