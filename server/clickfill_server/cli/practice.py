"""The commands that serve a practice market or a drill, and read back a recorded one. They need no venue."""

import sys
from functools import partial
from pathlib import Path
from typing import Annotated

import typer
from msgspec.structs import replace

from clickfill_protocol.errors import InputError
from clickfill_protocol.terms.commands import MAX_SPEED
from clickfill_protocol.terms.records import Actor, Role
from clickfill_protocol.translation import Phrase, joined, translate
from clickfill_protocol.wire.codec import encode
from clickfill_server.cli import process
from clickfill_server.cli.arguments import (
    Data,
    Dealers,
    Dir,
    History,
    Lang,
    Market,
    Port,
    Record,
    Seed,
    check_history,
    chosen_seed,
    today,
    with_data,
)
from clickfill_server.journal.sqlite import DATABASE_NAME, open_database
from clickfill_server.journal.users import Users
from clickfill_server.practice.hosting import Hosting, host
from clickfill_server.practice.sandbox.made_up_board import PLAYER, PRACTICE_USERS
from clickfill_server.practice.sandbox.setup import DESK_STOCKS, DealerOptions, set_up_market
from clickfill_server.practice.sandbox.simulation import SandboxDay
from clickfill_server.practice.session import PracticeSession
from clickfill_server.reference.formats.notices import collect_notices
from clickfill_server.venue.recordings import recorded_page

app = typer.Typer()
_Speed = Annotated[float, typer.Option(help=f"Market seconds to a real second, up to {MAX_SPEED}.")]
_FixPort = Annotated[
    int | None,
    typer.Option(min=0, max=65535, metavar="PORT", help="Start a FIX gateway too, on this port. 0 picks a free one."),
]
_Attached = Annotated[bool, typer.Option(hidden=True, help="Stop when standard input closes.")]
# The options for the board, which a backtest takes too.
Stocks = Annotated[int | None, typer.Option(min=1, help="How many stocks the dealer makes; 12 by default.")]
Firm = Annotated[str | None, typer.Option(help="Play this dealer of --dealers, with all its stocks.")]
Inventory = Annotated[Path | None, typer.Option(help="That firm's shares: a table of code and shares.")]
Follow = Annotated[bool, typer.Option("--follow", help="Replay the table's own day, with made-up orders.")]
FundsAndGold = Annotated[
    bool, typer.Option("--funds-and-gold", help="Put made-up funds and gold on the dealer's desk too.")
]
BeforeOpen = Annotated[bool, typer.Option("--before-open", help="Start at 08:55, with no quotes.")]


@app.command()
def sandbox(
    market: Market = None,
    dealers: Dealers = None,
    seed: Seed = None,
    speed: _Speed = 1,
    stocks: Stocks = None,
    firm: Firm = None,
    inventory: Inventory = None,
    follow: Follow = False,
    history: History = None,
    data: Data = None,
    funds_and_gold: FundsAndGold = False,
    role: Annotated[Role, typer.Option(help="With any role but dealer, that desk is simulated too.")] = "dealer",
    lang: Lang = "en",
    port: Port = 0,
    fix: _FixPort = None,
    record: Record = None,
    before_open: BeforeOpen = False,
    no_staged: Annotated[
        bool, typer.Option("--no-staged", help="Leave out the bargains, duty pairs and news.")
    ] = False,
    attached: _Attached = False,
) -> None:
    """Serve a practice market with no screen, for scripts. Prints its URL and tokens as one JSON line."""
    beside = None
    if fix is not None:
        from clickfill_server.cli.fix import sandbox_gateway

        beside = sandbox_gateway(fix)
    hosting, seed = Hosting(_checked_speed(speed), port=port, record=record, beside=beside), chosen_seed(seed)
    market, dealers, past = with_data(data, market, dealers, history)
    options = DealerOptions(firm, inventory, funds_and_gold, follow, past)
    check_options(options, market, dealers, stocks)
    with collect_notices() as notices:
        day = set_up_market(
            seed, today(), market, dealers, desk_size=stocks or DESK_STOCKS, rehearsal=options, lang=lang
        )
    make_day = partial(SandboxDay, day, seed, lang, staged=not no_staged, before_open=before_open)
    session = PracticeSession(make_day(hand_over=role == "dealer"), partial(make_day, desk_only=True), alone=True)
    users = _users(role, day.players[0])
    about = {"seed": seed, "notes": [*(translate(each, lang) for each in notices), *day.notes], "caveat": day.caveat}
    process.run(host(session, users, hosting, about), until_stdin_closes=attached)


