"""The commands for trainees. Each imports what it needs, so that its server starts first."""

import io
import sys
from collections.abc import Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from clickfill_protocol.command_line import progress_bar
from clickfill_protocol.errors import InputError
from clickfill_protocol.terms.records import Role
from clickfill_protocol.translation import Phrase, _, language
from clickfill_tui.cli.arguments import Ca, Desk, Insecure, Lang, Profile, choose_language, date_option, need_terminal
from clickfill_tui.practice.sandbox_process import new_recording, start_sandbox

app = typer.Typer()
_Seed = Annotated[int | None, typer.Option(help="Fixes the market and its investors.")]
_Speed = Annotated[float, typer.Option(help="Market seconds to a real second.")]


@app.command()
def sandbox(
    market: Annotated[str | None, typer.Option(help="TPEx's market table, or its https address.")] = None,
    dealers: Annotated[str | None, typer.Option(help="TPEx's list of each stock's dealers.")] = None,
    seed: _Seed = None,
    speed: _Speed = 1,
    role: Desk = "dealer",
    stocks: Annotated[int | None, typer.Option(min=1, help="How many stocks the dealer makes; 12 by default.")] = None,
    firm: Annotated[str | None, typer.Option(help="Play this dealer of --dealers, with all its stocks.")] = None,
    inventory: Annotated[Path | None, typer.Option(help="That firm's shares: a table of code and shares.")] = None,
    follow: Annotated[bool, typer.Option("--follow", help="Replay the table's own day, with made-up orders.")] = False,
    history: Annotated[Path | None, typer.Option(help="Past averages: a table of date, code and average.")] = None,
    data: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="A folder that fetch has filled, for --market, --dealers and --history."),
    ] = None,
    funds_and_gold: Annotated[
        bool, typer.Option("--funds-and-gold", help="Put made-up funds and gold on the dealer's desk too.")
    ] = False,
    before_open: Annotated[bool, typer.Option("--before-open", help="Start at 08:55, with no quotes.")] = False,
    no_staged: Annotated[
        bool, typer.Option("--no-staged", help="Leave out the bargains, duty pairs and news.")
    ] = False,
    lang: Lang = None,
) -> None:
    """Open a practice market, trading at any hour."""
    given = {"market": market, "dealers": dealers, "seed": seed, "speed": speed, "role": role, "stocks": stocks}
    own = {"firm": firm, "inventory": inventory, "follow": follow, "history": history, "funds-and-gold": funds_and_gold}
    day = {"before-open": before_open, "no-staged": no_staged}
    _practise("sandbox", role, {**given, **own, **day, "data": data, "lang": choose_language(lang)})


@app.command()
def drill(
    name: Annotated[str | None, typer.Argument(help="A drill's name, or its file. With none, the menu.")] = None,
    listing: Annotated[bool, typer.Option("--list", help="Print the drills, with your progress.")] = False,
    seed: _Seed = None,
    speed: _Speed = 1,
    lang: Lang = None,
) -> None:
    """Learn the dealer's, the broker's or the operator's job, a few minutes at a time."""
    from clickfill_tui.language.numbers import duration
    from clickfill_tui.language.spans import pad
    from clickfill_tui.practice.menu import Menu, list_drills
    from clickfill_tui.settings.preferences import PreferencesFile

    options = {"seed": seed, "speed": speed, "lang": choose_language(lang)}
    if listing:
        for listed in list_drills():
            print(f"{listed.name:12} {duration(listed.seconds):>5}  {pad(listed.title, 32)} {listed.progress()[0]}")
    elif name:
        _practise(name, "dealer", options, is_drill=True)
    else:
        need_terminal()
        while chosen := Menu(list_drills(), PreferencesFile().now).run():
            _practise(chosen, "dealer", options, is_drill=True)


