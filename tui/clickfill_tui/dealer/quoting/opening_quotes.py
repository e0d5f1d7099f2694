"""Quoting every stock at once, around its previous average or from a file."""

from pathlib import Path

from clickfill_protocol.client.link import Disconnected
from clickfill_protocol.market.book import Book
from clickfill_protocol.rules.quotes import plan_quote, sized_quote, step_back
from clickfill_protocol.terms.bases import MAX_LABEL
from clickfill_protocol.terms.commands import SetQuote
from clickfill_protocol.terms.refusals import Refusal
from clickfill_protocol.translation import _, language
from clickfill_protocol.wire.questions import ReadQuotes
from clickfill_tui.dealer.preview import OPENING_SPREAD_PPM, distance_warning, quote_settings
from clickfill_tui.frame.desk import Desk
from clickfill_tui.keys.actions import DealerAction, Offers
from clickfill_tui.language.typed_values import optional_file, percent_text, typed_spread
from clickfill_tui.language.words import explain, explain_failure
from clickfill_tui.panels.clocks import is_unquoted
from clickfill_tui.settings.home import is_guest
from clickfill_tui.widgets.form import Field, Form, Values


class OpeningQuoteActions:
    """The handler of the opening quotes form."""

    def __init__(self, desk: Desk) -> None:
        self._desk, self._client = desk, desk.client

    def offers(self) -> Offers:
        return {DealerAction.OPENING: self.do_opening}

    def do_opening(self) -> None:
        fields = [Field("width", _("Spread %"), percent_text(OPENING_SPREAD_PPM))]
        if not is_guest():
            fields.append(Field("file", _("or a file"), wide=True))
        self._desk.ask(Form(_("Opening quotes"), fields, self._read), self._chosen)

    def _read(self, values: Values) -> tuple[Path | list[SetQuote], str]:
        if path := optional_file(values.get("file", "")):
            return path, _(
                "Columns: code, bid, ask, and optionally bid_qty and ask_qty. You confirm before it is sent."
            )
        width_ppm = typed_spread(_("Spread %"), values["width"], self._client.market.rules)
        unquoted = [book for book in self._desk.stocks.books if is_unquoted(book, self._client.firm)]
        commands = [command for book in unquoted if (command := self._around_average(book, width_ppm))]
        if not unquoted:
            raise ValueError(_("Every quote is whole."))
        text = _("Quotes {n} unquoted [stock|stocks] around their previous averages.", n=len(commands))
        if bid_only := sum(command.ask is None for command in commands):
            text += " " + _("{n} get a bid only, as you hold too little to offer.", n=bid_only)
        if priceless := [book.symbol for book in unquoted if not book.instrument.prev_avg]:
            text += " " + _("These have none, and need typing: {symbols}", symbols=" ".join(priceless))
        return commands, text

    def _around_average(self, book: Book, width_ppm: int) -> SetQuote | None:
        if not book.instrument.prev_avg:
            return None
        prices = step_back(book, *book.rules.quote_around(book.instrument.prev_avg, width_ppm))
        return sized_quote(book, self._client.firm, *prices, quote_settings(self._desk).sizes.get(book.symbol, 0))

    def _chosen(self, choice: Path | list[SetQuote]) -> None:
        if isinstance(choice, Path):
            self._desk.run_worker(self._from_file(choice))
        else:
            self._check(choice, confirm=False)

    async def _from_file(self, path: Path) -> None:
        try:
            reply = await self._client.ask(ReadQuotes(path.name[-MAX_LABEL:], path.read_bytes()))  # noqa: ASYNC240 (it is small)
        except (OSError, Disconnected, Refusal) as error:
            self._desk.decline(_("Nothing quoted: {why}", why=explain_failure(error)))
        else:
            notices = tuple(english if language() == "en" else chinese for english, chinese in reply.notices)
            if self._desk.dialogs.current:
                # An Enter meant for that form must not confirm these quotes.
                self._desk.decline(_("Nothing quoted: {why}", why=_("another form was opened")))
            else:
                self._check(list(reply.quotes), confirm=True, notices=notices)
        self._desk.redraw()

    def _check(self, commands: list[SetQuote], *, confirm: bool, notices: tuple[str, ...] = ()) -> None:
        """Check the quotes, and send them after any confirmation. If the rules refuse one, send none."""
        desk, trading = self._desk, 0
        for command in commands:
            try:
                trading += bool(plan_quote(self._client.market, self._client.firm, command).reached)
            except Refusal as refusal:
                desk.decline(_("Nothing quoted: {why}", why=f"{command.symbol} {explain(refusal)}"))
                return

        def send() -> None:
            desk.sender.send_all(commands, _("Quoted {n} [stock|stocks].", n=len(commands)))

        far = [warning for command in commands if (warning := distance_warning(self._client, command))]
        if confirm or trading or far:
            detail = _("None would trade at once.")
            if trading:
                detail = _("{n} of them would fill resting orders at once.", n=trading)
            desk.confirm(_("Quote {n} [stock|stocks]?", n=len(commands)), " ".join([*notices, *far[:3], detail]), send)
        else:
            send()
