"""The command that hosts a class."""

from typing import Annotated

import typer

from clickfill_protocol.terms.records import Actor, Dealer
from clickfill_server.cli import process
from clickfill_server.cli.arguments import (
    PORT,
    Cert,
    Dealers,
    Host,
    Insecure,
    Key,
    Lang,
    Market,
    Port,
    Record,
    Seed,
    Stocks,
    chosen_seed,
    today,
)
from clickfill_server.gateway.security import transport_security
from clickfill_server.sandbox.day_setup import cast
from clickfill_server.sandbox.simulation import SandboxDay
from clickfill_server.training.hosting import Hosting, host
from clickfill_server.training.lesson import Lesson

app = typer.Typer()


@app.command("class")
def host_class(
    trainees: Annotated[int, typer.Option(min=1, max=30, help="How many dealers' desks.")],
    market: Market = None,
    dealers: Dealers = None,
    seed: Seed = None,
    stocks: Stocks = 6,
    lang: Lang = "en",
    address: Host = "127.0.0.1",
    port: Port = PORT,
    cert: Cert = None,
    key: Key = None,
    insecure: Insecure = False,
    record: Record = None,
) -> None:
    """Host one sandbox for a class, paused until the instructor starts it. Prints its URL and tokens."""
    hosting = Hosting(0, address, port, transport_security(address, cert, key, insecure=insecure), record)
    chosen, players = chosen_seed(seed), [Dealer(f"T{number:02}", f"T{number:02}") for number in range(1, trainees + 1)]
    day = cast(chosen, today(), market, dealers, players, stocks)
    lesson = Lesson(SandboxDay(day, chosen, lang), lambda: SandboxDay(day, chosen, desk_only=True), alone=False)
    users = {
        "instructor": Actor("EXCHANGE", "operator"),
        **{player.firm: Actor(player.firm, "dealer") for player in players},
    }
    process.run(host(lesson, users, hosting, {"seed": chosen, "notes": day.notes}))
