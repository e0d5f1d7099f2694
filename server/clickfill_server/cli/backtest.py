"""`clickfill backtest`. The workstation's command hands over to this one, since the simulator is the server's."""

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Annotated, BinaryIO, Literal

import typer

from clickfill_protocol.command_line import progress_bar
from clickfill_protocol.errors import InputError
from clickfill_protocol.files.writing import replacing
from clickfill_protocol.strategy.files import StrategyFile
from clickfill_protocol.terms.safe_text import safe
from clickfill_protocol.translation import Language, Phrase, translate
from clickfill_server.cli.arguments import Data, Dealers, History, Market, with_data
from clickfill_server.cli.language import OutputLang, choose_language, tell
from clickfill_server.cli.practice import BeforeOpen, Firm, Follow, FundsAndGold, Inventory, Stocks, check_options
from clickfill_server.practice.backtest import comparison
from clickfill_server.practice.backtest.cluster import cluster_workers
from clickfill_server.practice.backtest.comparison import BASELINE, Results
from clickfill_server.practice.backtest.page import Inputs, write_page
from clickfill_server.practice.backtest.run import Job, RunOptions, RunResult, Variant, desk_only
from clickfill_server.practice.backtest.sweep import (
    MOST_RUNS,
    Submit,
    local_workers,
    plan_variants,
    play_all,
    read_seeds,
    usable_cores,
)
from clickfill_server.practice.sandbox.setup import DESK_STOCKS, DealerOptions, set_up_market
from clickfill_server.practice.strategy_player import LATENCY_MS
from clickfill_server.reference.formats.notices import collect_notices
from clickfill_server.reports.formats import Format, columns_in, write_rows

app = typer.Typer()
# Every run is on this date, so that a result does not depend on the day that it is made.
_DAY = date(2026, 5, 25)
_SUFFIXES = (".html", ".csv", ".xlsx", ".jsonl")


@app.command(hidden=True)
def backtest(
    files: Annotated[
        list[str] | None, typer.Argument(metavar="FILE...", help="Strategy files, or the examples join, skew and wary.")
    ] = None,
    seeds: Annotated[str, typer.Option(help="Which markets to play, as 7, 1-100 or 1,5,9.")] = "1-10",
    settings: Annotated[
        list[str] | None, typer.Option("--set", metavar="NAME=A,B", help="Values to try for a parameter.")
    ] = None,
    minutes: Annotated[int | None, typer.Option(min=1, help="Market minutes a run; by default, the whole day.")] = None,
    latency_ms: Annotated[
        int, typer.Option(min=0, max=60_000, help="How long a command takes to arrive; 0 counts as 1.")
    ] = LATENCY_MS,
    jobs: Annotated[int | None, typer.Option(min=1, help="How many runs at once; by default, one a core.")] = None,
    form: Annotated[
        Literal["table", "jsonl", "csv"], typer.Option("--format", help="A comparison, or a row for each run.")
    ] = "table",
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="Also write a report (.html), or the runs (.csv, .xlsx, .jsonl)."),
    ] = None,
    record: Annotated[
        Path | None, typer.Option(help="A folder in which to keep each run, for clickfill review.")
    ] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on your own Dask cluster.")] = None,
    new: Annotated[Path | None, typer.Option(metavar="FILE", help="Write a strategy to start from, and stop.")] = None,
    market: Market = None,
    dealers: Dealers = None,
    stocks: Stocks = None,
    firm: Firm = None,
    inventory: Inventory = None,
    follow: Follow = False,
    history: History = None,
    data: Data = None,
    funds_and_gold: FundsAndGold = False,
    before_open: BeforeOpen = False,
    staged: Annotated[bool, typer.Option("--staged", help="Add the sandbox's bargains, duty pairs and news.")] = False,
    lang: OutputLang = None,
) -> None:
    """Play strategies on many simulated days, and compare them with the auto-quoter."""
    language = choose_language(lang)
    if new:
        _write_new(new, language)
        return
    if not files:
        raise InputError(Phrase("name a strategy file, or write one with --new FILE"))
    market, dealers, past = with_data(data, market, dealers, history)
    dealer = DealerOptions(firm, inventory, funds_and_gold, follow, past)
    check_options(dealer, market, dealers, stocks)
    _check_output(output)
    if scheduler and record:
        raise InputError(Phrase("--record cannot be used with --scheduler: record a run here, with the same result"))
    variants, chosen = plan_variants(files, settings or []), read_seeds(seeds)
    if form == "table" or (output and output.suffix.lower() == ".html"):
        variants.append(BASELINE)
    total = len(variants) * len(chosen)
    if total > MOST_RUNS:
        raise InputError(Phrase("that is {n:,} runs, over the limit of {most:,}: try fewer", n=total, most=MOST_RUNS))
    folders = _record_folders(record, variants, chosen)
    # With no latency at all, a strategy that always answers would stop the market's clock.
    options = RunOptions(minutes, max(1, latency_ms), staged, before_open)
    board = {"--market": market, "--dealers": dealers, "--stocks": stocks, "--firm": firm, "--inventory": inventory}
    flags = {"--follow": follow, "--history": past, "--funds-and-gold": funds_and_gold}
    inputs = Inputs(seeds, total, options, {**board, **flags})

    def planned() -> Iterator[Job]:
        for seed in chosen:
            with collect_notices() as notices:
                setup = set_up_market(
                    seed, _DAY, market, dealers, desk_size=stocks or DESK_STOCKS, rehearsal=dealer, lang=language
                )
            _warn(language, *((*notices, *setup.notes) if seed == chosen[0] else ()))
            yield from (
                Job(variant, seed, desk_only(setup), options, folders.get((variant, seed))) for variant in variants
            )

    results: dict[Variant, dict[int, RunResult]] = {variant: {} for variant in variants}
    try:
        with _workers(scheduler, jobs, total) as (submit, at_once), progress_bar(Phrase("Playing"), language) as bar:
            for done, (job, result) in enumerate(play_all(planned(), submit, at_once), 1):
                results[job.variant][job.seed] = result
                bar.reached(done, total)
    finally:
        # After a mistake or Ctrl+C too, so that no finished run is lost.
        if finished := sum(map(len, results.values())):
            _show(results, inputs, form, output, language)
            if finished < total:
                _warn(
                    language,
                    Phrase(
                        "Stopped early: these are the {n:,} of {total:,} runs that finished.", n=finished, total=total
                    ),
                )


