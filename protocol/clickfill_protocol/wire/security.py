"""Which links can be trusted: those that stay on this machine, and those with a checked certificate."""

import ipaddress
import ssl
from pathlib import Path


def verifying_context(ca: str | Path | None = None) -> ssl.SSLContext:
    """The chain, its dates and the host's name are all checked, against `ca` or else the system's authorities."""
    context = ssl.create_default_context(cafile=ca)
    # Python 3.13 also refuses a chain for its form, such as a CA that names no key usage, as OpenSSL's own tools make.
    context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    return context


def is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False
