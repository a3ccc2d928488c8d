"""Webhooks: the events, and their delivery."""