@app.command(hidden=True)
def drill(
    name: str,
    seed: Seed = None,
    speed: _Speed = 1,
    lang: Lang = "en",
    record: Record = None,
    attached: _Attached = False,
) -> None:
    """Serve one drill, for the workstation."""
    from clickfill_server.practice.drills.file import read_drill
    from clickfill_server.practice.drills.run import DrillRun

    script, seed, day = read_drill(name), chosen_seed(seed), today()
    if script.is_exam and 0 < speed < 1:
        raise InputError(Phrase("--speed is {speed:g}: an exam cannot run slower than 1", speed=speed))
    run = DrillRun(script, day, seed, lang)
    texts = {
        "title": script.title.say(lang),
        "goal": script.goal.say(lang),
        "hints": [h.say(lang) for h in script.hints],
    }
    about = {"seed": seed, "notes": [], "drill": {**texts, "ends": run.ends, "role": script.role}}
    session = PracticeSession(run, lambda: DrillRun(script, day, seed), alone=True)
    users = _users(script.role, PLAYER.firm)
    process.run(host(session, users, Hosting(_checked_speed(speed), record=record), about), until_stdin_closes=attached)


@app.command(hidden=True)
def drills(lang: Lang = "en") -> None:
    """List the built-in drills as JSON lines, for the workstation."""
    from clickfill_server.practice.drills.file import built_in, read_drill
    from clickfill_server.reports.formats import json_line

    for name in built_in():
        script = read_drill(name)
        texts = {"title": script.title.say(lang), "goal": script.goal.say(lang)}
        sys.stdout.write(json_line({"name": name, **texts, "seconds": script.seconds}))


@app.command(hidden=True)
def recording(path: Dir, role: Annotated[Role | None, typer.Option()] = None) -> None:
    """Print a JSON line of whose view this is, then a recorded day's pages, each after its length."""
    from clickfill_server.reports.formats import json_line

    page, more = 0, True
    with open_database(path / DATABASE_NAME) as db:
        users = (Actor(firm, PRACTICE_USERS[own].role) for _name, firm, own, *_dates in Users(db).listing())
        actor = next((user for user in users if role in (None, user.role)), PRACTICE_USERS[role or "dealer"])
        sys.stdout.buffer.write(json_line({"firm": actor.firm, "role": actor.role}).encode())
        while more:
            reply, updates = recorded_page(db, actor, None, page)
            frame = encode(replace(reply, updates=tuple(filter(None, updates))))
            sys.stdout.buffer.write(len(frame).to_bytes(4) + frame)
            page, more = page + 1, reply.more


def _users(role: Role, dealer: str) -> dict[str, Actor]:
    """Return a user for each role. The role that is played comes first, which is how a review identifies it."""
    users = {**PRACTICE_USERS, "dealer": Actor(dealer, "dealer")}
    return {role: users[role], **users}


def check_options(options: DealerOptions, market: str | None, dealers: str | None, stocks: int | None) -> None:
    if options.follow and not market:
        raise InputError(Phrase("--follow needs --market FILE: it replays that table's day"))
    check_history(options.history, market)
    if options.firm is not None:
        if missing := [flag for flag, given in (("--market FILE", market), ("--dealers FILE", dealers)) if not given]:
            raise InputError(
                Phrase(
                    "--firm needs {flags}: the firm's stocks come from TPEx's table and list",
                    flags=joined(missing, Phrase(" and ")),
                )
            )
        if stocks:
            raise InputError(Phrase("--firm makes all of the firm's stocks: leave --stocks out"))
    elif options.inventory:
        raise InputError(Phrase("--inventory needs --firm FIRM, to say whose it is"))


def _checked_speed(speed: float) -> float:
    if not 0 < speed <= MAX_SPEED:
        raise InputError(
            Phrase("--speed is {speed:g}: use a number above 0, up to {most}", speed=speed, most=MAX_SPEED)
        )
    return speed
