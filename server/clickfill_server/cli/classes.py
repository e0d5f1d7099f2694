"""The commands that host a training class and print its results."""

from pathlib import Path
from typing import Annotated

import typer

from clickfill_protocol.command_line import progress_bar
from clickfill_protocol.errors import InputError
from clickfill_protocol.translation import Language, Phrase
from clickfill_server.cli import process
from clickfill_server.cli.arguments import (
    PORT,
    Cert,
    Data,
    Dealers,
    History,
    Host,
    Insecure,
    Key,
    Lang,
    Market,
    Port,
    Seed,
    Stocks,
    check_history,
    chosen_seed,
    today,
    with_data,
)
from clickfill_server.cli.language import READING_JOURNAL
from clickfill_server.gateway.listener import transport_security
from clickfill_server.journal.sqlite import open_database
from clickfill_server.practice.hosting import Hosting
from clickfill_server.reports.formats import Format

app = typer.Typer()
_Record = Annotated[Path | None, typer.Option(help="A folder in which to keep the class, or from which to resume it.")]
_Staged = Annotated[bool, typer.Option("--staged", help="Add bargains, duty pairs, news and a run to a halt.")]
_Web = Annotated[bool, typer.Option("--web", help="Also serve each desk in a browser, and print its link.")]
_WebPort = Annotated[int | None, typer.Option(min=0, max=65535, help="For browsers; by default, the one after --port.")]
_WebUrl = Annotated[
    str | None, typer.Option(help="Where browsers find this server, such as https://class.example:8643.")
]


@app.command("class")
def host_class(
    trainees: Annotated[int, typer.Option(min=1, max=30, help="How many dealers' desks.")],
    market: Market = None,
    dealers: Dealers = None,
    history: History = None,
    data: Data = None,
    seed: Seed = None,
    stocks: Stocks = 6,
    lang: Lang = "en",
    address: Host = "127.0.0.1",
    port: Port = PORT,
    cert: Cert = None,
    key: Key = None,
    insecure: Insecure = False,
    record: _Record = None,
    staged: _Staged = False,
    web: _Web = False,
    web_port: _WebPort = None,
    web_url: _WebUrl = None,
) -> None:
    """Host one sandbox for a class, paused until the instructor starts it. Prints its URL and tokens."""
    from clickfill_server.practice.classes.folder import Options, make_plan
    from clickfill_server.practice.classes.serving import serve_class

    market, dealers, past = with_data(data, market, dealers, history)
    check_history(past, market)
    tls, site = transport_security(address, cert, key, insecure=insecure), None
    if web:
        from clickfill_server.practice.web.site import make_site

        if web_port is None and port == 65535:
            raise InputError(Phrase("there is no port after 65535 for browsers: give --web-port"))
        web_port = (port and port + 1) if web_port is None else web_port
        site = make_site(address, web_port, tls, web_url, insecure=insecure)
    elif web_port is not None or web_url:
        raise InputError(Phrase("--web-port and --web-url need --web"))
    options = Options(trainees, stocks, lang, market, dealers, seed, past, staged)
    hosting = Hosting(0, address, port, tls, record)
    with progress_bar(Phrase("Preparing the class"), lang) as bar:
        process.run(
            serve_class(options, lambda: make_plan(options, chosen_seed(seed), today()), hosting, site, bar.hide)
        )


@app.command()
def results(
    path: Annotated[Path, typer.Argument(metavar="DIR", help="The folder that was given to class --record.")],
    output: Annotated[Path | None, typer.Option("--output", "-o", help="A .csv or .xlsx file, not stdout.")] = None,
    lang: Annotated[Language | None, typer.Option(help="The headings' language; by default, the class's.")] = None,
) -> None:
    """Print a class's results as CSV for Excel, a row for each trainee. The server may be running."""
    from clickfill_server.cli.reports import open_output
    from clickfill_server.practice.classes.folder import ClassFolder
    from clickfill_server.practice.classes.results import journalled_results, results_file

    plan = (folder := ClassFolder(path)).plan()
    with open_database(folder.database) as db, progress_bar(READING_JOURNAL, lang or plan.options.lang):
        found = journalled_results(folder, db)
    form = Format.xlsx if output and output.suffix.lower() == ".xlsx" else Format.csv
    content = results_file(found, lang or plan.options.lang, form)
    with open_output(output) as out:
        out.write(content)
