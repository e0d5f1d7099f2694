"""The `fix` command, and the FIX gateway that `sandbox --fix` starts."""

import asyncio
import logging
import ssl
import sys
import tempfile
from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager
from importlib.util import find_spec
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from clickfill_protocol.errors import InputError
from clickfill_protocol.market.market import Market
from clickfill_protocol.terms.prices import format_price
from clickfill_server.cli import process
from clickfill_server.cli.arguments import Cert, Host, Key
from clickfill_server.extras import missing_extra
from clickfill_server.gateway.listener import transport_security

if TYPE_CHECKING:
    from clickfill_server.practice.hosting import SideService

app = typer.Typer()
_LOOPBACK = "127.0.0.1"


@app.command()
def fix(
    url: Annotated[str, typer.Argument(metavar="URL", help="The venue's URL; with a standby, URL,URL.")],
    port: Annotated[int, typer.Option(min=0, max=65535, help="Where FIX clients connect. 0 picks a free one.")],
    state: Annotated[Path, typer.Option(metavar="DIR", help="The gateway's own folder. It is made if need be.")],
    host: Host = _LOOPBACK,
    cert: Cert = None,
    key: Key = None,
    ca: Annotated[Path | None, typer.Option(help="The venue's own certificate authority, as PEM.")] = None,
    insecure: Annotated[
        bool, typer.Option("--insecure", help="Allow clients, or a venue, on another machine without TLS.")
    ] = False,
) -> None:
    """Let brokers' order systems reach a venue by FIX 4.4. Prints its address on stdout, and its log on stderr."""
    _check_installed()
    tls = transport_security(host, cert, key, insecure=insecure)
    logging.basicConfig(stream=sys.stderr, level=logging.INFO, format="%(asctime)s %(levelname)s %(message)s")
    process.run(_serve(url, ca, insecure, state, host, port, tls))


def sandbox_gateway(port: int) -> "SideService":
    """Return a function that runs a FIX gateway beside a sandbox. Its state is deleted when it stops."""
    _check_installed()
    from clickfill_protocol.client.link import Address
    from clickfill_server.fix.gateway import open_gateway
    from clickfill_server.fix.messages.checks import COMP_ID
    from clickfill_server.fix.messages.codec import VERSION

    @asynccontextmanager
    async def beside(url: str, tokens: Mapping[str, str], market: Market) -> AsyncIterator[Mapping[str, object]]:
        with tempfile.TemporaryDirectory(prefix="clickfill-fix-") as folder:
            async with open_gateway(Address(url, None, insecure=False), Path(folder), _LOOPBACK, port) as serving:
                names = {"BeginString": VERSION, "SenderCompID": "BROKER", "TargetCompID": COMP_ID}
                address = {"host": _LOOPBACK, "port": serving.port}
                yield {"fix": {**address, **names, "Password": tokens["broker"], "prices": _sample_prices(market)}}

    return beside


def _sample_prices(market: Market) -> dict[str, str]:
    """Return a few symbols with prices near the market's. An order needs them, and FIX gives no market data."""
    priced = ((book, price) for book in market.books.values() if (price := book.instrument.prev_avg) and not book.halts)
    return {book.symbol: format_price(book.rules.round_down(price)) for book, price in islice(priced, 5)}


async def _serve(
    url: str, ca: Path | None, insecure: bool, folder: Path, host: str, port: int, tls: ssl.SSLContext | None
) -> None:
    from clickfill_protocol.client.link import Address, Disconnected
    from clickfill_server.fix.gateway import open_gateway

    try:
        venue = Address(url, ca, insecure=insecure)
    except Disconnected as error:
        raise InputError(str(error)) from None
    async with open_gateway(venue, folder, host, port, tls) as serving:
        print(f"[{host}]:{serving.port}" if ":" in host else f"{host}:{serving.port}", flush=True)
        raise await asyncio.shield(serving.failed)


def _check_installed() -> None:
    if not find_spec("simplefix"):
        raise missing_extra("FIX", "fix")
