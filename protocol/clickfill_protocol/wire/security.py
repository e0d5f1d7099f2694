"""Checks that a connection is safe for a token: it stays on this machine, or its certificate is verified."""

import ipaddress
import ssl
from pathlib import Path


def verifying_context(ca: str | Path | None = None) -> ssl.SSLContext:
    """Return a TLS context that checks the chain, its dates and the host name, against `ca` or the system's CAs."""
    context = ssl.create_default_context(cafile=ca)
    # Python 3.13 also refuses a chain for its form, such as a CA that names no key usage, as OpenSSL's own tools make.
    context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    return context


def is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False
