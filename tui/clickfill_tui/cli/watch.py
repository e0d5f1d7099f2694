"""The `clickfill watch` command. It imports little until it runs, so that the other commands start as quickly."""

from typing import Annotated, Literal

import typer

from clickfill_tui.cli.arguments import Ca, Insecure, Lang, Profile, Url, choose_language

app = typer.Typer()


@app.command()
def watch(
    url: Url,
    form: Annotated[Literal["text", "jsonl"], typer.Option("--format", help="Sentences, or JSON lines.")] = "text",
    run: Annotated[
        str | None, typer.Option(metavar="COMMAND", help="Run this for each line, with the line on its stdin.")
    ] = None,
    silence: Annotated[float, typer.Option(min=0, help="Seconds without the server before saying so.")] = 10,
    profile: Profile = None,
    ca: Ca = None,
    insecure: Insecure = False,
    lang: Lang = None,
) -> None:
    """Print what you would want to be woken for, with no screen, until interrupted."""
    import asyncio

    from clickfill_tui.cli.watch_output import print_news
    from clickfill_tui.settings.credentials import find_credentials

    choose_language(lang)
    credentials = find_credentials(url, profile, ca, insecure=insecure, fresh=False)
    asyncio.run(print_news(credentials, run, silence, as_json=form == "jsonl"))
