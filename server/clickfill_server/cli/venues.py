"""The commands that serve, verify, back up and move a venue."""

import logging
import sys
from datetime import datetime
from typing import Annotated

import typer

from clickfill_protocol.command_line import progress_bar
from clickfill_protocol.errors import InputError
from clickfill_protocol.terms.times import TAIPEI, market_time
from clickfill_protocol.translation import Phrase
from clickfill_server.cli.arguments import PORT, Cert, Host, Insecure, Key, Port, Where, is_url, store_at
from clickfill_server.cli.language import READING_JOURNAL, choose_language
from clickfill_server.journal import history

app = typer.Typer()
_COPYING = Phrase("Copying the venue")


@app.command()
def serve(
    where: Where,
    host: Host = "127.0.0.1",
    port: Port = PORT,
    clock: Annotated[
        str | None, typer.Option(help="Start the clock at this Taipei time. It makes a practice venue permanently.")
    ] = None,
    cert: Cert = None,
    key: Key = None,
    insecure: Insecure = False,
    name: Annotated[
        str | None, typer.Option(help="On PostgreSQL: what desks call this server. By default, its machine and port.")
    ] = None,
    unreplicated: Annotated[
        bool, typer.Option("--unreplicated", help="Allow a PostgreSQL database with no synchronous replica.")
    ] = False,
) -> None:
    """Run the venue, or on PostgreSQL stand by for it. Prints its URL on stdout, and its log on stderr."""
    from clickfill_server.cli import process
    from clickfill_server.gateway import serving
    from clickfill_server.gateway.listener import transport_security
    from clickfill_server.venue.stores.folder import Folder

    store = store_at(where)
    if name is not None and not (0 < len(name) <= 32 and name.isprintable()):
        raise InputError(Phrase("--name is {name!r}: use up to 32 printable characters", name=name))
    tls = transport_security(host, cert, key, insecure=insecure)
    start = None if clock is None else _taipei_time(clock)
    logging.basicConfig(stream=_CurrentStderr(), level=logging.INFO, format="%(asctime)s %(levelname)s %(message)s")
    if isinstance(store, Folder):
        if name or unreplicated:
            raise InputError(
                Phrase("--name and --unreplicated are for a venue on PostgreSQL: see clickfill-server move")
            )
        with progress_bar(READING_JOURNAL, choose_language(None)) as bar:
            process.run(serving.serve(store, start, host, port, tls, bar.hide))
        return
    from clickfill_server.gateway.standby_serving import serve_or_stand_by
    from clickfill_server.venue.stores.postgres import PostgresStore

    assert isinstance(store, PostgresStore)
    with progress_bar(READING_JOURNAL, choose_language(None)) as bar:
        process.run(serve_or_stand_by(store, start, host, port, tls, bar.hide, name=name, unreplicated=unreplicated))


class _CurrentStderr:
    """A stream that writes to whatever `sys.stderr` is now. A progress bar replaces it, to print above itself."""

    def write(self, text: str) -> None:
        sys.stderr.write(text)
        sys.stderr.flush()


def _taipei_time(text: str) -> int:
    try:
        moment = datetime.fromisoformat(text)
        if not 2000 <= moment.year <= 2100:
            raise ValueError
    except ValueError:
        raise InputError(
            Phrase("--clock is {text!r}: write a date and time such as 2026-05-26T08:30", text=text)
        ) from None
    moment = moment.astimezone(TAIPEI) if moment.tzinfo else moment
    return market_time(moment.date(), moment.time())


@app.command()
def verify(where: Where) -> None:
    """Check every record of the journal. The server may be running."""
    with (store := store_at(where)).open() as db, progress_bar(READING_JOURNAL, choose_language(None)) as bar:
        verdict = history.verify(db, bar.reached)
    print(f"{store}: {verdict}")


@app.command()
def backup(where: Where, to: Annotated[str, typer.Argument(metavar="TO", help="A new folder.")]) -> None:
    """Copy a venue, even while it trades, into a folder that can itself be served."""
    from clickfill_server.venue.stores import copying

    if is_url(to):
        raise InputError(Phrase("a backup goes to a folder. To restore one into PostgreSQL, use clickfill-server move"))
    with progress_bar(_COPYING, choose_language(None)) as bar:
        verdict = copying.back_up(store_at(where), store_at(to), bar.reached)
    print(f"{to}: {verdict}")


@app.command()
def move(
    where: Annotated[str, typer.Argument(metavar="FROM", help="The venue's folder, or its postgresql:// URL.")],
    to: Annotated[str, typer.Argument(metavar="TO", help="A new folder, or the URL of a database with no venue.")],
) -> None:
    """Move a stopped venue into PostgreSQL, or out of it. What is left behind can be read, but not served."""
    from clickfill_server.venue.stores import copying

    store, target = store_at(where), store_at(to)
    with progress_bar(_COPYING, choose_language(None)) as bar:
        verdict = copying.move(store, target, bar.reached)
    print(f"{target}: {verdict}")
    print(f"The venue is there now, with its settings and users. {store} will no longer serve.")