@contextmanager
def _workers(scheduler: str | None, jobs: int | None, total: int) -> Iterator[tuple[Submit, int]]:
    """Yield a function that starts a run, and how many runs can play at once."""
    if scheduler:
        with cluster_workers(scheduler, jobs) as workers:
            yield workers
    else:
        count = min(jobs or usable_cores(), total)
        with local_workers(count) as submit:
            yield submit, count


def _write_new(path: Path, language: Language) -> None:
    if path.exists():
        raise InputError(Phrase("{path} exists already: name a new file", path=path))
    with replacing(path) as file:
        file.write(StrategyFile.example("join").source.encode())
    tell(language, Phrase("Wrote {path}. Try: clickfill backtest {path} --minutes 15 --set ticks=-1,0,1", path=path))


def _check_output(path: Path | None) -> None:
    """Refuse now what could not be written after a long sweep."""
    if path and path.suffix.lower() not in _SUFFIXES:
        raise InputError(Phrase("{path}: end the name with .html, .csv, .xlsx or .jsonl", path=path))
    if path and (not path.parent.is_dir() or path.is_dir()):
        raise InputError(Phrase("{path} cannot be written: name a file in a folder that exists", path=path))


def _record_folders(parent: Path | None, variants: list[Variant], seeds: list[int]) -> dict[tuple[Variant, int], Path]:
    """Return a new folder for each run of a user's strategy, named for its settings and its seed."""
    if not parent:
        return {}
    names = {variant: variant.folder_name for variant in variants if variant.file}
    if len({name.lower() for name in names.values()}) < len(names):
        names = {variant: f"{number}_{name}" for number, (variant, name) in enumerate(names.items(), 1)}
    folders = {(variant, seed): parent / f"{name}_seed{seed}" for variant, name in names.items() for seed in seeds}
    if taken := next(filter(Path.exists, folders.values()), None):
        raise InputError(Phrase("{path} exists already: record to a new folder", path=taken))
    return folders


def _show(results: Results, inputs: Inputs, form: str, output: Path | None, language: Language) -> None:
    # The file comes first, since a closed pipe would lose it.
    if output:
        with replacing(output) as file:
            if output.suffix.lower() == ".html":
                write_page(results, inputs, language, file)
            else:
                _write_runs(results, Format(output.suffix.lower()[1:]), file, language)
    if form != "table":
        _write_runs(results, Format(form), sys.stdout.buffer, language)
        return
    headings = columns_in(comparison.SUMMARY_COLUMNS, language, Format.table)
    write_rows(headings, comparison.summary_rows(results), Format.table, sys.stdout.buffer)
    tell(
        language,
        "",
        Phrase("Means for each run, in NT$. The score leaves luck out, and the margin is at 95%."),
        *comparison.findings(results),
    )


def _write_runs(results: Results, form: Format, out: BinaryIO, language: Language) -> None:
    def cell(value: object) -> object:
        return (
            json.dumps(value, ensure_ascii=False, default=str) if isinstance(value, dict) and form != "jsonl" else value
        )

    rows = ([cell(value) for value in row] for row in comparison.run_rows(results))
    write_rows(columns_in(comparison.RUN_COLUMNS, language, form), rows, form, out)  # type: ignore[arg-type]


def _warn(language: Language, *lines: object) -> None:
    for line in lines:
        print(safe(translate(line, language)), file=sys.stderr)
