"""Whose certificates the service trusts when it calls other servers."""

import ssl
from functools import cache
from pathlib import Path

import httpx


@cache
def trusted_authorities(ca_file: Path | None) -> ssl.SSLContext:
    """The public authorities, those that this machine trusts, and those in `WATTCAST_CA_FILE`."""
    context = httpx.create_ssl_context(trust_env=False)
    context.load_default_certs()
    if ca_file is not None:
        context.load_verify_locations(ca_file)
    return context
