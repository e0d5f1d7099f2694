"""The panel of who is assigned each of the firm's stocks, who quotes it automatically, and who set its quote."""

from collections import Counter

from clickfill_protocol.client.client import Client
from clickfill_protocol.terms.prices import format_price
from clickfill_protocol.terms.records import QuoteSide
from clickfill_protocol.translation import _
from clickfill_tui.language.spans import Line, Span, fitting
from clickfill_tui.widgets.palette import Palette
from clickfill_tui.widgets.table import Column, Row, Table


class TeamTable(Table[str]):
    """The table of the firm's stocks, with the people behind each."""

    def __init__(self, palette: Palette, client: Client) -> None:
        super().__init__(palette, "team")
        self._client = client

    def _symbols(self) -> list[str]:
        return sorted(book.symbol for book in self._client.market.books_of(self._client.firm))

    def follow(self) -> None:
        if self.cursor not in (symbols := self._symbols()):
            self.select(next(iter(symbols), None))

    def paint(self) -> None:
        market, firm = self._client.market, self._client.firm
        team, symbols = market.team_of(firm), self._symbols()
        columns = (
            Column(_("Code"), 4, right=False),
            Column(_("Name"), 8, right=False, spare=1, grow=2),
            Column(_("Assigned to"), 12, right=False, grow=6),
            Column(_("Auto-quoted by"), 12, right=False, grow=6),
            Column(_("Bid"), 7, spare=2),
            Column(_("Set by"), 7, right=False, grow=6),
            Column(_("Ask"), 7, spare=2),
            Column(_("Set by"), 7, right=False, grow=6),
        )

        def row(symbol: str) -> Row:
            book, owner, claim = market.books[symbol], team.assignments.get(symbol), team.claims.get(symbol)
            quote, (bidder, asker) = book.quotes[firm], book.quoted_by.get(firm, (None, None))
            cells = [(symbol, ""), (book.instrument.name, ""), self._person(owner, away=owner in team.absent)]
            cells.append(self._person(claim.user if claim else None, away=claim in team.disconnected))
            return Row([*cells, *self._side(quote.bid, bidder), *self._side(quote.ask, asker)])

        counts = Counter(team.assignments.values())
        people: list[Line] = [
            [(" ", ""), self._person(trader, away=trader in team.absent), (f" {counts[trader]}", "dim")]
            for trader in dict.fromkeys((*self._client.traders, *counts))
        ]
        if unassigned := sum(symbol not in team.assignments for symbol in symbols):
            people.append([(" " + _("{n} unassigned", n=unassigned), "dim")])
        title = [(_("Team"), ""), (" " + _("Enter assigns a stock"), "dim")]
        self.fill(title, columns, symbols, row, above=[fitting(people, self.size.width)])

    def _person(self, name: str | None, *, away: bool = False) -> Span:
        if not name:
            return ("-", "dim")
        if away:
            return (_("{name} (away)", name=name), "warn")
        return (name, "mine" if name == self._client.user else "")

    def _side(self, shown: QuoteSide | None, user: str | None) -> list[Span]:
        return [(format_price(shown.price), ""), self._person(user)] if shown else [("-", "warn"), ("", "")]
