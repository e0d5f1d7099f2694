"""The arguments and options that several commands share, and the functions that interpret them."""

import secrets
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from clickfill_protocol.errors import InputError
from clickfill_protocol.terms.times import TAIPEI
from clickfill_protocol.translation import Language, Phrase
from clickfill_server.extras import missing_extra

if TYPE_CHECKING:
    from clickfill_server.venue.stores.store import Store

Dir = Annotated[Path, typer.Argument(metavar="DIR", help="The venue's folder.")]
# Not a Path, which would spoil a URL.
Where = Annotated[str, typer.Argument(metavar="VENUE", help="The venue's folder, or its postgresql:// URL.")]
Dealers = Annotated[str | None, typer.Option(help="TPEx's list of each stock's dealers.")]
Host = Annotated[str, typer.Option("--host", help="Any address but loopback needs TLS, or --insecure.")]
PORT = 8642
Port = Annotated[int, typer.Option(min=0, max=65535, help="0 picks a free one.")]
Cert = Annotated[Path | None, typer.Option(help="The TLS certificate chain, as PEM.")]
Key = Annotated[Path | None, typer.Option(help="Its private key, as PEM.")]
Insecure = Annotated[bool, typer.Option("--insecure", help="Allow another address without TLS.")]
Market = Annotated[
    str | None, typer.Option(help="TPEx's market table, or its https address; by default, a made-up one.")
]
History = Annotated[Path | None, typer.Option(help="Past averages: a table of date, code and average.")]
Data = Annotated[
    Path | None,
    typer.Option(metavar="FOLDER", help="A folder that fetch has filled, for --market, --dealers and --history."),
]
Seed = Annotated[int | None, typer.Option(help="The same seed gives the same market and investors.")]
Stocks = Annotated[int, typer.Option(min=1, help="How many stocks a trainee makes.")]
Lang = Annotated[Language, typer.Option(help="The language of the news.")]
Record = Annotated[Path | None, typer.Option(help="A new folder in which to keep the day, for review.")]


def store_at(where: str | Path) -> "Store":
    """Return the store of the venue at this folder or PostgreSQL URL."""
    if not is_url(text := str(where)):
        from clickfill_server.venue.stores.folder import Folder

        return Folder(Path(where))
    if not text.startswith(("postgresql://", "postgres://")):
        # The error leaves the URL out, since it may hold a password.
        raise InputError(Phrase("a venue is a folder, or a URL like postgresql://user@host:5432/name"))
    try:
        from clickfill_server.venue.stores.postgres import PostgresStore
    except ImportError:
        raise missing_extra("PostgreSQL", "postgres") from None
    return PostgresStore(text)


def is_url(where: str) -> bool:
    """Return whether this is a URL, even a mistyped one, which must not become a folder named with a password."""
    return "://" in where or "password=" in where or where.lower().startswith(("postgres:", "postgresql:"))


def with_data(
    data: Path | None, market: str | None, dealers: str | None, history: str | Path | None
) -> tuple[str | None, str | None, str | None]:
    """Return --market, --dealers and --history, with the folder of --data for each one that was not given.

    Their readers find the latest tables in the folder, so a class can resume with the same options after a fetch.
    """
    if data is not None:
        from clickfill_server.reference.data_folder import DEALERS, check_has_a_day, latest_table

        check_has_a_day(data)
        market, history = market or str(data), history or data
        dealers = dealers or (str(data) if latest_table(data, DEALERS) else None)
    return market, dealers, str(history) if history else None


def check_history(history: str | Path | None, market: str | None) -> None:
    if history and not market:
        raise InputError(Phrase("--history needs --market FILE: the made-up board has its own past"))


def chosen_seed(given: int | None) -> int:
    return secrets.randbelow(1_000_000) if given is None else given


def today() -> date:
    return datetime.now(TAIPEI).date()