def _practise(name: str, role: str, options: Mapping[str, object], *, is_drill: bool = False) -> None:
    """Start a sandbox's or a drill's server, and open the workstation on it."""
    need_terminal()
    arguments = [
        f"--{key}" if value is True else f"--{key}={value}"
        for key, value in {**options, "record": new_recording()}.items()
        if value is not None and value is not False
    ]
    with start_sandbox(
        [*arguments, "--", name] if is_drill else arguments, "drill" if is_drill else "sandbox"
    ) as server:
        # Imported while the server starts, on the other core.
        from clickfill_tui.app import classes_for, run_workstation
        from clickfill_tui.practice.trainer import Exercise
        from clickfill_tui.settings.credentials import Credentials

        classes_for(role)
        # The made-up board is ready within a second. A real one may have to be downloaded, and replayed.
        is_real = options.get("market") or options.get("data")
        with progress_bar(Phrase("Reading the files"), language()) if is_real else nullcontext():
            ready = server.wait_until_ready()
        exercise = Exercise(Path(name).stem, ready.seed, caveat=ready.caveat or "", notes=tuple(ready.notes))
        notes = [_("Practice market, seed {seed}. Press ? for help.", seed=ready.seed)]
        if ready.drill:
            exercise = exercise._replace(
                goal=ready.drill["goal"], hints=tuple(ready.drill["hints"]), ends=ready.drill["ends"]
            )
            notes.append(ready.drill["title"])
            role = ready.drill["role"]
        run_workstation(Credentials(ready.url, ready.tokens[role]), [*notes, *ready.notes], exercise=exercise)
        if error_output := server.error_output():
            raise InputError(error_output)


@app.command()
def results(
    csv: Annotated[bool, typer.Option("--csv", help="Write every figure, as CSV.")] = False, lang: Lang = None
) -> None:
    """Print your saved results, and their trend."""
    from clickfill_protocol.terms.safe_text import safe
    from clickfill_tui.language.numbers import signed_dollars
    from clickfill_tui.language.spans import pad
    from clickfill_tui.practice.results import read_results, trend, write_csv

    choose_language(lang)
    everything = read_results()
    if csv:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(newline="")
        write_csv(everything, sys.stdout)
        return
    for number, result in enumerate(everything, 1):
        outcome = {True: _("passed"), False: _("not passed"), None: ""}[result.passed]
        so_far = trend([earlier for earlier in everything[:number] if earlier.name == result.name])
        score = result.score
        total = signed_dollars(score.points)[0] if result.scored else ""
        if score.skill is not None:
            profit, luck = signed_dollars(score.profit)[0], signed_dollars(score.luck)[0]
            so_far = f"{_('profit')} {profit:>11}  {_('luck')} {luck:>11}  {so_far}"
        print(f"{result.when}  {safe(result.name):12} {pad(outcome, 10)} {total:>12}  {so_far}".rstrip())
    if not everything:
        print(_("No results yet: finish a drill, or a sandbox day."))


@app.command()
def review(
    where: Annotated[
        str | None, typer.Argument(help="A venue's URL, or a recording's folder; by default, the latest.")
    ] = None,
    day: Annotated[
        str | None, typer.Option("--date", help="With a URL, such as 2026-05-26; by default, the latest.")
    ] = None,
    role: Annotated[Role | None, typer.Option(help="For a recording; by default, the desk that was played.")] = None,
    profile: Profile = None,
    ca: Ca = None,
    insecure: Insecure = False,
    lang: Lang = None,
) -> None:
    """Play a recorded day back, read-only."""
    import asyncio

    from clickfill_tui.app import run_review
    from clickfill_tui.practice.review import from_folder, from_venue
    from clickfill_tui.settings.credentials import find_credentials

    need_terminal()
    choose_language(lang)
    loading = Phrase("Loading the day")
    if where and "://" in where:
        when, credentials = date_option(day), find_credentials(where, profile, ca, insecure=insecure, fresh=False)
        with progress_bar(loading, language()):
            playback = asyncio.run(from_venue(credentials, when))
    elif day:
        raise InputError(Phrase("--date needs a venue's URL: a recording holds one day"))
    else:
        with progress_bar(loading, language()):
            playback = from_folder(Path(where) if where else None, role)
    run_review(playback)
