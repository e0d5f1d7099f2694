"""The operator's table of stocks to follow up: suspensions that could end, yesterday's halts, and dispositions."""

from collections.abc import Iterator, Sequence

from clickfill_protocol.client.client import Client
from clickfill_protocol.market.book import Book
from clickfill_protocol.market.market import Market
from clickfill_protocol.rules.listings import scheduled_for
from clickfill_protocol.terms.bases import TOO_FEW_DEALERS
from clickfill_protocol.terms.records import Halt
from clickfill_protocol.terms.times import in_taipei
from clickfill_protocol.translation import _
from clickfill_tui.language.numbers import change
from clickfill_tui.language.punctuation import comma_list
from clickfill_tui.widgets.palette import Palette
from clickfill_tui.widgets.table import Column, Row, Table


def could_resume(market: Market, book: Book) -> bool:
    """Return whether a stock was suspended for too few dealers, has enough again, and has no change announced."""
    suspension = book.halts.get("suspension")
    return (
        suspension is not None
        and suspension.reason == TOO_FEW_DEALERS
        and len(book.quotes) >= book.rules.min_dealers
        and not scheduled_for(market, book.symbol)
    )


class FollowUp(Table[str]):
    """The stocks that need watching today because of an earlier day."""

    def __init__(self, palette: Palette, client: Client) -> None:
        super().__init__(palette, "follow-up")
        self._client = client
        # The previous trading day's halts, which the desk fetches.
        self.earlier_halts: Sequence[Halt] = ()

    def notes(self) -> dict[str, list[str]]:
        """Return the reasons for which each stock is listed, by symbol."""
        notes: dict[str, list[str]] = {}
        for symbol, note in self._reasons():
            if symbol in self._client.market.books and note not in notes.setdefault(symbol, []):
                notes[symbol].append(note)
        return notes

    def _reasons(self) -> Iterator[tuple[str, str]]:
        market = self._client.market
        for book in market.books.values():
            if book.halts and could_resume(market, book):
                yield book.symbol, _("has enough dealers to resume")
        for halt in self.earlier_halts:
            if halt.symbol and halt.kind != "suspension":
                yield halt.symbol, _("halted on {day:%m-%d}", day=in_taipei(halt.at))
        for symbol, dispositions in market.after.attention.dispositions.items():
            if dispositions:
                yield symbol, _("disposition to {day:%m-%d}", day=max(each.last for each in dispositions))

    def paint(self) -> None:
        notes, books = self.notes(), self._client.market.books
        columns = (
            Column(_("Code"), 4, right=False),
            Column(_("Name"), 8, right=False, spare=1),
            Column(_("Chg"), 6, spare=2),
            Column(_("Why"), 30, right=False, grow=60),
        )

        def row(symbol: str) -> Row:
            book = books[symbol]
            moved = change(book.stats.avg, book.instrument.prev_avg)
            return Row([(symbol, ""), (book.instrument.name, ""), moved, (comma_list(notes[symbol]), "warn")])

        self.fill([(_("To follow up ({n})", n=len(notes)), "")], columns, list(notes), row)
