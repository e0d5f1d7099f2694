"""How a server's certificate is checked."""

import ssl
from pathlib import Path


def verifying_context(ca: str | Path | None = None) -> ssl.SSLContext:
    """The chain, its dates and the host's name are all checked, against `ca` or else the system's authorities."""
    context = ssl.create_default_context(cafile=ca)
    # Python 3.13 also refuses a chain for its form, such as a CA that names no key usage, as OpenSSL's own tools make.
    context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    return context
