"""Sizings and replays, and the stored inputs that they share with plans and bills."""
