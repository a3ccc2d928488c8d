"""Choosing and blending methods by their rolling held-out error."""
