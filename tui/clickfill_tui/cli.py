"""The `clickfill` command. It imports little, so that the sandbox's server starts as early as it can."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Literal

import typer

from clickfill_tui.errors import CannotRun
from clickfill_tui.i18n import Language, _, choose_language
from clickfill_tui.sandbox_process import start_sandbox

app = typer.Typer(
    help="A trading workstation for the Emerging Stock Board. With no command, it opens the sandbox.",
    add_completion=False,
    pretty_exceptions_enable=False,
)
Url = Annotated[
    str, typer.Argument(help="Such as wss://venue.example:8642. The token is CLICKFILL_TOKEN, or asked for.")
]
Profile = Annotated[str | None, typer.Option(help="Use the token saved under this name for the URL.")]
Ca = Annotated[Path | None, typer.Option("--ca", help="Trust this private CA, a PEM file.")]
Lang = Annotated[Language | None, typer.Option(help="By default, the one last chosen, or else the locale's.")]
Insecure = Annotated[bool, typer.Option("--insecure", help="Allow unencrypted ws:// to another machine.")]


@app.command()
def sandbox(
    market: Annotated[
        str | None, typer.Option(help="TPEx's market table, or its https address; by default, a fictional one.")
    ] = None,
    dealers: Annotated[str | None, typer.Option(help="TPEx's list of each stock's dealers.")] = None,
    seed: Annotated[int | None, typer.Option(help="Fixes the market and its investors.")] = None,
    speed: Annotated[float, typer.Option(help="Market seconds to a real second.")] = 1,
    role: Annotated[Literal["dealer", "broker", "operator", "viewer"], typer.Option(help="Your desk.")] = "dealer",
    stocks: Annotated[int | None, typer.Option(help="How many stocks the dealer makes; 12 by default.")] = None,
    lang: Lang = None,
) -> None:
    """Open a practice market, trading at any hour."""
    _need_terminal()
    given = {"market": market, "dealers": dealers, "seed": seed, "speed": speed, "role": role, "stocks": stocks}
    given["lang"] = choose_language(lang)
    options = [f"--{name}={value}" for name, value in given.items() if value is not None]
    with start_sandbox(options) as server, _reporting_disconnection():
        # Imported while the server starts, on the other core.
        from clickfill_tui.app import run_workstation
        from clickfill_tui.credentials import Credentials
        from clickfill_tui.preferences import Saved

        ready = server.wait_until_ready()
        welcome = _("Practice market, seed {seed}. Press ? for help.", seed=ready.seed)
        run_workstation(Credentials(ready.url, ready.tokens[role]), Saved(), [welcome, *ready.notes])
        if complaint := server.complaint():
            raise CannotRun(complaint)


@app.command()
def connect(
    url: Url,
    profile: Profile = None,
    ca: Ca = None,
    insecure: Insecure = False,
    save: Annotated[bool, typer.Option("--save", help="Keep the token and CA for this URL, once they work.")] = False,
    lang: Lang = None,
) -> None:
    """Open the workstation on a server. The token decides the role."""
    from clickfill_tui.app import run_workstation
    from clickfill_tui.credentials import find_credentials
    from clickfill_tui.preferences import Saved

    _need_terminal()
    choose_language(lang)
    with _reporting_disconnection():
        credentials = find_credentials(url, profile, ca, insecure=insecure, fresh=save)
        run_workstation(credentials, Saved(), save_as=(profile or "default") if save else None)


@app.command()
def send(
    url: Url,
    profile: Profile = None,
    ca: Ca = None,
    insecure: Insecure = False,
    patience: Annotated[float, typer.Option(min=0, help="Seconds to keep trying after losing the server.")] = 120,
    verbose: Annotated[bool, typer.Option("--verbose", help="Add orders' ids and refusals' messages.")] = False,
) -> None:
    """Send commands, as JSON lines on stdin, and print a line for each as it is answered."""
    import asyncio

    from clickfill_tui.credentials import find_credentials
    from clickfill_tui.send import send_lines

    with _reporting_disconnection():
        credentials = find_credentials(url, profile, ca, insecure=insecure, fresh=False)
        asyncio.run(send_lines(credentials, patience, verbose=verbose))


@app.command()
def autoquote(
    url: Url,
    symbols: Annotated[
        list[str] | None, typer.Argument(help="The stocks to quote; by default, all the firm's.")
    ] = None,
    width: Annotated[str, typer.Option(help="The spread to keep, in percent.")] = "3",
    size: Annotated[int, typer.Option(min=0, help="Shares a side; by default, the minimum.")] = 0,
    pairs: Annotated[bool, typer.Option("--pairs", help="Fill duty pairs at once.")] = False,
    profile: Profile = None,
    ca: Ca = None,
    insecure: Insecure = False,
) -> None:
    """Run the auto-quoter with no screen, until interrupted. Its last quotes then stand."""
    import asyncio

    from clickfill_tui.credentials import find_credentials
    from clickfill_tui.headless import auto_quote

    with _reporting_disconnection():
        credentials = find_credentials(url, profile, ca, insecure=insecure, fresh=False)
        asyncio.run(auto_quote(credentials, symbols or [], width, size, pairs=pairs))


@contextmanager
def _reporting_disconnection() -> Iterator[None]:
    try:
        yield
    except ConnectionError as error:
        raise CannotRun(str(error)) from None


def _need_terminal() -> None:
    if not (sys.stdin.isatty() and sys.stdout.isatty()):
        raise CannotRun("the workstation needs a terminal; for scripts, see clickfill send --help")


def main() -> None:
    arguments = sys.argv[1:]
    if not arguments or (arguments[0].startswith("-") and arguments[0] != "--help"):
        arguments.insert(0, "sandbox")
    try:
        app(arguments, prog_name="clickfill")
    except CannotRun as error:
        from clickfill_protocol.plain import safe

        sys.exit(f"clickfill: {safe(str(error))}")
