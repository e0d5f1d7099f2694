"""Assigning the firm's stocks to its traders, by code or from a file."""

import re
from collections import Counter
from collections.abc import Mapping
from pathlib import Path

from clickfill_protocol.client.link import Disconnected
from clickfill_protocol.terms.bases import MAX_LABEL
from clickfill_protocol.terms.refusals import Refusal
from clickfill_protocol.terms.team import Assign
from clickfill_protocol.translation import _, language
from clickfill_protocol.wire.questions import ReadAssignments
from clickfill_tui.frame.desk import Desk
from clickfill_tui.language.punctuation import comma_list
from clickfill_tui.language.typed_values import half_width, optional_file
from clickfill_tui.language.words import explain_failure
from clickfill_tui.settings.home import is_guest
from clickfill_tui.widgets.form import Field, Form, Values


def ask_to_assign(desk: Desk, symbol: str | None) -> None:
    """Open the form that assigns stocks, starting with this one."""
    client, nobody = desk.client, _("(nobody)")
    owner = client.market.team_of(client.firm).assignments.get(symbol or "", client.user)
    fields = [
        Field("stocks", _("Codes"), symbol or "", wide=True),
        Field("trader", _("Trader"), owner if owner in client.traders else "", choices=[*client.traders, nobody]),
    ]
    if not is_guest():
        fields.append(Field("file", _("or a file")))

    def read(values: Values) -> tuple[Path | Assign, str]:
        if path := optional_file(values.get("file", "")):
            return path, _("Columns: code and trader. You confirm before it is sent.")
        own = sorted(book.symbol for book in client.market.books_of(client.firm))
        trader = values["trader"] if values["trader"] in client.traders else None
        traders: dict[str, str | None] = dict.fromkeys(_typed_stocks(values["stocks"], own), trader)
        hint = _("Type codes with spaces between, a range such as 1000-4999, or * for all.")
        return Assign(traders), f"{_summary(traders)} {hint}"

    def chosen(choice: Path | Assign) -> None:
        if isinstance(choice, Path):
            desk.run_worker(_from_file(desk, choice))
        else:
            desk.sender.send(choice, _summary(choice.traders))

    desk.ask(Form(_("Assign stocks"), fields, read), chosen)


def _typed_stocks(text: str, own: list[str]) -> list[str]:
    """Parse codes, ranges of codes and * into the firm's stocks that they name."""
    chosen: list[str] = []
    for word in re.split(r"[\s,、]+", half_width(text).upper()):
        first, dash, last = word.partition("-")
        found = [symbol for symbol in own if word in ("*", symbol.upper()) or (dash and first <= symbol <= last)]
        if word and not found:
            raise ValueError(_("{code} is none of your firm's stocks.", code=word))
        chosen += found
    if not chosen:
        raise ValueError(_("Type codes with spaces between, a range such as 1000-4999, or * for all."))
    return chosen


def _summary(traders: Mapping[str, str | None]) -> str:
    counts = Counter(traders.values()).items()
    parts = (_("{n} [stock|stocks] to {trader}", n=n, trader=trader or _("(nobody)")) for trader, n in counts)
    return _("Assigned: {parts}.", parts=comma_list(parts))


async def _from_file(desk: Desk, path: Path) -> None:
    try:
        reply = await desk.client.ask(ReadAssignments(path.name[-MAX_LABEL:], path.read_bytes()))  # noqa: ASYNC240 (it is small)
    except (OSError, Disconnected, Refusal) as error:
        desk.decline(_("Nothing sent: {why}", why=explain_failure(error)))
    else:
        command = Assign(dict(reply.assignments))
        notices = [english if language() == "en" else chinese for english, chinese in reply.notices]
        summary = _summary(command.traders)
        if desk.dialogs.current:
            desk.decline(_("Nothing sent: {why}", why=_("another form was opened")))
        else:
            title = _("Assign {n} [stock|stocks]?", n=len(command.traders))
            desk.confirm(title, " ".join([*notices, summary]), lambda: desk.sender.send(command, summary))
    desk.redraw()
