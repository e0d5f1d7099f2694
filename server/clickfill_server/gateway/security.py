"""When a server needs TLS."""

import ssl
from pathlib import Path

from clickfill_protocol.wire.security import is_loopback
from clickfill_server.errors import InputError


def transport_security(host: str, cert: Path | None, key: Path | None, *, insecure: bool) -> ssl.SSLContext | None:
    if not cert:
        if key:
            raise InputError("--key was given without --cert: give both")
        if not is_loopback(host) and not insecure:
            raise InputError(f"other machines can reach {host!r}: give --cert and --key for TLS, or --insecure")
        return None
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        context.load_cert_chain(cert, key)
    except OSError as error:
        raise InputError(f"cannot load the certificate {cert} and its key ({error}): give PEM files") from None
    return context
