"""The operator's tables of halted stocks, dealers' running deadlines, and connected users."""

from collections.abc import Callable, Sequence
from datetime import time
from itertools import chain

from rich.cells import cell_len

from clickfill_protocol.client.client import Client
from clickfill_protocol.market.book import Book
from clickfill_protocol.market.market import Market
from clickfill_protocol.terms.records import ClockKind, Connection, Halt
from clickfill_protocol.terms.times import format_time, market_time
from clickfill_protocol.translation import _
from clickfill_tui.language.numbers import change, price_text
from clickfill_tui.language.punctuation import comma_list
from clickfill_tui.language.words import halt_reason, halting_move, since_halt
from clickfill_tui.operator.timeline import Timeline
from clickfill_tui.panels.clocks import kind_cell, running_clocks, time_left
from clickfill_tui.widgets.palette import Palette
from clickfill_tui.widgets.table import Column, Row, Table


def dealers_text(market: Market, book: Book, fits: Callable[[str], bool]) -> str:
    """Return as many dealers and phones as fit whole, and a count of the rest, since half a number is useless."""
    phones = [f"{market.dealers[firm].name} {market.dealers[firm].phone}".strip() for firm in book.quotes]
    fewer = (comma_list([*phones[:count], f"+{len(phones) - count}"]) for count in reversed(range(len(phones))))
    return next(filter(fits, chain([comma_list(phones)], fewer)), "")


class HaltedStocks(Table[str]):
    """The halted and suspended stocks, with the cause and their dealers' phone numbers."""

    def __init__(self, palette: Palette, client: Client) -> None:
        super().__init__(palette, "halted")
        self._client = client

    def _halts(self) -> dict[str, Halt]:
        """Return each halted stock's halt, the latest first."""
        halts = (next(iter(book.halts.values())) for book in self._client.market.books.values() if book.halts)
        return {halt.symbol or "": halt for halt in sorted(halts, key=lambda halt: -halt.at)}

    def latest_today(self) -> str | None:
        midnight = market_time(self._client.market.date, time())
        return next((symbol for symbol, halt in self._halts().items() if halt.at > midnight), None)

    def follow(self) -> None:
        if self.cursor not in (halts := self._halts()):
            self.select(next(iter(halts), None))

    def paint(self) -> None:
        market, keys = self._client.market, list(halts := self._halts())
        columns = (
            Column(_("Code"), 4, right=False),
            Column(_("Name"), 8, right=False, grow=4),
            Column(_("Time"), 8, right=False),
            Column(_("Avg"), 7),
            Column(_("Previous"), 7),
            Column(_("Chg"), 7),
            Column(_("Why"), 18, right=False, grow=4),
            Column(_("Dealers and phones"), 20, right=False, spare=1, grow=200),
        )

        # The last column gets the width that the others leave at their widest.
        taken = sum(max(column.width, cell_len(column.heading)) + column.grow + 1 for column in columns[:-1])
        room = max(columns[-1].width, self.size.width - 2 - taken)

        def row(symbol: str) -> Row:
            book, halt = market.books[symbol], halts[symbol]
            move = halting_move(halt, book)
            why = _("the average moved") if halt.kind == "move" else halt_reason(halt, book)
            why = since_halt(book) if move.corrected else why
            # A suspension from an earlier day has no time of today's.
            since = format_time(halt.at) if halt.at > market_time(market.date, time()) else "-"
            stock = [(symbol, "alarm-badge"), (book.instrument.name, "bold"), (since, "")]
            dealers = dealers_text(market, book, lambda text: cell_len(text) <= room)
            averages = [(price_text(move.average), ""), (price_text(move.previous), "dim")]
            return Row([*stock, *averages, change(move.average, move.previous), (why, "warn"), (dealers, "")])

        title = [(_("Halted ({n})", n=len(keys)), "")]
        if keys and not self.is_beside(Timeline):
            title.append((f" {_('Enter shows why')}", "dim"))
        self.fill(title, columns, keys, row, empty=_("Nothing is halted."))


class DealerDeadlines(Table[tuple[str, str, ClockKind]]):
    """The dealers who must quote again, or must fill a crossing buy and sell (a duty), with the time left."""

    def __init__(self, palette: Palette, client: Client) -> None:
        super().__init__(palette, "owing")
        self._client = client

    def paint(self) -> None:
        market = self._client.market
        running = running_clocks(market, market.books.values())
        clocks = {(clock.symbol, clock.dealer, clock.kind): clock for clock in running}
        columns = (
            Column(_("Left"), 6),
            Column(_("Owes"), 7, right=False),
            Column(_("Code"), 4, right=False),
            Column(_("Dealer"), 8, right=False, grow=6),
            Column(_("Phone"), 12, right=False, spare=1, grow=4),
        )

        def row(key: tuple[str, str, ClockKind]) -> Row:
            clock, dealer = clocks[key], market.dealers[key[1]]
            owed = [time_left(clock, self._client.now), kind_cell(clock, market), (clock.symbol, "")]
            return Row([*owed, (dealer.name, ""), (dealer.phone, "dim")])

        duties = sum(clock.kind == "duty" for clock in running)
        title = _("Quotes missing ({quotes}), duties ({duties})", quotes=len(running) - duties, duties=duties)
        self.fill([(title, "")], columns, list(clocks), row, empty=_("Every quote is whole."))


class ConnectedUsers(Table[int]):
    """The users who are connected to the server."""

    def __init__(self, palette: Palette) -> None:
        super().__init__(palette, "connected", has_cursor=False)
        self.connections: Sequence[Connection] = ()

    def paint(self) -> None:
        columns = (
            Column(_("User"), 8, right=False, grow=8),
            Column(_("Firm"), 8, right=False, grow=6),
            Column(_("Role"), 10, right=False),
            Column(_("Since"), 8, right=False, spare=1),
        )

        def row(place: int) -> Row:
            who = self.connections[place]
            since = (_("behind"), "warn") if who.behind else (format_time(who.since), "dim")
            return Row([(who.user, ""), (who.firm, ""), (_(who.role), "dim"), since])

        self.fill([(_("Connected ({n})", n=len(self.connections)), "")], columns, range(len(self.connections)), row)
