"""The `clickfill` command. It imports little, so that the sandbox's server starts as early as it can."""

import os
import sys
from typing import Annotated

import typer

from clickfill_protocol.command_line import new_program, prepare_process
from clickfill_protocol.errors import InputError
from clickfill_protocol.translation import Phrase, first_language, language, set_language, translate
from clickfill_tui.cli import practice, reports, watch
from clickfill_tui.cli.arguments import Ca, Desk, Insecure, Lang, Profile, Url, choose_language, need_terminal
from clickfill_tui.cli.default_command import SandboxByDefault

app = new_program(
    "clickfill",
    "A trading workstation for the Emerging Stock Board. With no command, it opens the sandbox.",
    SandboxByDefault,
)
app.add_typer(practice.app)
app.add_typer(reports.app)
app.add_typer(watch.app)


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
    from clickfill_tui.settings.credentials import find_credentials

    need_terminal()
    choose_language(lang)
    credentials = find_credentials(url, profile, ca, insecure=insecure, fresh=save)
    run_workstation(credentials, save_as=(profile or "default") if save else None)


@app.command()
def keys(role: Desk = "dealer", lang: Lang = None) -> None:
    """Show what a desk makes of each key that you press. Nothing is sent anywhere."""
    from clickfill_tui.cli.key_check import KeyCheck
    from clickfill_tui.settings.preferences import PreferencesFile

    need_terminal()
    choose_language(lang)
    KeyCheck(role, PreferencesFile().now).run()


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

    from clickfill_tui.cli.json_lines import send_lines
    from clickfill_tui.settings.credentials import find_credentials

    credentials = find_credentials(url, profile, ca, insecure=insecure, fresh=False)
    asyncio.run(send_lines(credentials, patience, verbose=verbose))


@app.command()
def autoquote(
    url: Url,
    symbols: Annotated[
        list[str] | None, typer.Argument(help="The stocks to quote; by default, all the firm's.")
    ] = None,
    width: Annotated[
        str | None, typer.Option(help="A fixed spread, in percent; by default, follow the best quote.")
    ] = None,
    behind: Annotated[int | None, typer.Option(min=0, max=20, help="Ticks behind the best quote; 0 joins it.")] = None,
    least_spread: Annotated[str | None, typer.Option(help="The narrowest spread to follow, in percent.")] = None,
    skew: Annotated[int | None, typer.Option(min=0, max=200, help="How strongly to lean, in percent.")] = None,
    pause: Annotated[int | None, typer.Option(min=0, max=600, help="Seconds to back away after repeated hits.")] = None,
    size: Annotated[int, typer.Option(min=0, help="Shares a side; by default, the minimum.")] = 0,
    pairs: Annotated[bool, typer.Option("--pairs", help="Fill duty pairs at once.")] = False,
    strategy: Annotated[str | None, typer.Option(metavar="FILE", help="Run this strategy in its place.")] = None,
    settings: Annotated[
        list[str] | None, typer.Option("--set", metavar="NAME=A", help="A strategy's parameter.")
    ] = None,
    profile: Profile = None,
    ca: Ca = None,
    insecure: Insecure = False,
) -> None:
    """Run the auto-quoter with no screen, until interrupted. Its last quotes then stand."""
    import asyncio

    from clickfill_tui.cli.autoquote import auto_quote
    from clickfill_tui.cli.strategies import LiveStrategy
    from clickfill_tui.settings.credentials import find_credentials

    if strategy and (size or pairs or any(given is not None for given in (width, behind, least_spread, skew, pause))):
        raise InputError(Phrase("the auto-quoter's options do not apply to --strategy: use --set"))
    if width is not None and behind is None and least_spread is not None:
        raise InputError(Phrase("--least-spread does not apply to a fixed --width: add --behind, or leave one out"))
    if settings and not strategy:
        raise InputError(Phrase("--set needs --strategy FILE"))
    own = LiveStrategy(strategy, settings or []) if strategy else None
    credentials = find_credentials(url, profile, ca, insecure=insecure, fresh=False)
    tuning = {"behind_ticks": behind, "skew_percent": skew, "pause_seconds": pause}
    asyncio.run(
        auto_quote(
            credentials, symbols or [], width, size, pairs=pairs, strategy=own, least_spread=least_spread, tuning=tuning
        )
    )


@app.command(add_help_option=False, context_settings={"allow_extra_args": True, "ignore_unknown_options": True})
def backtest(context: typer.Context) -> None:
    """Play strategies on many simulated days, and compare them with the auto-quoter."""
    from clickfill_tui.practice.sandbox_process import hand_over_to_server

    hand_over_to_server("backtest", *context.args)


def main() -> None:
    prepare_process()
    # The locale's language applies until a command chooses one.
    set_language(first_language())
    try:
        if sys.argv[1:] or "_CLICKFILL_COMPLETE" in os.environ:
            app(prog_name="clickfill")
        else:
            # There is nothing to parse, and Typer takes a tenth of a second to prepare its parser.
            practice.sandbox()
    except KeyboardInterrupt:
        sys.exit(130)
    except (InputError, ConnectionError) as error:
        from clickfill_protocol.terms.safe_text import safe

        sys.exit("\n".join(f"clickfill: {safe(line)}" for line in translate(error, language()).split("\n")))
