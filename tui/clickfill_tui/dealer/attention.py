"""A dealer's view of how near its stocks are to attention, a disposition or a halt."""

from clickfill_protocol.market.book import Book
from clickfill_protocol.rules.across_days.outlook import outlook
from clickfill_protocol.terms.across_days.attention import AttentionEvent
from clickfill_protocol.terms.events import Resynced, Traded
from clickfill_protocol.wire.messages import Update
from clickfill_tui.frame.attention import attention_page
from clickfill_tui.frame.desk import Desk
from clickfill_tui.frame.extension import Extension
from clickfill_tui.frame.layout import Fixed, Layout, across, down
from clickfill_tui.language.attention import is_marked
from clickfill_tui.panels.nearing import Nearing, is_near_halt


class AttentionView(Extension):
    """Its tab comes with the first of the dealer's stocks to be marked or near a line, and stays for the day."""

    def __init__(self, desk: Desk, orders: Layout, clocks: Layout) -> None:
        self._client = desk.client
        in_sight = (across((orders, 1), (clocks, 1)), down((orders, 1), (clocks, Fixed(3))))
        page = attention_page(desk, Nearing(desk.palette, desk.client, desk.stocks), in_sight)
        self.page = page._replace(applies=lambda: self._applies)
        self._applies = self._any_of_note()

    def see(self, update: Update) -> None:
        for event in update.events:
            if isinstance(event, Resynced):
                self._applies = self._any_of_note()
            elif self._applies:
                return
            elif isinstance(event, AttentionEvent):
                self._applies = self._any_of_note()
            elif isinstance(event, Traded) and (book := self._client.market.books.get(event.trade.symbol)):
                self._applies = self._client.firm in book.quotes and self._is_of_note(book)

    def _any_of_note(self) -> bool:
        return any(map(self._is_of_note, self._client.market.books_of(self._client.firm)))

    def _is_of_note(self, book: Book) -> bool:
        market = self._client.market
        return is_marked(market, book.symbol) or is_near_halt(book) or outlook(market, book).is_near
